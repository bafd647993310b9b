package eval_test

import (
	"testing"

	"github.com/saddleopt/saddle/internal/solve/eval"
)

// counting makes each callback of p add to calls.
func counting(p eval.Problem, calls *eval.Counts) eval.Problem {
	atPoint := func(f func(dst, x []float64), count *int) func(dst, x []float64) {
		if f == nil {
			return nil
		}
		return func(dst, x []float64) {
			*count++
			f(dst, x)
		}
	}
	product := func(f func(dst, x, v []float64)) func(dst, x, v []float64) {
		if f == nil {
			return nil
		}
		return func(dst, x, v []float64) {
			calls.JacProd++
			f(dst, x, v)
		}
	}
	q := p
	q.Grad, q.Cons, q.Jac = atPoint(p.Grad, &calls.Grad), atPoint(p.Cons, &calls.Cons), atPoint(p.Jac, &calls.Jac)
	q.JacProd, q.JacTransProd = product(p.JacProd), product(p.JacTransProd)
	if p.Func != nil {
		q.Func = func(x []float64) float64 {
			calls.Func++
			return p.Func(x)
		}
	}
	if p.FuncGrad != nil {
		q.FuncGrad = func(g, x []float64) float64 {
			calls.Func++
			calls.Grad++
			return p.FuncGrad(g, x)
		}
	}
	if p.Hess != nil {
		q.Hess = func(h, x []float64, sigma float64, y []float64) {
			calls.Hess++
			p.Hess(h, x, sigma, y)
		}
	}
	if p.HessProd != nil {
		q.HessProd = func(dst, x []float64, sigma float64, y, v []float64) {
			calls.HessProd++
			p.HessProd(dst, x, sigma, y, v)
		}
	}
	return q
}

func TestEveryCallIsCounted(t *testing.T) {
	forEachForm(t, func(t *testing.T, p eval.Problem, x []float64) {
		var made eval.Counts
		e, point := evaluatorAt(t, counting(p, &made), x)
		evaluate(t, e, point)
		e.JacProd(make([]float64, rows), point, direction)
		e.HessProd(make([]float64, variables), point, sigma, multipliers, direction)
		askForMatrices(t, e)
		evaluate(t, e, point)
		e.UpdateHessian(point, sigma, multipliers)
		if e.Calls != made {
			t.Errorf("counted %+v, but made %+v", e.Calls, made)
		}
	})
}

// The Jacobian's band has two groups of columns that share no row.
func TestFirstDerivativesTakeTheFewestCalls(t *testing.T) {
	for name, c := range map[string]struct {
		forms []form
		want  eval.Counts
	}{
		"matrices":                        {[]form{withGrad, withDenseJac}, eval.Counts{Func: 1, Grad: 1, Cons: 1, Jac: 1}},
		"FuncGrad alone":                  {[]form{withFuncGradAlone, withDenseJac}, eval.Counts{Func: 1, Grad: 1, Cons: 1, Jac: 1}},
		"a product for each column":       {[]form{withGrad, withJacProd}, eval.Counts{Func: 1, Grad: 1, Cons: 1, JacProd: variables}},
		"rows, as they are fewer":         {[]form{withGrad, withJacProd, withJacTransProd}, eval.Counts{Func: 1, Grad: 1, Cons: 1, JacProd: curved}},
		"groups, as they are fewer still": {[]form{withGrad, withJacProd, withJacTransProd, withJacPattern}, eval.Counts{Func: 1, Grad: 1, Cons: 1, JacProd: 2}},
		"central differences":             {nil, eval.Counts{Func: 1 + 2*variables, Cons: 1 + 2*variables}},
		"central differences, by groups":  {[]form{withGrad, withJacPattern}, eval.Counts{Func: 1, Grad: 1, Cons: 1 + 2*2}},
	} {
		e, point := evaluatorAt(t, chain(t, c.forms...), inside)
		askForMatrices(t, e)
		evaluate(t, e, point) // which chooses the steps
		e.Calls = eval.Counts{}
		evaluate(t, e, point)
		if e.Calls != c.want {
			t.Errorf("%s: %+v, want %+v", name, e.Calls, c.want)
		}
	}
}

func TestExpectingDerivativesSavesACall(t *testing.T) {
	for expect, want := range map[bool]int{false: 2, true: 1} {
		e, point := evaluatorAt(t, chain(t, withFuncGrad, withDenseJac), inside)
		e.ExpectDerivatives = expect
		evaluate(t, e, point)
		if e.Calls.Func != want || e.Calls.Grad != 1 {
			t.Errorf("expecting them is %v: %+v", expect, e.Calls)
		}
	}
}

func TestMaxCallsIsNeverPassed(t *testing.T) {
	for name, gradient := range gradientForms {
		for _, limit := range []int{1, 2, 7, 60} {
			var made eval.Counts
			e, point := evaluatorAt(t, counting(chain(t, gradient...), &made), inside)
			e.MaxCalls = limit
			finite := true
			for range limit + 1 {
				finite = e.Evaluate(point)
			}
			if finite || !e.Exhausted || max(made.Func, made.Cons) != limit || e.Calls != made {
				t.Errorf("%s, limit %d: finite is %v and Exhausted %v, after %+v", name, limit, finite, e.Exhausted, made)
			}

			e.Reset()
			finite = e.Values(point)
			if !finite || e.Exhausted || e.Calls.Func != 1 {
				t.Errorf("%s, limit %d: after Reset, finite is %v and Exhausted %v, after %+v", name, limit, finite, e.Exhausted, e.Calls)
			}
		}
	}
}
