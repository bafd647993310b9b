package eval_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/sparse"
)

// A writer puts values into a destination. It may remember its earlier calls.
type writer func(dst, values []float64)

var vectorWriters = map[string]writer{
	"scaled by zero": func(dst, values []float64) {
		floats.Scale(0, dst)
		floats.Add(dst, values)
	},
	"subtracted from itself": func(dst, values []float64) {
		floats.Sub(dst, dst)
		floats.Add(dst, values)
	},
	"iterated from what is there": func(dst, values []float64) {
		for range 60 {
			floats.Add(dst, values)
			floats.Scale(0.5, dst)
		}
	},
	"only if it is zero": func(dst, values []float64) {
		for i, v := range values {
			if dst[i] == 0 || math.Abs(dst[i]-v) > 0 {
				dst[i] = v
			}
		}
	},
}

// matrixWriters returns writers that rely on what their last call left.
func matrixWriters() map[string]func() writer {
	remembering := func(update func(dst *float64, now, last float64)) func() writer {
		return func() writer {
			var last []float64
			return func(dst, values []float64) {
				if last == nil {
					last = make([]float64, len(values))
				}
				for i, v := range values {
					update(&dst[i], v, last[i])
				}
				copy(last, values)
			}
		}
	}
	return map[string]func() writer{
		"only what has changed": remembering(func(dst *float64, now, last float64) {
			if now != last {
				*dst = now
			}
		}),
		"by increments": remembering(func(dst *float64, now, last float64) { *dst += now - last }),
	}
}

func through(write writer, dst []float64, fill func(values []float64)) {
	values := make([]float64, len(dst))
	fill(values)
	write(dst, values)
}

func rewriteVectors(p *eval.Problem, write writer) {
	q := *p
	p.Grad = func(dst, x []float64) { through(write, dst, func(d []float64) { q.Grad(d, x) }) }
	p.Cons = func(dst, x []float64) { through(write, dst, func(d []float64) { q.Cons(d, x) }) }
	p.JacProd = func(dst, x, v []float64) { through(write, dst, func(d []float64) { q.JacProd(d, x, v) }) }
	p.JacTransProd = func(dst, x, w []float64) { through(write, dst, func(d []float64) { q.JacTransProd(d, x, w) }) }
	p.FuncGrad = func(dst, x []float64) (f float64) {
		through(write, dst, func(d []float64) { f = q.FuncGrad(d, x) })
		return f
	}
	p.HessProd = func(dst, x []float64, sigma float64, y, v []float64) {
		through(write, dst, func(d []float64) { q.HessProd(d, x, sigma, y, v) })
	}
}

func rewriteMatrices(p *eval.Problem, writeJac, writeHess writer) {
	q := *p
	p.Jac = func(dst, x []float64) { through(writeJac, dst, func(d []float64) { q.Jac(d, x) }) }
	p.Hess = func(dst, x []float64, sigma float64, y []float64) {
		through(writeHess, dst, func(d []float64) { q.Hess(d, x, sigma, y) })
	}
}

// everyOutput calls all of the guarded callbacks along a path from the origin, where many values are zero. Some variables stay put.
func everyOutput(t *testing.T, p eval.Problem) (all []float64) {
	t.Helper()
	e, err := eval.New(p, variables, nil)
	if err != nil {
		t.Fatal(err)
	}
	g, y := e.Problem(), []float64{1, -2, 3, 0.5}
	collect := func(size int, fill func(dst []float64)) {
		dst := make([]float64, size)
		fill(dst)
		all = append(all, dst...)
	}
	x := make([]float64, variables)
	copy(x[3:], inside[3:])
	for step := range 10 {
		floats.ScaleTo(x[:3], float64(step)/10, inside[:3])
		collect(variables, func(d []float64) { g.Grad(d, x) })
		collect(variables, func(d []float64) { g.FuncGrad(d, x) })
		collect(curved, func(d []float64) { g.Cons(d, x) })
		collect(curved, func(d []float64) { g.JacProd(d, x, inside) })
		collect(variables, func(d []float64) { g.JacTransProd(d, x, y) })
		collect(variables, func(d []float64) { g.HessProd(d, x, 1, y, inside) })
		collect(curved*variables, func(d []float64) { g.Jac(d, x) })
		collect(variables*(variables+1)/2, func(d []float64) { g.Hess(d, x, 1, y) })
	}
	if err := e.Mistake(); err != nil {
		t.Error(err)
	}
	return all
}

func withEveryCallback(t *testing.T) eval.Problem {
	return chain(t, withGrad, withFuncGrad, withDenseJac, withJacProd, withJacTransProd, withDenseHess, withHessProd)
}

func TestEveryWayToWriteADestinationGivesTheSameValues(t *testing.T) {
	want := everyOutput(t, withEveryCallback(t))
	for name, write := range vectorWriters {
		p := withEveryCallback(t)
		rewriteVectors(&p, write)
		rewriteMatrices(&p, write, write)
		expectVector(t, name, everyOutput(t, p), want, 1e-14)
	}
	for name, newWriter := range matrixWriters() {
		p := withEveryCallback(t)
		rewriteMatrices(&p, newWriter(), newWriter())
		expectVector(t, name, everyOutput(t, p), want, 1e-14)
	}
}

func TestAnEntryThatIsNoLongerWrittenBecomesZero(t *testing.T) {
	p := chain(t)
	p.Jac = func(values, x []float64) {
		if x[0] > 0 {
			values[0] = 1
		}
	}
	e, point := evaluatorAt(t, p, inside)
	jacobian, _ := askForMatrices(t, e)
	for _, x := range []float64{0.5, -0.5, 0.4, -0.4, -0.3} {
		point.X[0] = x
		evaluate(t, e, point)
		if got := jacobian.At(0, 0); (got == 1) != (x > 0) {
			t.Errorf("the entry is %v at %v", got, x)
		}
	}
}

func TestAConstraintWithoutVariablesNeedNotBeSet(t *testing.T) {
	p := chain(t, withGrad)
	p.JacPattern = &sparse.Pattern{Rows: []int{1}, Cols: []int{0}}
	p.Cons = func(c, x []float64) { c[1] = x[0] }
	e, point := evaluatorAt(t, p, inside)
	evaluate(t, e, point)
}
