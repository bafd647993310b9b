package solve

import (
	"log/slog"
	"time"

	"github.com/saddleopt/saddle/internal/solve/verdict"
)

// The scale of the objective is wrong if its gradient passes outgrownGradient. One
// that was scaled up, perhaps for being flat by chance, gets less benefit of the doubt.
const outgrownGradient, outgrownAfterScalingUp = 1e12, 1e6

// iterate is a point that has been measured, in the user's units.
type iterate struct {
	point     *Point
	own       *Point    // the same in the method's units
	calls     int       // of the objective and its gradient, when it was measured
	gradient  []float64 // ∇f + Jᵀy
	residuals Residuals
	step      Step

	// judged has the larger of each residual in the user's units and in the method's. A gradient
	// can be small merely for its unit, so a point must be optimal in both.
	judged Residuals
	scaled verdict.Measurement // in the method's units, on this process
	extent float64             // the largest variable on this process, in either unit
}

// Check is how a method offers an iterate: the point that was last through Derivatives. It measures the
// point, keeps it if it is the best so far, takes a checkpoint if one is due, and reports
// progress. It returns the residuals, and a status that is Unfinished if the solve goes on.
//
// A method that is about to improve on the point cheaply may set polish, and then
// being optimal does not end the solve.
func (r *Run) Check(p *Point, step Step, polish bool) (Residuals, Status) {
	elapsed := time.Since(r.began)
	interrupt := r.saveAndPoll(p)
	r.last, interrupt = r.measure(p, interrupt, r.gradient)
	r.last.step = step
	if r.anew {
		r.last.step.Kind, r.anew = "anew", false
	}
	finite, noisy := true, r.MayBeNoisy()
	if noisy {
		finite = r.measureNoisy(p)
	}
	r.discountIdleMultipliers()
	residuals := r.last.judged

	first := r.iterates == 0
	if first {
		r.firstF, r.firstExtent = r.last.point.F, r.Largest(r.last.extent)
	}
	r.discountLuckyFeasibility()
	feasible := r.last.judged.Feasibility <= r.reachable().Feasibility
	r.rewardProgress()
	r.feasibleSeen = r.feasibleSeen || feasible
	r.countNearIterate()
	divergence := r.testDivergence()
	r.best.isLast = false
	if first || r.best.isBeatenBy(r.last, r.reachable()) || noisy && feasible && r.isVisiblyBetter() {
		r.keepLast()
	}
	r.Calls.Iterations = r.iterates
	r.iterates++
	drowned := noisy && r.watchNoise(p)
	proceed := r.report(elapsed)
	outgrown := r.Revisable && r.hasOutgrownUnits()

	switch {
	case r.SeeksFeasibility && feasible:
		return residuals, Feasible
	case divergence != Unfinished:
		return residuals, divergence
	case !polish && r.grade(residuals) == verdict.GradeOptimal:
		return residuals, Optimal
	case r.IsNearEnough():
		return residuals, NearOptimal
	case !proceed:
		return residuals, Stopped
	case reached(r.Calls.Iterations, r.iterationLimit()):
		return residuals, IterationLimit
	case drowned || !finite:
		return residuals, Stalled
	case interrupt == Unfinished && outgrown:
		return residuals, Outgrown
	}
	return residuals, interrupt
}

// BeginAnew says that the next iterate is a method's start. If there have been others, it is reported as "anew".
func (r *Run) BeginAnew() { r.anew = r.iterates > 0 && !r.Resuming() }

func (r *Run) countNearIterate() {
	r.nearIterates++
	if r.Settings.Tolerances().Decide(verdict.Evidence{Residuals: r.last.judged, FeasibleSeen: r.feasibleSeen}) != verdict.NearOptimal {
		r.nearIterates = 0
	}
}

// IsNearEnough reports whether the iterates have been near-optimal for as long as the user is content with.
func (r *Run) IsNearEnough() bool {
	return r.Settings.NearIterations > 0 && r.nearIterates >= r.Settings.NearIterations
}

// Measure returns the residuals of a point that is not offered as an iterate.
func (r *Run) Measure(p *Point) Residuals {
	it, _ := r.measure(p, Unfinished, r.gradient)
	return it.judged
}

// measure also returns the interrupt of any process, so that all stop together without a further collective.
func (r *Run) measure(p *Point, interrupt Status, gradient []float64) (iterate, Status) {
	scaled := verdict.Measure(r.Evaluator, p, gradient)
	residuals, anyInterrupt := scaled.Combine(r.Evaluator, float64(interrupt))
	it := iterate{point: p, own: p, calls: r.Calls.Func + r.Calls.Grad, gradient: gradient, residuals: residuals, judged: residuals, extent: scaled.Extent, scaled: scaled}
	if r.Units.Active {
		it.point, it.gradient = r.Units.UserPoint(p, gradient)
		own := verdict.MeasureIn(&r.Units.User, it.point, it.gradient)
		it.residuals, _ = own.Combine(r.Evaluator, 0)
		it.judged = residuals.Max(it.residuals)
		it.extent = max(it.extent, own.Extent)
	}
	r.applyGauge(&it)
	return it, Status(anyInterrupt)
}

func (r *Run) grade(residuals Residuals) verdict.Grade {
	return r.Settings.Tolerances().Grade(residuals)
}

// saveAndPoll takes a checkpoint if one is due, and returns why this process should stop, if it should.
func (r *Run) saveAndPoll(p *Point) Status {
	if r.checkpoints == nil {
		return r.Interrupt()
	}
	return r.checkpoints.saveAndPoll(r, p)
}

// report tells the user of the last iterate.
func (r *Run) report(elapsed time.Duration) (proceed bool) {
	if r.outer != nil {
		return true
	}
	it := Iteration{
		Number: r.Calls.Iterations, Method: r.Method, X: r.last.point.X, F: r.Sense() * r.last.point.F,
		Residuals: r.last.residuals, Gap: r.gap(), Elapsed: elapsed, Step: r.last.step,
	}
	if logger := r.Settings.Logger; logger != nil && logger.Enabled(r.ctx, slog.LevelDebug) {
		logger.LogAttrs(r.ctx, slog.LevelDebug, "iteration", slog.Int("number", it.Number), slog.Float64("objective", it.F),
			slog.Float64("feasibility", it.Residuals.Feasibility), slog.Float64("optimality", it.Residuals.Optimality()), slog.Float64("step", it.Step.Length))
	}
	stop := r.Settings.Progress != nil && !r.Settings.Progress(it)
	return !r.Anywhere(stop)
}

// hasOutgrownUnits reports whether the objective has become far steeper than its scale was chosen for.
func (r *Run) hasOutgrownUnits() bool {
	steepest := r.Largest(r.last.scaled.Steepest)
	return steepest > outgrownGradient || r.Units.Objective > 1 && steepest > outgrownAfterScalingUp
}

// LastX returns the method's last iterate in the user's units, or nil if it has had none.
func (r *Run) LastX() []float64 {
	if r.last.point == nil {
		return nil
	}
	return r.last.point.X
}

// Last returns the iterate that Progress is being told of, and ∇f + Jᵀy there, in the user's units and the method's sense.
func (r *Run) Last() (p *Point, gradient []float64) { return r.last.point, r.last.gradient }
