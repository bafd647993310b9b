package solve

import (
	"log/slog"
	"time"

	"github.com/saddleopt/saddle/internal/solve/verdict"
)

// iterate is a point that has been checked.
type iterate struct {
	point     *Point
	residuals Residuals
	step      Step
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
	measurement := verdict.Measure(r.Evaluator, p, r.gradient)
	residuals, anyInterrupt := measurement.Combine(r.Evaluator, float64(interrupt)) // so that processes stop together

	r.last = iterate{p, residuals, step}
	first := r.iterates == 0
	if first {
		r.firstF = p.F
		r.noteFirstSizes(p)
	}
	diverged := r.diverged(measurement.Extent)
	if first || diverged || r.best.isBeatenBy(r.last, r.Settings.Tolerances()) {
		r.keepLast()
	}
	r.Calls.Iterations = r.iterates
	r.iterates++
	proceed := r.report(elapsed)

	switch {
	case diverged:
		return residuals, Unbounded
	case !polish && r.grade(residuals) == verdict.GradeOptimal:
		return residuals, Optimal
	case !proceed:
		return residuals, Stopped
	case reached(r.Calls.Iterations, r.iterationLimit()):
		return residuals, IterationLimit
	}
	return residuals, Status(anyInterrupt)
}

// Measure returns the residuals of a point that is not offered as an iterate.
func (r *Run) Measure(p *Point) Residuals { return verdict.ResidualsAt(r.Evaluator, p, r.gradient) }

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

// diverged reports whether the last iterate, whose variables on this process reach the given size, is evidence of no optimum.
func (r *Run) diverged(extent float64) bool {
	f, residuals := r.last.point.F, r.last.residuals
	if f >= r.firstF || r.grade(residuals) == verdict.GradeOptimal {
		return false
	}
	size := r.Largest(extent)
	return r.Settings.Tolerances().Diverged(residuals, f, r.firstF, size)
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
