package solve

import (
	"log/slog"
	"math"
	"time"

	"github.com/saddleopt/saddle/internal/solve/examine"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

// iterate is a measured point, with the step that led to it.
type iterate struct {
	examine.Iterate
	step Step
}

// Check is how a method offers an iterate: the point that was last through Derivatives. It has the
// point measured, keeps it if it is the best so far, takes a checkpoint if one is due, and reports
// progress. It returns the residuals, which are within the tolerances only if the error of the objective is too, and a status that is Unfinished if the solve goes on.
//
// A method that is about to improve on the point cheaply may set polish, and then
// being optimal does not end the solve.
func (r *Run) Check(p *Point, step Step, polish bool) (Residuals, Status) {
	elapsed := time.Since(r.began)
	interrupt := r.saveAndPoll(p)
	it := r.observe(p, step, polish, interrupt)
	r.best.isLast = false
	if unearned := r.unearned(it); r.iterates == 0 || r.bestIsOutdated() || r.best.isBeatenBy(it, unearned) {
		r.keep(r.last)
	}
	r.Calls.Iterations = r.iterates
	r.iterates++
	if r.Nested() {
		r.nesting.outer.innerIterates++
	}
	drowned := r.examiner.IsDrowned(it, r.HasOptimum())
	atFloor := r.examiner.IsAtGradientFloor(it, step.Norm*step.Length, polish)
	proceed := r.report(elapsed)
	outgrown := r.terms.Revisable && r.examiner.HasOutgrownUnits(it)
	status := r.statusAt(it, polish, proceed, drowned || atFloor, outgrown)
	r.noteLatest(status)
	return r.Settings.Tolerances().Combined(it.Standing()), status
}

// statusAt returns how an iterate ends the attempt, or Unfinished.
func (r *Run) statusAt(it examine.Iterate, polish, proceed, drowned, outgrown bool) Status {
	switch {
	case r.terms.SeeksFeasibility && it.Feasible:
		return Feasible
	case it.Divergence != Unfinished:
		return it.Divergence
	case !polish && r.Settings.Tolerances().GradeOf(it.Standing()) == verdict.GradeOptimal:
		return Optimal
	case r.IsNearEnough():
		return NearOptimal
	case !proceed:
		return Stopped
	case reached(r.Calls.Iterations, r.iterationLimit()):
		return IterationLimit
	case drowned || it.Undefined || it.Creeping:
		return Stalled
	case it.Interrupt == Unfinished && outgrown:
		return Outgrown
	}
	return it.Interrupt
}

// observe has a point measured, and makes it the last iterate.
func (r *Run) observe(p *Point, step Step, polish bool, interrupt Status) examine.Iterate {
	wasFeasible := r.HasFeasiblePoint()
	it := r.examiner.Observe(p, examine.Circumstances{
		Number: r.iterates, Trials: step.Trials, Start: r.starts.given.X, Solved: r.HasOptimum(), Interrupt: interrupt,
		Model: r.terms.Model, Polishing: polish, Warm: r.starts.warm,
		TakesForward: r.terms.TakesForward, SeeksFeasibility: r.terms.SeeksFeasibility, MayEscape: r.terms.Revisable,
	})
	if r.anew {
		step.Kind, r.anew = "anew", false
	}
	r.last = iterate{it, step}
	if !wasFeasible && it.Residuals.Feasibility < closerShare*r.best.Residuals.Feasibility {
		r.terms.Budget = r.terms.Budget.extended(r.Work())
	}
	r.nearIterates++
	alone := verdict.Evidence{Best: it.Standing(), FeasibleSeen: r.HasFeasiblePoint()}
	if r.Settings.Tolerances().Decide(alone) != NearOptimal {
		r.nearIterates = 0
	}
	return it
}

// BeginAnew says that the next iterate is a method's start. If there have been others, it is reported as "anew".
func (r *Run) BeginAnew() { r.anew = r.iterates > 0 && !r.Resuming() }

// IsNearEnough reports whether the iterates have been near-optimal for as long as the user is content with.
func (r *Run) IsNearEnough() bool { return reached(r.nearIterates, r.Settings.NearIterations) }

// saveAndPoll takes a checkpoint if one is due, and returns why this process should stop, if it should.
func (r *Run) saveAndPoll(p *Point) Status {
	if r.checkpoints == nil {
		return r.Interrupt()
	}
	return r.checkpoints.saveAndPoll(r, p)
}

// report tells the user of the last iterate.
func (r *Run) report(elapsed time.Duration) (proceed bool) {
	if r.Nested() {
		return true
	}
	it := Iteration{
		Number: r.Calls.Iterations, Method: r.Method(), X: r.last.Point.X, F: r.Sense() * r.last.Point.F,
		Residuals: r.last.Residuals, Gap: r.gap(), Elapsed: elapsed, Step: r.last.step,
		ConsMultipliers: r.oriented(&r.reportedY, r.last.Point.Y),
	}
	if logger := r.Settings.Logger; logger != nil && logger.Enabled(r.ctx, slog.LevelDebug) {
		logger.LogAttrs(r.ctx, slog.LevelDebug, "iteration", slog.Int("number", it.Number), slog.Float64("objective", it.F),
			slog.Float64("feasibility", it.Residuals.Feasibility), slog.Float64("optimality", it.Residuals.Optimality()), slog.Float64("step", it.Step.Length))
	}
	stop := r.Settings.Progress != nil && !r.Settings.Progress(it)
	return !r.Anywhere(stop)
}

// Last returns the iterate that Progress is being told of, and ∇f + Jᵀy there, in the user's units and the method's sense.
func (r *Run) Last() (p *Point, gradient []float64) { return r.last.Point, r.last.Gradient }

// LastBoundMultipliers returns those of that iterate in the user's sense, in the storage of dst.
func (r *Run) LastBoundMultipliers(dst []float64) []float64 {
	if r.last.Point == nil {
		return dst[:0]
	}
	bounds := r.Bounds
	if r.Units.Active {
		bounds = r.Units.User.Bounds
	}
	dst = append(dst[:0], r.last.Gradient...)
	examine.BoundMultipliers(dst, r.last.Point.X, bounds)
	r.Orient(dst)
	return dst
}

// AllowedError returns the error in the objective that the last iterate was allowed, in the method's units.
func (r *Run) AllowedError() float64 { return r.Units.Objective * r.last.Allowed }

// Aim returns the stationarity that a method's inner solves should aim for. It is the tolerance, or
// less if the error of the last iterate's objective shows that the tolerance will not do.
func (r *Run) Aim() float64 {
	if excess := r.last.Estimate.Excess; excess > 1 && !r.ViolationMatters() {
		return min(r.Settings.Tolerance, r.last.Judged.Optimality()/math.Sqrt(excess)) // the error is quadratic in the gradient
	}
	return r.Settings.Tolerance
}

// ViolationMatters reports whether the last iterate's objective is too far off by what is left of its violation.
func (r *Run) ViolationMatters() bool { return r.last.Estimate.Violated }
