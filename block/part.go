package block

import (
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/sparse"
)

// part is a block with its evaluator, which gives every form of derivative as a matrix. It evaluates nothing twice at one point.
type part struct {
	number        int
	start         []float64
	shared, links []Tie

	e        *eval.Evaluator
	jacobian *sparse.CSR
	hessian  *sparse.Symmetric

	point                     *eval.Point
	hasValues, hasDerivatives bool

	failure error // a mistake in a callback, or its panic

	// Its places in the whole problem.
	variable, row         []int32
	jacobianAt, hessianAt int
}

func newPart(number int, b Block) (*part, error) {
	p := eval.Problem(b.Problem)
	switch {
	case len(b.Start) == 0:
		return nil, errors.New("its Start is empty")
	case vec.FirstNonFinite(b.Start) >= 0:
		return nil, fmt.Errorf("its Start is not finite in variable %d", vec.FirstNonFinite(b.Start))
	case p.Project != nil || p.Complements != nil:
		return nil, errors.New("a block may have neither Project nor Complements")
	}
	e, err := eval.New(p, len(b.Start), nil)
	if err != nil {
		return nil, err
	}
	if p.Differences() {
		return nil, errors.New("a block must give its first derivatives")
	}
	if p.UseThreads != nil {
		p.UseThreads(1)
	}
	n, m := e.Dims()
	if err := errors.Join(checkTies("Shared", b.Shared, n, true), checkTies("Links", b.Links, m, false)); err != nil {
		return nil, err
	}
	jacobian, err := e.Jacobian()
	if err != nil {
		return nil, err
	}
	hessian, err := e.Hessian()
	if err != nil {
		return nil, err
	}
	e.DropPatterns()
	return &part{
		number: number, start: slices.Clone(b.Start), shared: slices.Clone(b.Shared), links: slices.Clone(b.Links),
		e: e, jacobian: jacobian, hessian: hessian, point: e.NewPoint(),
	}, nil
}

// checkTies checks ties of so many own things. If they must be distinct, no two may have the same common one.
func checkTies(field string, ties []Tie, count int, distinct bool) error {
	own, common := map[int]bool{}, map[int]bool{}
	for k, tie := range ties {
		switch {
		case tie.Own < 0 || tie.Own >= count:
			return fmt.Errorf("%s[%d].Own is %d, and the block has %d of those", field, k, tie.Own, count)
		case tie.Common < 0 || tie.Common >= math.MaxInt32:
			return fmt.Errorf("%s[%d].Common is %d", field, k, tie.Common)
		case own[tie.Own] || distinct && common[tie.Common]:
			return fmt.Errorf("%s[%d] repeats an earlier tie", field, k)
		}
		own[tie.Own], common[tie.Common] = true, true
	}
	return nil
}

// set changes one variable of the point.
func (p *part) set(j int, x float64) {
	if math.Float64bits(x) != math.Float64bits(p.point.X[j]) {
		p.point.X[j], p.hasValues, p.hasDerivatives = x, false, false
	}
}

// values sets F, as of a minimum, and C.
func (p *part) values() {
	if p.hasValues {
		return
	}
	p.hasValues = true
	p.call(func() { p.e.Values(p.point) })
}

// derivatives also sets Grad and the Jacobian.
func (p *part) derivatives() {
	p.values()
	if p.hasDerivatives {
		return
	}
	p.hasDerivatives = true
	p.call(func() { p.e.Derivatives(p.point) })
}

// secondDerivatives also sets the Hessian of sigma F + Yᵀc.
func (p *part) secondDerivatives(sigma float64) {
	p.derivatives()
	p.call(func() { p.e.UpdateHessian(p.point, sigma, p.point.Y) })
}

// A panicError is the panic of a block's function, with the stack at which it arose.
type panicError struct {
	value any
	stack []byte
}

func (e *panicError) Error() string { return fmt.Sprintf("panic: %v\n\n%s", e.value, e.stack) }

// call runs some of the block's functions. After a failure the block is undefined everywhere. A panic is held
// until the solve has ended, since other processes would otherwise wait for this one for ever.
func (p *part) call(functions func()) {
	defer func() {
		if value := recover(); value != nil {
			p.failure = &panicError{value, debug.Stack()}
		}
		if p.failure != nil {
			p.point.F = math.NaN()
			vec.Fill(p.point.Grad, math.NaN())
		}
	}()
	if p.failure == nil {
		functions()
		p.failure = p.e.Mistake()
	}
}
