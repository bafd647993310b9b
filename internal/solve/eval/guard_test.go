package eval_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/saddleopt/saddle/internal/solve/eval"
)

func TestAMistakeEndsAllCallsUntilReset(t *testing.T) {
	for want, spoil := range map[string]form{
		"Grad adds to element 3":         func(p *eval.Problem) { p.Grad = func(g, _ []float64) { g[3]++ } },
		"Jac changed variable 5 of x":    func(p *eval.Problem) { p.Jac = func(_, x []float64) { x[5] = 0 } },
		"Cons does not set constraint 2": func(p *eval.Problem) { p.Cons = func(c, _ []float64) { c[0], c[1], c[3] = 1, 1, 1 } },
		"the licence has expired": func(p *eval.Problem) {
			p.Func = func([]float64) float64 { return math.NaN() }
			p.Explain = func() error { return eval.MistakeError("the licence has expired") }
		},
	} {
		var made eval.Counts
		e, point := evaluatorAt(t, counting(chain(t, withGrad, withDenseJac, spoil), &made), inside)
		finite := e.Evaluate(point)
		if finite || !strings.Contains(fmt.Sprint(e.Mistake()), want) || !slices.Equal(point.X, inside) {
			t.Errorf("want %q: finite is %v at %v, with the mistake %v", want, finite, point.X, e.Mistake())
		}

		before := made
		finite = e.Values(point) || e.Derivatives(point)
		if finite || made != before {
			t.Errorf("%s: finite is %v, and the calls went from %+v to %+v", want, finite, before, made)
		}

		e.Reset()
		if e.Mistake() != nil {
			t.Errorf("Reset left %v", e.Mistake())
		}
	}
}

// The guard inspects only some calls, and the others must clear the destination too.
func TestACallbackNeedSetOnlyItsNonzeros(t *testing.T) {
	var entry int
	p := chain(t, withDenseJac)
	p.Grad = func(g, _ []float64) { g[entry] = 1 }
	e, point := evaluatorAt(t, p, inside)
	for entry = range variables {
		evaluate(t, e, point)
		want := make([]float64, variables)
		want[entry] = 1
		expectVector(t, "the gradient", point.Grad, want, 0)
	}
}

func TestOnlyAnUntrustedCallbackIsCalledAgain(t *testing.T) {
	for trusted, want := range map[bool]int{false: 2, true: 1} {
		var made eval.Counts
		p := chain(t, withDenseJac)
		p.Trusted, p.Grad = trusted, func(g, _ []float64) { g[0] = 1 }
		e, point := evaluatorAt(t, counting(p, &made), inside)
		evaluate(t, e, point)
		if made.Grad != want || e.Calls != made {
			t.Errorf("trusted is %v: counted %+v, and made %+v", trusted, e.Calls, made)
		}
	}
}
