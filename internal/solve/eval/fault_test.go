package eval_test

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/saddleopt/saddle/internal/solve/eval"
)

// spoiled makes a callback give a value in place of its element k.
func spoiled(f func(dst, x []float64), k int, value float64) func(dst, x []float64) {
	return func(dst, x []float64) {
		f(dst, x)
		dst[k] = value
	}
}

// evaluateAll asks for everything, up to the first thing that is not finite.
func evaluateAll(t *testing.T, e *eval.Evaluator, p *eval.Point) (finite bool) {
	t.Helper()
	askForMatrices(t, e)
	return e.Evaluate(p) && e.UpdateHessian(p, sigma, multipliers)
}

func TestAFaultIsNamedInTheUsersTerms(t *testing.T) {
	for want, spoil := range map[string]form{
		"the objective is +Inf": func(p *eval.Problem) {
			p.Maximize, p.Func = true, func([]float64) float64 { return inf }
		},
		`constraint "third" is NaN`: func(p *eval.Problem) {
			p.ConsNames, p.Cons = []string{"first", "second", "third", "fourth"}, spoiled(p.Cons, 2, math.NaN())
		},
		"the objective's gradient is -Inf in variable 4": func(p *eval.Problem) {
			p.Maximize, p.Grad = true, spoiled(p.Grad, 4, -inf)
		},
		"the Jacobian is NaN in constraint 2 and variable 0": func(p *eval.Problem) { p.Jac = spoiled(p.Jac, 2*variables, math.NaN()) },
		"the Hessian is +Inf in variable 2 and variable 1": func(p *eval.Problem) {
			p.Hess = func(h, _ []float64, _ float64, _ []float64) { h[4] = inf }
		},
		"constraint 0 is NaN (the pump ran dry)": func(p *eval.Problem) {
			p.Cons, p.Explain = spoiled(p.Cons, 0, math.NaN()), func() error { return errors.New("the pump ran dry") }
		},
	} {
		e, point := evaluatorAt(t, chain(t, withGrad, withDenseJac, withDenseHess, spoil), inside)
		finite := evaluateAll(t, e, point)
		if finite || fmt.Sprint(e.Fault()) != want || e.Mistake() != nil {
			t.Errorf("want %q: finite is %v, with the fault %q and the mistake %v", want, finite, e.Fault(), e.Mistake())
		}
	}
}

func TestAFaultIsCountedAndDoesNotLast(t *testing.T) {
	e, point := evaluatorAt(t, eval.Problem{Func: func(x []float64) float64 { return math.Log(x[0]) }}, []float64{0})
	for _, x := range []float64{-1, 2, 0, 3} {
		point.X[0] = x
		finite := e.Values(point)
		if finite != (x > 0) || finite != (e.Fault() == nil) {
			t.Errorf("at %v, finite is %v with the fault %v", x, finite, e.Fault())
		}
	}
	if count, last := e.Faults(); count != 2 || fmt.Sprint(last) != "the objective is -Inf" {
		t.Errorf("%d faults, of which the last is %v", count, last)
	}
}

func TestAFixedVariableMayHaveAnyDerivative(t *testing.T) {
	p := chain(t, withGrad, withDenseJac, withDenseHess)
	p.Lower[1], p.Upper[1] = inside[1], inside[1]
	p.Grad, p.Jac = spoiled(p.Grad, 1, inf), spoiled(p.Jac, 1, math.NaN())
	p.Hess = func(h, _ []float64, _ float64, _ []float64) { h[1], h[4] = inf, inf } // in its row, and in its column
	e, point := evaluatorAt(t, p, inside)
	jacobian, hessian := askForMatrices(t, e)
	if finite := evaluateAll(t, e, point); !finite {
		t.Fatal(e.Fault())
	}
	expectVector(t, "what stands for them", []float64{point.Grad[1], jacobian.At(0, 1), hessian.At(1, 0), hessian.At(2, 1)}, make([]float64, 4), 0)
}
