package solve

import (
	"log/slog"
	"math"
	"time"

	"github.com/saddleopt/saddle/internal/solve/examine"
	"github.com/saddleopt/saddle/internal/solve/explain"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

// finish decides the verdict, for a method that ended as given, and turns the best point into the result.
func (r *Run) finish(ending Status, err error) Result {
	ending = r.stoppedIfCancelled(ending, err)
	if unexamined := r.last.Point != nil && !r.Nested(); unexamined && err == nil { // a user's method has gone on after one of ours
		r.terms = Terms{}
		ending = r.conclude(ending).Ending
	}
	r.endAttempt(ending)
	res := r.best.Result
	res.Status = Stopped
	if err == nil {
		res.Status = r.Verdict(ending)
	}
	res.Gap, res.ObjectiveError = r.gap(), math.Inf(1)
	if r.best.estimate.Complete {
		res.ObjectiveError = r.best.estimate.Error
	}
	res.F *= r.Sense()
	r.Orient(res.ConsMultipliers)
	examine.BoundMultipliers(res.BoundMultipliers, res.X, r.Bounds)
	r.Orient(res.BoundMultipliers)
	res.Last = r.lastIterate(&res)
	res.Counts, res.Work, res.Times = r.Calls, r.Work(), *r.Times
	res.Times.Total, res.Times.Evaluation = time.Since(r.began), r.Elapsed
	if !r.Nested() {
		r.describe(&res, err)
	}
	return res
}

// stoppedIfCancelled allows for functions that give up on a cancellation,
// and so make a method stall before it looks at the context.
func (r *Run) stoppedIfCancelled(ending Status, err error) Status {
	if err != nil {
		return Stopped
	}
	if r.Nested() || ending != Stalled && ending != Infeasible {
		return ending
	}
	if cancelled := r.Anywhere(r.ctx.Err() != nil); cancelled {
		return Stopped
	}
	return ending
}

// Verdict returns the status of a solve that ends now, as given.
func (r *Run) Verdict(ending Status) Status {
	return r.Settings.Tolerances().Decide(verdict.Evidence{
		Ending: ending, Best: r.best.standing, FeasibleSeen: r.HasFeasiblePoint(), GapClosed: r.GapClosed(),
		LeastViolation: ending == Infeasible && r.best.stationary,
		Ray:            ending == Unbounded && r.examiner.HasRay(),
	})
}

// describe puts the outcome into words, and logs it.
func (r *Run) describe(res *Result, err error) {
	n := &r.notes
	outcome := explain.Outcome{
		Evaluator: r.Evaluator, Status: res.Status, Tolerances: r.Settings.Tolerances(),
		X: res.X, Y: res.ConsMultipliers, Cons: res.Cons, Residuals: res.Residuals,
		ObjectiveError: res.ObjectiveError, Optimality: r.Settings.Tolerances().Combined(r.best.standing).Optimality(),
		Conflict: n.conflict, Ray: r.examiner.Ray(), Mismatch: n.mismatch, Refuted: n.refuted,
		NoiseLimited: n.noiseLimited, GradientError: r.examiner.GradientError(), ResidualErrors: r.examiner.ResidualErrors(),
		FirstSizes: n.firstSizes, Remarks: n.remarks, FailedAttempts: n.failedAttempts,
		OutOfWork: r.isOutOfWork(), Rationed: r.starts.warm && !r.OnlyBudgetSpent(res.Status),
	}
	if r.IsNearEnough() {
		outcome.NearIterates = r.nearIterates
	}
	if err != nil {
		res.Message = err.Error()
	} else {
		res.Message, res.Diagnosis = outcome.Message(), outcome.Diagnose(res.Diagnosis)
		res.Conflict, res.Ray = outcome.ConflictingLimits(), outcome.RayComponents()
	}
	if logger := r.Settings.Logger; logger != nil {
		logger.LogAttrs(r.ctx, slog.LevelInfo, res.Message, slog.String("status", res.Status.String()), slog.String("method", res.Method),
			slog.Float64("objective", res.F), slog.Int("iterations", res.Counts.Iterations), slog.Duration("time", res.Times.Total))
	}
}
