package solve

import (
	"cmp"
	"time"
)

// Budget limits the attempt that is running, within the user's Settings. Its
// counts are totals for the solve, and zero is no limit.
type Budget struct {
	Iterations  int // applies only if the user has set no limit
	Evaluations int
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
	case reached(r.Calls.Func, s.MaxEvaluations) || reached(r.Calls.Func, r.Budget.Evaluations):
		return EvaluationLimit
	}
	return Unfinished
}

// OnlyBudgetSpent reports whether an attempt ended at its Budget, and not at a limit of the user's.
func (r *Run) OnlyBudgetSpent(ending Status) bool {
	switch ending {
	case IterationLimit:
		return !reached(r.Calls.Iterations, r.Settings.MaxIterations)
	case EvaluationLimit:
		return !reached(r.Calls.Func, r.Settings.MaxEvaluations)
	}
	return false
}
