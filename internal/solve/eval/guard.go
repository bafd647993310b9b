package eval

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

const (
	// A callback may disturb x by this share, as one that takes differences of its own does.
	disturbance = 1e-12

	// A constraint that is left unwritten is looked at again after moves of this share of x.
	unwrittenMove = 1e-2
)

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
	sparse  [callbacks]bool // it has been seen to set some entries and leave others
	skipped [callbacks]bool // it has left some entry unwritten

	x, moved  []float64
	unwritten []int
	mistake   error
}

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
	atPoint(callJac, &p.Jac)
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
	if user := p.Hess; user != nil {
		p.Hess = func(dst, x []float64, sigma float64, y []float64) {
			e.guarded(callHess, dst, x, func(x []float64) { user(dst, x, sigma, y) })
		}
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
	case bits.OnesCount(g.calls[k]) > 1:
		clear(dst)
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

// callWatchingDestination fills dst with NaN first. If any is left, a second call on zeros tells whether that entry was skipped or added to.
func (e *Evaluator) callWatchingDestination(k callback, dst, x []float64, call func(x []float64)) {
	g := &e.guard
	if g.sparse[k] || e.Spread() { // every process must make the same calls
		clear(dst)
		call(x)
		return
	}
	vec.Fill(dst, math.NaN())
	call(x)
	g.unwritten = g.unwritten[:0]
	for i, v := range dst {
		if math.IsNaN(v) {
			g.unwritten = append(g.unwritten, i)
		}
	}
	if len(g.unwritten) == 0 {
		return
	}
	clear(dst)
	if called := e.callAgain(k, dst, x, call); !called || vec.FirstNonFinite(dst) >= 0 {
		return // the function is undefined here
	}
	for _, i := range g.unwritten {
		if dst[i] != 0 {
			g.mistake = fmt.Errorf("%s adds to element %d of its destination, or reads it; it must set that element", e.field(k.String()), i)
			return
		}
	}
	g.skipped[k] = true
	if k == callCons {
		e.findUnwrittenConstraint(dst, x, call)
	}
	g.sparse[k] = vec.MaxAbs(dst) > 0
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

// findUnwrittenConstraint takes it for a mistake if a constraint is left out on both sides of x too. It leaves c as at x.
func (e *Evaluator) findUnwrittenConstraint(c, x []float64, call func(x []float64)) {
	g := &e.guard
	g.moved = vec.Resize(g.moved, len(x))
	for _, share := range [...]float64{unwrittenMove, -unwrittenMove} {
		copy(g.moved, x)
		vec.Nudge(g.moved, share)
		e.Project(g.moved)
		vec.Fill(c, math.NaN())
		if called := e.callAgain(callCons, c, g.moved, call); !called {
			return
		}
		kept := g.unwritten[:0]
		for _, i := range g.unwritten {
			if math.IsNaN(c[i]) {
				kept = append(kept, i)
			}
		}
		g.unwritten = kept
	}
	if len(g.unwritten) > 0 {
		g.mistake = fmt.Errorf("%s does not set %s; %s", e.field(callCons.String()), e.ConsName(g.unwritten[0]), howToWrite)
		return
	}
	clear(c)
	e.callAgain(callCons, c, x, call)
}

const howToWrite = "assign to each element of the destination, and neither append to it nor replace it"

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

// spend counts a call of Func or Cons, unless that would pass MaxCalls.
func (e *Evaluator) spend(count *int) (allowed bool) {
	e.Exhausted = e.Exhausted || e.MaxCalls > 0 && *count >= e.MaxCalls
	if e.Exhausted || e.guard.mistake != nil {
		return false
	}
	*count++
	return true
}
