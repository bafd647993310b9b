package solve

import (
	"log/slog"
	"slices"
	"time"

	"github.com/saddleopt/saddle/internal/solve/verdict"
)

// finish turns the best point into the result, for a method that ended as given.
func (r *Run) finish(ending Status, err error) {
	ending = r.stoppedIfCancelled(ending, err)
	r.EndAttempt(ending)
	res := r.best.Result
	res.Status = Stopped
	if err == nil {
		res.Status = r.judge(ending)
	}
	res.Gap = r.gap()
	res.F *= r.Sense()
	r.Orient(res.ConsMultipliers)
	verdict.BoundMultipliers(res.BoundMultipliers, res.X, r.Bounds)
	r.Orient(res.BoundMultipliers)
	res.Counts, res.Times = r.Calls, *r.Times
	res.Times.Total, res.Times.Evaluation = time.Since(r.began), r.Elapsed
	res.Diagnosis, res.Conflict, res.Ray = res.Diagnosis[:0], nil, nil
	if r.outer == nil {
		r.describe(res, err)
	}
}

// stoppedIfCancelled allows for functions that give up on a cancellation,
// and so make a method stall before it looks at the context.
func (r *Run) stoppedIfCancelled(ending Status, err error) Status {
	if err != nil {
		return Stopped
	}
	if r.outer != nil || ending != Stalled && ending != Infeasible {
		return ending
	}
	if cancelled := r.Anywhere(r.ctx.Err() != nil); cancelled {
		return Stopped
	}
	return ending
}

// judge asks for the verdict on the best point. What the method claims is only evidence.
func (r *Run) judge(ending Status) Status {
	decided := r.Settings.Tolerances().Decide(verdict.Evidence{
		Residuals:           r.best.judged,
		Interrupted:         ending.interrupted(),
		StationaryViolation: ending == Infeasible,
		Ray:                 ending == Unbounded,
		FeasibleSeen:        r.feasibleSeen,
		GapClosed:           ending == GapClosed && r.GapClosed(),
	})
	return statusOf(decided, ending)
}

// HasVerdict reports whether a solve that ended now, as given, would be infeasible or near-optimal.
func (r *Run) HasVerdict(ending Status) bool {
	status := r.judge(ending)
	return status == Infeasible || status == NearOptimal
}

// describe puts the outcome into words, and logs it.
func (r *Run) describe(res *Result, err error) {
	switch res.Status {
	case Infeasible:
		res.Conflict = r.conflictingLimits()
	case Unbounded:
		res.Ray = r.rayComponents()
	}
	res.Message = r.explain(res)
	for _, remark := range r.remarks {
		res.Message += "; " + remark
	}
	switch {
	case err != nil:
		res.Message = err.Error()
	case res.Status != Optimal && res.Status != GapClosed && res.Status != Stopped:
		res.Diagnosis = r.diagnose(r.noteMismatch(res.Diagnosis), res)
	default:
		res.Diagnosis = r.noteMismatch(res.Diagnosis)
	}
	if logger := r.Settings.Logger; logger != nil {
		logger.LogAttrs(r.ctx, slog.LevelInfo, res.Message, slog.String("status", res.Status.String()), slog.String("method", res.Method),
			slog.Float64("objective", res.F), slog.Int("iterations", res.Counts.Iterations), slog.Duration("time", res.Times.Total))
	}
}

// Remark adds a clause to the result's message, whatever its status.
func (r *Run) Remark(text string) {
	if !slices.Contains(r.remarks, text) {
		r.remarks = append(r.remarks, text)
	}
}
