package sqp

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/sparse"
)

// QP is the convex quadratic programme
//
//	minimise ½ xᵀ Hess x + Gradᵀx  subject to  LinearLower ≤ Linear x ≤ LinearUpper,  Lower ≤ x ≤ Upper.
//
// Hess and Linear may be nil. A nil slice, or an infinite entry, is no limit.
// Without Hess it is a linear programme. Solve it through [QP.Problem], or with a [QPSolver].
type QP struct {
	Hess                     *sparse.Symmetric
	Grad                     []float64
	Lower, Upper             []float64
	Linear                   *sparse.CSR
	LinearLower, LinearUpper []float64
}

// Problem returns qp as a problem for saddle.Minimize, whose default method suits large programmes and cold starts.
// It has one variable for each element of Grad, and shares the storage of qp, whose numbers may be changed in place
// between solves. If Hess is not positive semidefinite, a solution is a local one.
func (qp QP) Problem() (nlp.Problem, error) {
	n := len(qp.Grad)
	if qp.Lower != nil && len(qp.Lower) != n {
		return nlp.Problem{}, fmt.Errorf("sqp: Lower has length %d, but Grad has length %d", len(qp.Lower), n)
	}
	if qp.Upper != nil && len(qp.Upper) != n {
		return nlp.Problem{}, fmt.Errorf("sqp: Upper has length %d, but Grad has length %d", len(qp.Upper), n)
	}
	if qp.Linear != nil {
		if _, cols := qp.Linear.Dims(); cols != n {
			return nlp.Problem{}, fmt.Errorf("sqp: Linear has %d columns, but Grad has length %d", cols, n)
		}
	}
	if qp.Lower == nil && qp.Upper == nil {
		// Bounds tell the solver the number of variables, so that it refuses a start of another length.
		qp.Lower = make([]float64, n)
		for j := range qp.Lower {
			qp.Lower[j] = math.Inf(-1)
		}
	}
	return qp.callbacks()
}

func (qp QP) callbacks() (nlp.Problem, error) {
	n := len(qp.Grad)
	if qp.Hess == nil {
		qp.Hess, _, _ = sparse.AssembleSymmetric(n, &sparse.Pattern{})
	} else if qp.Hess.SymmetricDim() != n {
		return nlp.Problem{}, fmt.Errorf("sqp: Hess has order %d, but Grad has length %d", qp.Hess.SymmetricDim(), n)
	}
	return nlp.Problem{
		Lower: qp.Lower, Upper: qp.Upper, Linear: qp.Linear, LinearLower: qp.LinearLower, LinearUpper: qp.LinearUpper, Trusted: true,
		FuncGrad: func(grad, x []float64) (f float64) {
			qp.Hess.Apply(grad, x)
			for j, g := range qp.Grad {
				f += x[j] * (grad[j]/2 + g)
				grad[j] += g
			}
			return f
		},
		HessPattern: qp.Hess.Lower().Pattern(),
		Hess: func(values, _ []float64, sigma float64, _ []float64) {
			for k, v := range qp.Hess.Lower().Values() {
				values[k] = sigma * v
			}
		},
	}, nil
}

// QPSolver solves a [QP] by the active-set method of [SQP]. An iteration changes one constraint
// of the working set, and costs three solves with a factorisation that is renewed every few dozen changes.
// So pick it when a good working set is known, as in a sequence of similar problems.
//
// Between solves, all numbers of the QP may be changed in place. Solves after the first allocate nothing.
type QPSolver struct {
	run *nlp.Run
}

// NewQPSolver prepares to solve qp. The settings may be nil. An iteration in a Result is one round of
// refinement, and its InnerIterations are the changes to the working set.
func NewQPSolver(qp QP, settings *nlp.Settings) (*QPSolver, error) {
	p, err := qp.callbacks()
	if err != nil {
		return nil, err
	}
	run, err := nlp.NewRun(p, len(qp.Grad), settings, SQP{})
	if err != nil {
		return nil, fmt.Errorf("sqp: %w", err)
	}
	return &QPSolver{run}, nil
}

// Solve overwrites res with the solution. It starts from res.X, or from zero if that is nil, and its first
// working set is the constraints and bounds whose multipliers in res are not zero. Any such start is valid.
// If Hess is not positive semidefinite, the result is a local solution.
func (s *QPSolver) Solve(ctx context.Context, res *nlp.Result) error {
	if res == nil {
		return errors.New("sqp: Solve needs a Result")
	}
	if n, _ := s.run.Dims(); res.X == nil {
		res.X = make([]float64, n)
	}
	if err := s.run.Resolve(ctx, res); err != nil {
		return fmt.Errorf("sqp: %w", err)
	}
	return nil
}
