package sqp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/stall"
)

const (
	// At an infeasible point, a multiplier above this multiple of the gradient's 1-norm is the price of a violation, and no estimate.
	priceMultiple = 1e3

	// A re-solve is stuck after so many such iterates in a row that do not lower the violation to stuckProgress of its least value.
	stuckPatience, stuckProgress = 20, 0.9
)

// pricesViolation reports whether the multipliers are those of constraints that could not be met.
func (w *workspace) pricesViolation() bool {
	gradient := max(floats.Norm(w.now.Grad, 1), math.Sqrt(w.run.Settings.Tolerance))
	return vec.MaxAbs(w.rows(w.multipliers)) > priceMultiple*gradient && !w.isFeasible()
}

// takeMultipliers sets those of a start, and returns the start without them if an infeasible solve has left them.
// They would swamp the Hessian, and so hold every later re-solve at its start.
func (w *workspace) takeMultipliers(start solve.Start) solve.Start {
	w.stuck = stall.NewWatch(stuckPatience, stuckProgress)
	copy(w.multipliers, start.Z)
	copy(w.rows(w.multipliers), start.Y)
	if !w.pricesViolation() {
		return start
	}
	clear(w.multipliers)
	return solve.Start{X: start.X}
}

// watchViolation takes an iterate. A cold solve is not watched, since it may well get away in the end, and has the time.
func (w *workspace) watchViolation() {
	if w.run.IsWarm() && w.pricesViolation() {
		w.stuck.Observe(w.violation(w.now.C, nil, nil), false)
	} else {
		w.stuck = stall.NewWatch(stuckPatience, stuckProgress)
	}
}
