package solve

import (
	"cmp"
	"errors"
	"time"
)

// Budget limits the attempt that is running, within the user's Settings. Its
// counts are totals for the solve, and zero is no limit.
type Budget struct {
	Iterations int     // applies only if the user has set no limit
	Work       float64 // see Run.Work; its end is reported as EvaluationLimit
}

// An iterate that takes the least violation so far to closerShare of itself earns its attempt extraWork times the work so far.
const closerShare, extraWork = 0.9, 0.25

// extended keeps the budget from ending an attempt that is closing in on the constraints, after the given work.
func (b Budget) extended(work float64) Budget {
	if b.Work > 0 {
		b.Work = max(b.Work, (1+extraWork)*work)
	}
	return b
}

// Budget returns that of the attempt that is running.
func (r *Run) Budget() Budget { return r.terms.Budget }

// iterationLimit returns 0 if there is none.
func (r *Run) iterationLimit() int {
	return cmp.Or(r.Settings.MaxIterations, r.terms.Budget.Iterations)
}

// reached reports whether a count has come to its limit, which is 0 for none.
func reached(count, limit int) bool { return limit != 0 && count >= limit }

// Interrupt returns Stopped, TimeLimit or EvaluationLimit if this process should stop, and
// otherwise Unfinished. Check asks it; a method may ask too, within a long iteration.
func (r *Run) Interrupt() Status {
	switch s := &r.Settings; {
	case r.Nested():
		return r.nesting.outer.Interrupt()
	case r.ctx.Err() != nil:
		return Stopped
	case s.TimeLimit > 0 && time.Since(r.began) >= s.TimeLimit:
		return TimeLimit
	case r.isOutOfCalls() || r.isOutOfWork() || r.terms.Budget.Work > 0 && r.Work() >= r.terms.Budget.Work:
		return EvaluationLimit
	}
	return Unfinished
}

// isOutOfCalls reports whether the user's limit on evaluations is reached. A solve that is to save a checkpoint must stop
// at an iterate, so it does when an average iteration might not fit twice. So must a method with inner solves, or it could not measure what they have gained.
func (r *Run) isOutOfCalls() bool {
	calls := max(r.Calls.Func, r.Calls.Cons)
	switch {
	case r.checkpoints != nil && r.iterates > 0:
		calls += 2 * calls / r.iterates
	case r.innerIterates > 0:
		calls += 2 * calls / (r.iterates + r.innerIterates)
	}
	return r.Exhausted || reached(calls, r.Settings.MaxEvaluations)
}

// isOutOfWork reports whether the user's limit on work is reached.
func (r *Run) isOutOfWork() bool { return r.Settings.MaxWork > 0 && r.Work() >= r.Settings.MaxWork }

// Halted returns the true ending of a method that Poll has stopped, or whose evaluator has stopped calling the functions and so has misled it.
func (r *Run) Halted(ending Status, err error) (Status, error) {
	if status, interrupted := errors.AsType[interruption](err); interrupted {
		ending, err = Status(status), nil
	}
	switch {
	case r.Mistake() != nil:
		return Stopped, r.Mistake()
	case r.Exhausted && !r.HasOptimum() && (err != nil || ending == Stalled || ending == Escaped):
		return r.Interrupt(), nil
	}
	return ending, err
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

// IsOverdue reports whether a signal or the time limit should end a long computation halfway. It is safe on any thread.
// Processes could not agree on that, and a solve that is being resumed has nothing to return yet.
func (r *Run) IsOverdue() bool {
	switch s := &r.Settings; {
	case r.Nested():
		return r.nesting.outer.IsOverdue()
	case r.ctx == nil || r.Spread() || r.Resuming() || r.iterates == 0 && !r.starts.hasValues:
		return false
	default:
		return r.ctx.Err() != nil || s.TimeLimit > 0 && time.Since(r.began) >= s.TimeLimit
	}
}

// Interruption returns the error by which an overdue method ends.
func (r *Run) Interruption() error { return interruption(r.Interrupt()) }

// HasUnsavedWork reports whether the method must offer another iterate before it stops, so that a checkpoint is taken.
func (r *Run) HasUnsavedWork() bool { return r.checkpoints != nil && r.checkpoints.root.iterates > 0 }

// MustSaveAfter reports whether an error is an interruption that has left unsaved work.
func (r *Run) MustSaveAfter(err error) bool {
	_, interrupted := errors.AsType[interruption](err)
	return interrupted && r.HasUnsavedWork()
}

// OnlyBudgetSpent reports whether an attempt ended at its Budget, and not at a limit of the user's.
func (r *Run) OnlyBudgetSpent(ending Status) bool {
	switch ending {
	case IterationLimit:
		return !reached(r.Calls.Iterations, r.Settings.MaxIterations)
	case EvaluationLimit:
		return !r.isOutOfCalls() && !r.isOutOfWork()
	}
	return false
}
