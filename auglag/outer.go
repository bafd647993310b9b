package auglag

import (
	"cmp"
	"math"

	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/stall"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

// The rules for ρ, which is that of the scaled problem.
const (
	// ρ rises by penaltyFactor unless an iteration lowers the violation to requiredProgress of what it was.
	penaltyFactor, requiredProgress = 10, 0.5

	// Below this share of the feasibility tolerance, the violation is no reason to raise ρ.
	polishShare = 0.01

	// ρ is never lowered below leastPenalty. Past largestPenalty the method has stalled.
	leastPenalty, largestPenalty = 1, 1e20

	// A warm start keeps its ρ up to largestWarmPenalty, and as far as ρ‖r‖∞, the
	// first change of the multipliers, is at most largestWarmChange.
	largestWarmPenalty, largestWarmChange = 1e6, 0.1
)

// The tolerance of the inner solves starts at firstTolerance, and is divided by at least toleranceFactor in each
// iteration. It ends at the solve's own over toleranceMargin, so that an inner solution passes the outer test.
const firstTolerance, toleranceFactor, toleranceMargin = 1e-3, 10, 2

// The test for an inner solve that has run away from the feasible set.
const (
	// Its solution is rejected if it lowers f while the violation grows by this factor.
	runawayGrowth = 1e4

	// An unbounded subproblem is believed if the violation is below this share of |f|, and so may be rounding.
	unboundedViolationShare = 1e-12
)

// The status is Infeasible if the violation has stopped falling although ρ rises, and the iterate is a
// stationary point of the violation. Either alone also happens on the way to a feasible point.
const (
	// The violation has stopped falling after maxFlatIterations infeasible iterates in a row, none of
	// which lowers it to flatProgress of what it was. Each of them multiplies ρ by penaltyFactor.
	maxFlatIterations, flatProgress = 4, 0.99

	// The tolerance of [examine.Violation.IsStationary].
	stationaryShare = 1e-7
)

// The status is Stalled after more than patience feasible iterates in a row whose inner solve
// fails, and which do not lower the distance from the tolerances to idleProgress of its least value.
const patience, idleProgress = 5, 0.9

// classical is the outer iteration of [Classical].
type classical struct {
	options Classical
	lagrangian
	inner   *solve.Run
	variant string // the inner method's, as last reported
	words   string // that report
	solved  solve.Result

	x         []float64 // the last outer iterate
	lastF     float64   // f there
	violation float64   // the scaled ‖r‖∞ there

	tolerance float64 // of the inner solves
	flat      int     // outer iterations in a row that barely lowered the violation
	watch     stall.Watch
}

// Iterate implements [solve.Workspace].
func (w *classical) Iterate(start solve.Start) (solve.Status, error) {
	if err := w.begin(start); err != nil {
		return solve.Unfinished, err
	}
	w.run.Enclose(w)
	if err := w.run.Restore(w); err != nil {
		return solve.Unfinished, err
	}
	status := solve.Unfinished
	if !w.run.Resuming() {
		_, status = w.check(solve.Step{Penalty: w.rho})
	}
	for status == solve.Unfinished {
		if err := w.minimise(); err != nil {
			return w.innerFailure(err)
		}
		step := solve.Step{Penalty: w.rho, Trials: w.solved.Counts.Iterations}
		if w.ranAway() {
			status = w.reject(step)
		} else {
			status = w.accept(step)
		}
	}
	return status, nil
}

// accept moves to the inner solution, tests it, and sets up the next subproblem.
func (w *classical) accept(step solve.Step) solve.Status {
	copy(w.x, w.solved.X)
	residuals, status := w.check(step)
	if status != solve.Unfinished {
		return status
	}
	before := w.violation
	w.violation = w.largestShift

	w.countFlat(residuals, before)
	if infeasible := w.flat >= maxFlatIterations && w.violationIsStationary(); infeasible {
		return solve.Infeasible
	}
	w.noteProgress(residuals)
	if w.watch.Stalled() || w.rho > largestPenalty {
		return solve.Stalled
	}

	if w.options.PurePenalty {
		w.updatePurePenalty(residuals)
	} else {
		w.updateMultipliers()
		w.updatePenalty(residuals, before)
	}
	w.tolerance = max(min(w.tolerance/toleranceFactor, w.violation), w.finalTolerance())
	return solve.Unfinished
}

// reject stays at the last iterate, and raises ρ twice over.
func (w *classical) reject(step solve.Step) solve.Status {
	step.Kind = "rejected"
	w.rho *= penaltyFactor * penaltyFactor
	w.linearize(w.x)
	_, status := w.check(step)
	if status == solve.Unfinished && w.rho > largestPenalty {
		return solve.Stalled
	}
	return status
}

func (w *classical) begin(start solve.Start) error {
	w.x = append(w.x[:0], start.X...)
	if w.options.PurePenalty {
		start = solve.Start{X: start.X}
	}
	if err := w.start(start, w.options.NoScaling); err != nil {
		return err
	}
	w.tolerance = firstTolerance
	w.flat = 0
	w.watch = stall.NewWatch(patience, idleProgress)
	w.evaluate(w.x)
	if start.Penalty > 0 {
		// The multipliers are good, so the first subproblem may be the last. The penalty is
		// kept as far as the constraints that were active stay so, or the Hessian would miss them.
		w.rho = min(start.Penalty, max(w.rho, largestWarmChange/w.largestShift), largestWarmPenalty)
		w.tolerance = w.finalTolerance()
	}
	w.rho = cmp.Or(w.options.InitialPenalty, w.rho)
	w.evaluate(w.x)
	w.violation = w.largestShift
	w.linearize(w.x)
	return nil
}

func (w *classical) finalTolerance() float64 {
	return min(w.run.Aim()*w.objectiveScale, w.run.Settings.Tolerance) * w.run.Units.GradientShare() / toleranceMargin
}

// minimise solves the subproblem from the last iterate, and linearises at its solution.
func (w *classical) minimise() error {
	if err := w.inner.SolveInner(&w.solved, w.x, w.tolerance, w.options.InnerIterations); err != nil {
		return err
	}
	w.reportVariant()
	w.linearize(w.solved.X)
	return nil
}

// innerFailure ends a solve whose inner method has returned an error.
func (w *classical) innerFailure(err error) (solve.Status, error) {
	if !w.differentiated {
		return solve.Stalled, nil // the functions are no longer finite at a point where they were
	}
	return solve.Unfinished, err
}

// reportVariant names the inner method in the result. It builds the text only after a change, since that allocates.
func (w *classical) reportVariant() {
	if w.variant != w.inner.Variant() || w.words == "" {
		w.variant, w.words = w.inner.Variant(), "inner method "+w.inner.Method()
		if w.variant != "" {
			w.words += ", " + w.variant
		}
	}
	w.run.SetVariant(w.words)
}

// ranAway reports whether the objective has outweighed the penalty, and led far from the feasible set.
func (w *classical) ranAway() bool {
	trulyUnbounded := w.solved.Status == solve.Unbounded && w.largestShift < unboundedViolationShare*math.Abs(w.point.F)
	return w.largestShift > runawayGrowth*max(1, w.violation) && w.point.F < w.lastF && !trulyUnbounded
}

// check gives the last linearised point to the stopping test, with its first-order multipliers.
func (w *classical) check(step solve.Step) (solve.Residuals, solve.Status) {
	w.lastF = w.point.F
	return w.run.Check(w.unscaled(), step, false)
}

func (w *classical) isFeasible(residuals solve.Residuals) bool {
	return residuals.Feasibility <= w.run.Settings.FeasibilityTolerance
}

func (w *classical) countFlat(residuals solve.Residuals, violationBefore float64) {
	if w.violation < flatProgress*violationBefore || w.isFeasible(residuals) {
		w.flat = 0
	} else {
		w.flat++
	}
}

func (w *classical) noteProgress(residuals solve.Residuals) {
	innerWorks := w.solved.Status == solve.Optimal || w.solved.Status == solve.IterationLimit
	w.watch.Observe(w.run.Settings.Tolerances().Excess(residuals), innerWorks || !w.isFeasible(residuals))
}

// updatePenalty raises ρ if the violation falls too slowly, and lowers it if the inner method fails at a feasible point.
func (w *classical) updatePenalty(residuals solve.Residuals, violationBefore float64) {
	tolerance, feasible := w.run.Settings.FeasibilityTolerance, w.isFeasible(residuals) && !w.run.ViolationMatters()
	polished := feasible && w.violation <= polishShare*tolerance
	falling := w.violation <= requiredProgress*violationBefore
	switch {
	case falling && residuals.Complementarity > w.run.Settings.Tolerance: // which falls with the violation
	case feasible && w.violation <= tolerance && w.solved.Status != solve.Optimal:
		w.rho = max(w.rho/penaltyFactor, leastPenalty) // a large penalty only magnifies the rounding in c
	case !falling && !polished:
		w.rho *= penaltyFactor
	}
}

// updatePurePenalty raises ρ until the constraints are well met, since without multipliers nothing else can meet them.
func (w *classical) updatePurePenalty(residuals solve.Residuals) {
	s := &w.run.Settings
	if w.violation > polishShare*s.FeasibilityTolerance || !w.isFeasible(residuals) || residuals.Complementarity > s.Tolerance || w.run.ViolationMatters() {
		w.rho *= penaltyFactor
	}
}

// Persist implements [solve.State], during an inner solve.
func (w *classical) Persist(a *snapshot.Archive) {
	snapshot.Expect(a, w.inner.Method())
	snapshot.Fixed(a, w.x, w.rowScale, w.lambda)
	snapshot.Values(a, &w.objectiveScale, &w.rho, &w.lastF, &w.tolerance, &w.violation)
	snapshot.Ints(a, &w.flat)
	w.watch.Persist(a)
}
