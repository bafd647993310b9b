package spg

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
)

// From Martínez, Pilotta and Raydan (2003), §6.
const (
	firstRho   = 10
	rhoGrowth  = 10  // η
	innerLimit = 300 // steps in one subproblem
)

const (
	// ρ rises unless a subproblem lowers the measure of progress to this share of what it was: their τ.
	requiredProgress = 0.25

	// The tolerance of the subproblems starts at firstTolerance, and is divided by at least toleranceFactor in each
	// iteration. It ends at the solve's own over toleranceMargin, so that their solutions pass the outer test.
	firstTolerance, toleranceFactor, toleranceMargin = 1e-2, 10, 10

	// The method has stalled if ρ passes largestRho, or after more than so many subproblems in a row that end without a step,
	// by failing or at the final tolerance.
	largestRho, patience = 1e15, 5

	// A step shorter than this shows that the matrix is out of date.
	shortStep = 0.1

	// A subproblem ends once x is this large, so that the stopping test can call the problem unbounded.
	divergedSize = 1e20
)

// The status is Infeasible if the multipliers diverge while the violation stays. That is
// evidence because the constraints are linear: if they can be met, a solution has finite multipliers.
const (
	// A scaled multiplier has diverged once it is larger than any weight that the penalty may give a bound.
	divergedMultiplier = largestMu

	// The violation must be this many times the tolerance, so that a near miss does not count as infeasible.
	infeasibleMargin = 100
)

// ending is how a subproblem ended.
type ending int

const (
	converged ending = iota
	limitReached
	stalled
)

// Iterate is Algorithm 4. It implements [solve.Workspace].
func (w *linear) Iterate(start solve.Start) (solve.Status, error) {
	if err := w.begin(start); err != nil {
		return solve.Unfinished, err
	}
	_, status := w.run.Check(w.unscaled(), solve.Step{Penalty: w.rho}, false)
	for status == solve.Unfinished {
		steps, end, err := w.minimise()
		if err != nil {
			return solve.Unfinished, err
		}
		if end == stalled && steps == 0 {
			w.returnWithinBounds()
		}
		w.watch.Observe(math.Inf(1), steps > 0 || end == converged && w.tolerance > w.finalTolerance())
		status = w.check(steps)
		w.updateSubproblem(end)
	}
	return status, nil
}

// check gives the iterate to the stopping test, and then looks for infeasibility and for a stall.
func (w *linear) check(steps int) solve.Status {
	residuals, status := w.run.Check(w.unscaled(), solve.Step{Penalty: w.rho, Trials: steps}, false)
	switch {
	case status != solve.Unfinished:
		return status
	case vec.MaxAbs(w.y) > divergedMultiplier && residuals.Feasibility > infeasibleMargin*w.run.Settings.FeasibilityTolerance:
		return solve.Infeasible
	case w.rho > largestRho || w.watch.Stalled():
		return solve.Stalled
	}
	return solve.Unfinished
}

// updateSubproblem sets the next μ, ρ and tolerance. A subproblem that was cut short keeps its ρ.
func (w *linear) updateSubproblem(end ending) {
	before := w.progress
	w.progress = w.updateMultipliers()
	w.cutShort = end == limitReached
	if !w.cutShort && (w.progress > requiredProgress*before || w.options.FixedMultipliers) {
		w.rho *= rhoGrowth
	}
	w.tolerance = max(min(w.tolerance/toleranceFactor, w.progress), w.finalTolerance())
}

// finalTolerance is tighter for large variables, in which a small gradient can call for a long step.
func (w *linear) finalTolerance() float64 {
	return w.run.Aim() * w.objectiveScale * w.run.Units.GradientShare() / (toleranceMargin * w.extent())
}

func (w *linear) extent() float64 { return max(1, vec.MaxAbs(w.now.X)) }

// minimise is Algorithm 3: spectral steps, with restarts that renew the matrix.
func (w *linear) minimise() (steps int, end ending, err error) {
	defer func() { w.run.Counts.InnerIterations += steps }()
	w.penalise(w.now)
	w.window.Reset(w.options.Window, w.now.value)
	interval, age := 1, 0 // steps between restarts, and since the last
	restart := true
	for steps < innerLimit && w.run.Interrupt() == solve.Unfinished {
		if restart {
			if ok, err := w.restart(); !ok {
				return steps, stalled, err
			}
			interval, age = w.nextInterval(interval, steps), 0
		}
		descends := w.aim()
		stationarity := w.stationarity()
		w.damping = min(1, stationarity)
		if stationarity <= w.tolerance || restart && w.negligible() || vec.MaxAbs(w.now.X) >= divergedSize {
			return steps, converged, nil
		}
		moved := descends && w.search()
		switch {
		case moved:
			steps++
			age++
			restart = age >= interval || w.length < shortStep
		case !restart:
			restart = true
		case w.canTighten(): // a fresh matrix has failed, so factorise it more stably
			w.system.Tighten()
		default:
			return steps, stalled, nil
		}
	}
	return steps, limitReached, nil
}

// nextInterval returns the number of steps until the next restart. It grows
// geometrically, but is constant after a subproblem that was cut short.
func (w *linear) nextInterval(interval, steps int) int {
	switch {
	case w.cutShort:
		return w.options.Restart
	case steps > 0:
		return min(interval*w.options.Restart, innerLimit)
	}
	return interval
}

func (w *linear) canTighten() bool { return !w.options.Identity && w.system.CanTighten() }
