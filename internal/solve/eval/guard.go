package eval

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// A callback may disturb x by this share, as one that takes differences of its own does.
const disturbance = 1e-12

// callback is one of the problem's functions.
type callback int

const (
	callFunc callback = iota
	callGrad
	callFuncGrad
	callCons
	callJac
	callJacProd
	callJacTransProd
	callHess
	callHessProd
	callbacks
)

func (k callback) String() string {
	return [...]string{"Func", "Grad", "FuncGrad", "Cons", "Jac", "JacProd", "JacTransProd", "Hess", "HessProd"}[k]
}

// guard stands between the evaluator and callbacks that are not Trusted. It clears each destination, so that a callback need
// set only its nonzeros. It inspects calls 1, 2, 4, 8 and so on, which costs little and still sees each stage of a solve.
type guard struct {
	calls   [callbacks]uint
	habits  [callbacks]habit
	skipped [callbacks]bool // it has left some entry unwritten

	jac, hess matrixRecord

	x, moved  []float64
	unwritten []int
	before    []float64 // a destination, as one call left it for the next
	mistake   error
}

func isInspected(call uint) bool { return bits.OnesCount(call) == 1 }

func (e *Evaluator) guardCallbacks() {
	p := &e.problem
	atPoint := func(k callback, f *func(dst, x []float64)) {
		if user := *f; user != nil {
			*f = func(dst, x []float64) { e.guarded(k, dst, x, func(x []float64) { user(dst, x) }) }
		}
	}
	product := func(k callback, f *func(dst, x, v []float64)) {
		if user := *f; user != nil {
			*f = func(dst, x, v []float64) { e.guarded(k, dst, x, func(x []float64) { user(dst, x, v) }) }
		}
	}
	atPoint(callGrad, &p.Grad)
	atPoint(callCons, &p.Cons)
	product(callJacProd, &p.JacProd)
	product(callJacTransProd, &p.JacTransProd)
	if user := p.Func; user != nil {
		p.Func = func(x []float64) float64 {
			f := math.NaN()
			e.guarded(callFunc, nil, x, func(x []float64) { f = user(x) })
			return f
		}
	}
	if user := p.FuncGrad; user != nil {
		p.FuncGrad = func(grad, x []float64) float64 {
			f := math.NaN()
			e.guarded(callFuncGrad, grad, x, func(x []float64) { f = user(grad, x) })
			return f
		}
	}
	if user := p.Jac; user != nil {
		e.guard.jac.user = func(dst, x []float64, _ float64, _ []float64) { user(dst, x) }
		p.Jac = func(dst, x []float64) { e.guardedMatrix(callJac, dst, x, 0, nil) }
	}
	if user := p.Hess; user != nil {
		e.guard.hess.user = user
		p.Hess = func(dst, x []float64, sigma float64, y []float64) { e.guardedMatrix(callHess, dst, x, sigma, y) }
	}
	if user := p.HessProd; user != nil {
		p.HessProd = func(dst, x []float64, sigma float64, y, v []float64) {
			e.guarded(callHessProd, dst, x, func(x []float64) { user(dst, x, sigma, y, v) })
		}
	}
}

// guarded makes one call, which fills dst. After a mistake it makes no more, and gives NaN.
func (e *Evaluator) guarded(k callback, dst, x []float64, call func(x []float64)) {
	g := &e.guard
	g.calls[k]++
	switch {
	case g.mistake != nil:
	case !isInspected(g.calls[k]):
		g.prepare(k, dst)
		call(x)
	default:
		g.x = append(g.x[:0], x...)
		e.callWatchingDestination(k, dst, g.x, call)
		e.compareArguments(k, x, g.x)
	}
	if g.mistake != nil {
		vec.Fill(dst, math.NaN())
	}
}

// callAgain counts a call that the evaluator did not ask for.
func (e *Evaluator) callAgain(k callback, dst, x []float64, call func(x []float64)) (called bool) {
	c := &e.Calls
	count := [...]*int{&c.Func, &c.Grad, &c.Func, &c.Cons, &c.Jac, &c.JacProd, &c.JacProd, &c.Hess, &c.HessProd}[k]
	if k != callFuncGrad && k != callCons {
		*count++
	} else if allowed := e.spend(count); !allowed {
		vec.Fill(dst, math.NaN())
		return false
	}
	call(x)
	return true
}

func (e *Evaluator) compareArguments(k callback, before, after []float64) {
	for j, x := range before {
		if !(math.Abs(after[j]-x) <= disturbance*max(1, math.Abs(x))) && vec.Finite(x) && e.guard.mistake == nil {
			e.guard.mistake = fmt.Errorf("%s changed %s of x from %v to %v; it must leave x as it is", e.field(k.String()), e.VarName(j), x, after[j])
			return
		}
	}
}

// MistakeError is a cause from Problem.Explain that ends the solve, as a mistake that the guard has seen does.
type MistakeError string

func (m MistakeError) Error() string { return string(m) }

// Mistake returns what a callback has been seen to do wrong, if anything. From then on, every evaluation fails.
func (e *Evaluator) Mistake() error { return e.guard.mistake }

// Adopt takes on the mistake or the exhaustion of an evaluator that e's functions call.
func (e *Evaluator) Adopt(inner *Evaluator) {
	e.guard.mistake = cmp.Or(e.guard.mistake, inner.guard.mistake)
	e.Exhausted = e.Exhausted || inner.Exhausted
}

func (e *Evaluator) isOverdue() bool { return e.Overdue != nil && e.Overdue() }

// spend counts a call of Func or Cons, unless that would pass MaxCalls or is overdue.
func (e *Evaluator) spend(count *int) (allowed bool) {
	e.Exhausted = e.Exhausted || e.MaxCalls > 0 && *count >= e.MaxCalls || e.Differenced && e.isOverdue()
	if e.Exhausted || e.guard.mistake != nil {
		return false
	}
	*count++
	return true
}
