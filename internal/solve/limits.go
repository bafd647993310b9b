package solve

import (
	"cmp"
	"errors"
	"math"
	"time"

	"github.com/saddleopt/saddle/internal/solve/verdict"
)

// Budget limits the attempt that is running, within the user's Settings. Its
// counts are totals for the solve, and zero is no limit.
type Budget struct {
	Iterations int     // applies only if the user has set no limit
	Work       float64 // see Run.Work; its end is reported as EvaluationLimit
}

// An iterate that takes the least violation so far to closerShare of itself earns its attempt extraWork times the work so far.
const closerShare, extraWork = 0.9, 0.25

// rewardProgress keeps the budget from ending an attempt that is closing in on the constraints. Call it before the last iterate counts as seen.
func (r *Run) rewardProgress() {
	if r.Budget.Work > 0 && !r.feasibleSeen && r.last.residuals.Feasibility < closerShare*r.best.Residuals.Feasibility {
		r.Budget.Work = max(r.Budget.Work, (1+extraWork)*r.Work())
	}
}

// iterationLimit returns 0 if there is none.
func (r *Run) iterationLimit() int { return cmp.Or(r.Settings.MaxIterations, r.Budget.Iterations) }

// reached reports whether a count has come to its limit, which is 0 for none.
func reached(count, limit int) bool { return limit != 0 && count >= limit }

// Interrupt returns Stopped, TimeLimit or EvaluationLimit if this process should stop, and
// otherwise Unfinished. Check asks it; a method may ask too, within a long iteration.
func (r *Run) Interrupt() Status {
	switch s := &r.Settings; {
	case r.outer != nil:
		return r.outer.Interrupt()
	case r.ctx.Err() != nil:
		return Stopped
	case s.TimeLimit > 0 && time.Since(r.began) >= s.TimeLimit:
		return TimeLimit
	case r.isOutOfCalls() || r.Budget.Work > 0 && r.Work() >= r.Budget.Work:
		return EvaluationLimit
	}
	return Unfinished
}

// isOutOfCalls reports whether the user's limit on evaluations is reached. A solve that is to save a checkpoint must stop
// at an iterate, so it does when an average iteration might not fit twice.
func (r *Run) isOutOfCalls() bool {
	calls := max(r.Calls.Func, r.Calls.Cons)
	if r.checkpoints != nil && r.iterates > 0 {
		calls += 2 * calls / r.iterates
	}
	return r.Exhausted || reached(calls, r.Settings.MaxEvaluations)
}

// Halted returns the true ending of a method whose evaluator has stopped calling the functions, and so has misled it.
func (r *Run) Halted(ending Status, err error) (Status, error) {
	switch {
	case r.Mistake() != nil:
		return Stopped, r.Mistake()
	case r.Exhausted && !r.HasOptimum() && (err != nil || ending == Stalled || ending == Escaped):
		return EvaluationLimit, nil
	}
	return ending, err
}

// noteStart keeps the first point, which is in the user's units, in case the evaluations run out before its derivatives are known.
func (r *Run) noteStart(p *Point) {
	if r.hasStart || r.Settings.MaxEvaluations == 0 {
		return
	}
	if r.unmeasured == nil {
		r.unmeasured = r.NewPoint()
	}
	copy(r.unmeasured.X, p.X)
	copy(r.unmeasured.C, p.C)
	r.unmeasured.F, r.hasStart = p.F, true
}

// keepUnmeasuredStart makes that point the result.
func (r *Run) keepUnmeasuredStart() {
	p := r.unmeasured
	residuals, _ := verdict.MeasureIn(&r.Region, p, p.Grad).Combine(r.Evaluator, 0)
	residuals.Stationarity = math.Inf(1)
	r.last = iterate{point: p, own: p, gradient: p.Grad, residuals: residuals, judged: residuals}
	r.keepLast()
	r.iterates = 1
}

// interruption is a status on its way out of a method as an error.
type interruption Status

func (i interruption) Error() string { return Status(i).String() }

// Poll is Interrupt as an error, by which a factorisation ends any loop of retries. A solve with
// checkpoints goes on to its next iterate, since only that can be saved, and so does one that has had none.
func (r *Run) Poll() error {
	solving := r.ctx != nil && r.iterates > 0
	if !solving || r.checkpoints != nil || r.Spread() {
		return nil
	}
	if status := r.Interrupt(); status != Unfinished {
		return interruption(status)
	}
	return nil
}

// EndingOf turns a method's error from Poll back into its status.
func EndingOf(ending Status, err error) (Status, error) {
	if status, interrupted := errors.AsType[interruption](err); interrupted {
		return Status(status), nil
	}
	return ending, err
}

// OnlyBudgetSpent reports whether an attempt ended at its Budget, and not at a limit of the user's.
func (r *Run) OnlyBudgetSpent(ending Status) bool {
	switch ending {
	case IterationLimit:
		return !reached(r.Calls.Iterations, r.Settings.MaxIterations)
	case EvaluationLimit:
		return !r.isOutOfCalls()
	}
	return false
}
