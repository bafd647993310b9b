package eval

import (
	"fmt"
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

const (
	// A constraint that is left unwritten is looked at again after moves of this share of x.
	unwrittenMove = 1e-2

	// unwrittenMark is a value that no constraint is likely to have. It is finite, so that a product with zero erases it.
	unwrittenMark = 0.7390851332151607

	// Two calls with the same arguments agree to this share, even if the callback is noisy or iterates from its destination.
	repeatability = 0.1

	// A sum that is added to itself doubles to within this share. Noise is most unlikely to do that.
	sumRounding = 1e-9
)

const howToWrite = "assign to each element of the destination, and neither append to it nor replace it"

// habit is what a callback needs to find in its destination.
type habit int

const (
	needsNothing    habit = iota // as far as has been seen
	needsZeros                   // it leaves out its zeros, or reads the destination, as a product with zero does
	needsLastValues              // it writes only what has changed since its last call
)

// matrixRecord holds one call of Jac or Hess. These two may rely on their last values, since a matrix has one place to be stored in.
type matrixRecord struct {
	user         func(dst, x []float64, sigma float64, y []float64)
	values, x, y []float64
	sigma        float64
}

// recordOf returns nil for a callback that fills a vector.
func (g *guard) recordOf(k callback) *matrixRecord {
	switch k {
	case callJac:
		return &g.jac
	case callHess:
		return &g.hess
	}
	return nil
}

// guardedMatrix calls Jac or Hess, and records the call if the next one may need it.
func (e *Evaluator) guardedMatrix(k callback, dst, x []float64, sigma float64, y []float64) {
	g := &e.guard
	r := g.recordOf(k)
	e.guarded(k, dst, x, func(x []float64) { r.user(dst, x, sigma, y) })
	switch {
	case g.habits[k] == needsLastValues:
		copy(r.values, dst)
	case e.isWatched(k) && isInspected(g.calls[k]+1):
		r.values = vec.Resize(r.values, len(dst))
		copy(r.values, dst)
		r.x = append(r.x[:0], x...)
		r.y = append(r.y[:0], y...)
		r.sigma = sigma
	}
}

// prepare gives a destination what its callback needs.
func (g *guard) prepare(k callback, dst []float64) {
	if g.habits[k] == needsLastValues {
		copy(dst, g.recordOf(k).values)
		return
	}
	clear(dst)
}

// isWatched is false on several processes, which must all make the same calls.
func (e *Evaluator) isWatched(k callback) bool {
	return e.guard.habits[k] == needsNothing && !e.Spread()
}

// callWatchingDestination fills dst with NaN first. Only if some is left are there more calls, to find out why.
func (e *Evaluator) callWatchingDestination(k callback, dst, x []float64, call func(x []float64)) {
	g := &e.guard
	unrecorded := g.recordOf(k) != nil && g.calls[k] == 1 // NaN would destroy values that are written only once
	if !e.isWatched(k) || unrecorded {
		g.prepare(k, dst)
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
	e.learnHabit(k, dst, x, call)
}

// learnHabit follows a call on zeros, of a callback that had left NaN in its destination. It leaves dst as at x.
func (e *Evaluator) learnHabit(k callback, dst, x []float64, call func(x []float64)) {
	g := &e.guard
	if relies := e.reliesOnLastValues(k, dst); relies {
		g.habits[k] = needsLastValues
		g.prepare(k, dst)
		e.callAgain(k, dst, x, call)
		return
	}
	if g.anyUnwrittenIsNonzero(dst) {
		e.findAddition(k, dst, x, call)
	}
	g.unwritten = slices.DeleteFunc(g.unwritten, func(i int) bool { return dst[i] != 0 })
	if len(g.unwritten) > 0 && g.mistake == nil {
		g.skipped[k] = true
		if k == callCons {
			e.findUnwrittenConstraint(dst, x, call)
		}
	}
	if g.mistake == nil && vec.MaxAbs(dst) > 0 {
		g.habits[k] = needsZeros
	}
}

func (g *guard) anyUnwrittenIsNonzero(values []float64) bool {
	return slices.ContainsFunc(g.unwritten, func(i int) bool { return values[i] != 0 })
}

// reliesOnLastValues tells an entry that has become zero from one that was meant to stay. It repeats the
// call before this one, on zeros: only a callback that relies on its last values then gives others.
func (e *Evaluator) reliesOnLastValues(k callback, dst []float64) bool {
	g := &e.guard
	r := g.recordOf(k)
	if r == nil || !g.anyUnwrittenIsNonzero(r.values) || vec.FirstNonFinite(r.values) >= 0 {
		return false
	}
	g.before = vec.Resize(g.before, len(dst))
	again := g.before
	clear(again)
	e.callAgain(k, again, r.x, func(x []float64) { r.user(again, x, r.sigma, r.y) })
	return slices.ContainsFunc(g.unwritten, func(i int) bool { return r.values[i] != 0 && !repeats(again[i], r.values[i]) })
}

func repeats(again, first float64) bool {
	return math.Abs(again-first) <= repeatability*math.Abs(first)
}

// findAddition calls a callback that reads its destination on its own result. It is a mistake if an element then doubles.
func (e *Evaluator) findAddition(k callback, dst, x []float64, call func(x []float64)) {
	g := &e.guard
	g.before = append(g.before[:0], dst...)
	if called := e.callAgain(k, dst, x, call); !called {
		return
	}
	for _, i := range g.unwritten {
		if first := g.before[i]; math.Abs(dst[i]-2*first) < sumRounding*math.Abs(first) {
			g.mistake = fmt.Errorf("%s adds to element %d of its destination; it must set that element", e.field(k.String()), i)
			return
		}
	}
	copy(dst, g.before)
}

// findUnwrittenConstraint takes it for a mistake if a constraint is left out on both sides of x too. It leaves c as at x.
func (e *Evaluator) findUnwrittenConstraint(c, x []float64, call func(x []float64)) {
	g := &e.guard
	g.moved = vec.Resize(g.moved, len(x))
	for _, share := range [...]float64{unwrittenMove, -unwrittenMove} {
		copy(g.moved, x)
		vec.Nudge(g.moved, share)
		e.Project(g.moved)
		clear(c)
		for _, i := range g.unwritten {
			c[i] = unwrittenMark
		}
		if called := e.callAgain(callCons, c, g.moved, call); !called {
			return
		}
		g.unwritten = slices.DeleteFunc(g.unwritten, func(i int) bool { return c[i] != unwrittenMark })
	}
	e.excuseEmptyRows()
	if len(g.unwritten) > 0 {
		g.mistake = fmt.Errorf("%s does not set %s; %s", e.field(callCons.String()), e.ConsName(g.unwritten[0]), howToWrite)
		return
	}
	clear(c)
	e.callAgain(callCons, c, x, call)
}

// excuseEmptyRows allows a constraint to stay unwritten if JacPattern says that it has no variables.
func (e *Evaluator) excuseEmptyRows() {
	g, pattern := &e.guard, e.problem.JacPattern
	if pattern == nil || len(g.unwritten) == 0 {
		return
	}
	hasEntry := make([]bool, e.nonlinear)
	for _, i := range pattern.Rows {
		hasEntry[i] = true
	}
	g.unwritten = slices.DeleteFunc(g.unwritten, func(i int) bool { return !hasEntry[i] })
}
