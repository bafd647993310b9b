// Package strategy is the Strategy stage of a solve. It decides which attempts are made, from
// where, and on what budget of work. Every fallback to another method is in this file, and every restart of
// the same method is in restart.go. It knows nothing of a method's insides.
package strategy

import (
	"cmp"
	"errors"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

const (
	// A fallback may take this many times the evaluations so far.
	fallbackShare = 10

	// On a small problem it may take more: up to smallBudget evaluations,
	// within smallWork operations at workPerUnknown for each variable and constraint.
	smallBudget, smallWork, workPerUnknown = 5000, 2e7, 10
)

// Attempt is one line of a strategy.
type Attempt struct {
	Method solve.Method

	// An attempt begins at the user's start, unless FromBest is set. Nudge moves that start by a share of its size.
	// Both apply only once an earlier attempt has run to its end.
	FromBest bool
	Nudge    float64

	// MatrixFree says that the method can stand in for one whose factorisation is too large.
	MatrixFree bool
}

// New returns a workspace that makes the attempts in turn until one has an answer. Methods fail on different problems,
// and a verdict of infeasibility is only local, so a fallback is often worth its cost.
//
// It prepares the first attempt now, and the others when they are needed. tooLarge
// tells the errors that refuse a factorisation for its size.
func New(run *solve.Run, attempts []Attempt, tooLarge func(error) bool) (solve.Workspace, error) {
	s := &strategy{run: run, tooLarge: tooLarge}
	for _, a := range attempts {
		s.attempts = append(s.attempts, attempt{Attempt: a})
	}
	err := s.prepare(&s.attempts[0])
	run.Budget = solve.Budget{}
	return s, err
}

type attempt struct {
	Attempt
	workspace  solve.Workspace // nil until it is needed
	iterations int             // the method's default limit
	variant    string
}

type strategy struct {
	run      *solve.Run
	attempts []attempt
	tooLarge func(error) bool
	progress
}

// progress is how far a strategy has come.
type progress struct {
	current    int
	ending     solve.Status // to report if no attempt does better; Unfinished until one has run to its end
	matrixFree bool         // a factorisation has been too large
	budget     solve.Budget // of the current attempt
	from       []float64    // its start, or empty for the user's
}

// Unwrap returns the first attempt's workspace.
func (s *strategy) Unwrap() solve.Workspace { return s.attempts[0].workspace }

// Iterate implements [solve.Workspace].
func (s *strategy) Iterate(start solve.Start) (solve.Status, error) {
	s.progress = progress{from: s.from[:0]}
	s.run.Enclose(s)
	if err := s.run.Restore(s); err != nil {
		return solve.Unfinished, err
	}
	var refusal error
	for ; s.current < len(s.attempts); s.current++ {
		a := &s.attempts[s.current]
		if s.matrixFree && !a.MatrixFree {
			continue
		}
		if err := s.prepare(a); err != nil {
			s.run.NoteFailedAttempt(err)
			continue
		}
		ending, err := s.try(a, start)
		switch {
		case s.tooLarge(err):
			s.run.NoteFailedAttempt(err)
			s.matrixFree = true
			refusal = err
		case err != nil && !s.isFallback():
			return ending, err
		case err != nil:
			s.run.NoteFailedAttempt(err)
		case s.isFinal(ending):
			return ending, nil
		case !s.isFallback() || ending == solve.Infeasible:
			s.ending = ending
		}
	}
	if s.ending == solve.Unfinished {
		return solve.Unfinished, cmp.Or(refusal, errors.New("no method could take the problem"))
	}
	return s.ending, nil
}

// isFallback reports whether an earlier attempt has run to its end.
func (s *strategy) isFallback() bool { return s.ending != solve.Unfinished }

// prepare makes the attempt's workspace, if this is its first use, and names its method in the run.
func (s *strategy) prepare(a *attempt) error {
	run := s.run
	run.Method = a.Method.Name()
	if a.workspace != nil {
		run.Variant = a.variant
		return nil
	}
	run.Variant = ""
	workspace, err := a.Method.Prepare(run)
	if err != nil {
		return err
	}
	a.workspace, a.iterations, a.variant = workspace, run.Budget.Iterations, run.Variant
	return nil
}

// try makes one attempt.
func (s *strategy) try(a *attempt, start solve.Start) (solve.Status, error) {
	run := s.run
	if !run.Resuming() {
		s.setBudget(a)
		s.setStart(a, start)
	}
	if len(s.from) > 0 {
		start = solve.Start{X: s.from}
	}
	run.Budget = s.budget
	ending, err := a.workspace.Iterate(start)
	run.EndAttempt(ending)
	if err != nil || !s.isFallback() {
		return ending, err
	}
	// A long search among rounding errors finds a point whose gradient only looks like zero.
	run.ConfirmOptimum()
	if ending == solve.Optimal && run.Best().Status != solve.Optimal {
		return solve.Stalled, nil
	}
	return ending, nil
}

func (s *strategy) setBudget(a *attempt) {
	used := s.run.Counts
	s.budget = solve.Budget{Iterations: used.Iterations + a.iterations}
	if s.isFallback() {
		n, m := s.run.Dims()
		least := min(smallBudget, int(smallWork/float64(workPerUnknown*(n+m)+1)))
		s.budget.Evaluations = used.Func + max(fallbackShare*used.Func, least)
	}
}

func (s *strategy) setStart(a *attempt, start solve.Start) {
	switch {
	case s.isFallback() && a.FromBest:
		s.from = append(s.from[:0], s.run.Best().X...)
	case s.isFallback() && a.Nudge > 0:
		s.from = nudged(s.from, start.X, a.Nudge, s.run)
	default:
		s.from = s.from[:0]
	}
}

// nudged returns a point near x and within the bounds, in the storage of dst.
func nudged(dst, x []float64, share float64, run *solve.Run) []float64 {
	dst = append(dst[:0], x...)
	vec.Nudge(dst, share)
	run.Project(dst)
	return dst
}

// isFinal reports whether no further attempt should be made.
func (s *strategy) isFinal(ending solve.Status) bool {
	problem := s.run.Problem()
	switch {
	case s.run.Best().Status == solve.Optimal:
		return true
	case ending == solve.Infeasible: // which is global if the constraints are linear
		return problem.Complements == nil && problem.HasLinearConstraints()
	}
	return ending != solve.Stalled && ending != solve.NearOptimal && !s.run.OnlyBudgetSpent(ending)
}

// Persist implements [solve.State].
func (s *strategy) Persist(a *snapshot.Archive) {
	snapshot.Ints(a, &s.current, &s.budget.Iterations, &s.budget.Evaluations)
	snapshot.Ints(a, &s.ending)
	snapshot.Values(a, &s.matrixFree)
	snapshot.Lists(a, &s.from)
	if uint(s.current) >= uint(len(s.attempts)) {
		a.Fail(snapshot.ErrLayout)
	}
}
