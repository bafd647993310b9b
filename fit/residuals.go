package fit

import (
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/difference"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/sparse"
)

// A Jacobian that comes as products is formed up to this many parameters, as that takes no more of them than one Krylov solve.
const smallProblem = 50

// A larger one is formed once a Krylov solve has taken more products than that would, if it has at most this many entries.
const mostFormedEntries = 1 << 22

// Differences aim at an error of differenceShare of the tolerance. Choosing their steps costs about four
// Jacobians, so stale ones are chosen again only once no parameter moves by more than settlingMove of its size.
const differenceShare, settlingMove = 1e-2, 1e-2

// residuals calls the user's functions through an evaluator whose constraints they are.
type residuals struct {
	*eval.Evaluator
	given    eval.Problem
	point    *eval.Point
	jacobian *sparse.CSR // nil if products serve
	blocks   []block     // of its rows

	sizes    []float64            // of the parameters, as far as the start shows them
	previous []float64            // the point of the last Jacobian
	survey   *difference.Jacobian // of the noise, if that has been measured apart from the Jacobian

	explain func() error // the user's
	faulty  bool         // the last evaluation was not finite
}

// The names in a Problem of the fields of its two evaluators.
func residualFields() map[string]string { return map[string]string{"Cons": "Func"} }

func constraintFields() map[string]string {
	return map[string]string{"Jac": "ConsJac", "JacPattern": "ConsJacPattern", "Hess": "ConsHess", "HessPattern": "ConsHessPattern"}
}

// residuals returns the problem whose constraints are the residuals.
func (p *Problem) residuals() eval.Problem {
	q := eval.Problem{
		FuncGrad: noObjective, Cons: p.Func, ConsLower: make([]float64, p.Size),
		JacPattern: p.JacPattern, Jac: p.Jac, JacProd: p.JacProd, JacTransProd: p.JacTransProd,
		Lower: p.Lower, Upper: p.Upper, VarScale: p.VarScale, VarNames: p.VarNames, Explain: p.Explain,
		DiffStep: p.DiffStep, Concurrent: p.Concurrent, Trusted: p.Trusted,
	}
	if p.Noise > 0 {
		q.ConsNoise = slices.Repeat([]float64{p.Noise}, p.Size)
	}
	return q
}

func newResiduals(p *Problem, x0 []float64) (*residuals, error) {
	n := len(x0)
	r := &residuals{explain: p.Explain, given: p.residuals(), previous: make([]float64, n)}
	var err error
	r.Evaluator, err = eval.New(r.given, n, nil)
	if err != nil {
		return nil, err
	}
	r.AreResiduals, r.Fields = true, residualFields()
	r.point = r.NewPoint()
	if r.HasJacobian() || p.JacPattern != nil || n <= smallProblem {
		r.jacobian, err = r.Jacobian()
	}
	if err != nil && p.JacPattern != nil { // without a pattern it was too large, and the products serve
		return nil, err
	}
	if r.jacobian != nil {
		r.blocks = blocksOf(r.jacobian)
	}
	r.sizes = make([]float64, n)
	for j, x := range x0 {
		r.sizes[j] = r.sizeOf(j, x)
	}
	return r, nil
}

// formJacobian makes the next Jacobians matrices, unless they would be too large. It reports whether it has.
func (r *residuals) formJacobian() (formed bool) {
	if n, m := r.Dims(); r.jacobian != nil || n*m > mostFormedEntries {
		return false
	}
	r.jacobian, _ = r.Jacobian() // it is within the evaluator's limit
	r.blocks = blocksOf(r.jacobian)
	return true
}

// obey takes the settings of the solve.
func (r *residuals) obey(run *solve.Run) {
	s := &run.Settings
	r.MaxCalls, r.Overdue = s.MaxEvaluations, run.Overdue
	r.ShowsUser(&r.given, s.Threads, differenceShare*s.Tolerance)
}

func noObjective(grad, _ []float64) float64 {
	clear(grad)
	return 0
}

// sizeOf returns that of parameter j, which starts at x.
func (r *residuals) sizeOf(j int, x float64) float64 {
	lower, upper := r.Bounds.Lower[j], r.Bounds.Upper[j]
	size := math.Abs(min(max(x, lower), upper))
	switch scales := r.Problem().VarScale; {
	case scales != nil && scales[j] > 0:
		return 1 / scales[j]
	case size > 0 && size < math.Inf(1):
		return size
	case lower < upper:
		return min(1, upper-lower)
	}
	return 1
}

func (r *residuals) values() []float64 { return r.point.C }

func (r *residuals) evaluate(x []float64) (finite bool) {
	copy(r.point.X, x)
	finite = r.Values(r.point)
	r.faulty = !finite
	return finite
}

// differentiate works at the point of the last evaluate.
func (r *residuals) differentiate() (finite bool) {
	if r.MayBeNoisy() && r.isSettling() {
		r.Sharpen(r.point)
	}
	copy(r.previous, r.point.X)
	finite = r.Derivatives(r.point)
	r.faulty = !finite
	return finite
}

func (r *residuals) isSettling() bool {
	for j, x := range r.point.X {
		if math.Abs(x-r.previous[j]) > settlingMove*max(math.Abs(x), relativeFloor*r.sizes[j]) {
			return false
		}
	}
	return true
}

// cause is the driver's Explain.
func (r *residuals) cause() error {
	switch {
	case r.faulty:
		return lastFault{r.Evaluator}
	case r.explain != nil:
		return r.explain()
	}
	return nil
}

// lastFault is put into words only when it is read, so that stepping back allocates nothing.
type lastFault struct{ e *eval.Evaluator }

func (f lastFault) Error() string { return f.cause().Error() }
func (f lastFault) Unwrap() error { return f.cause() }

func (f lastFault) cause() error {
	_, last := f.e.Faults()
	return last
}
