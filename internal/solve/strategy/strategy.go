// Package strategy is the Strategy stage of a solve. It decides which attempts are made, from
// where, and on what budget of work. It knows nothing of a method's insides.
//
// This file goes down the list of attempts. Within an attempt, attempt.go goes on in other units, and restart.go restarts the method.
package strategy

import (
	"cmp"
	"errors"
	"slices"

	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/checkpoint"
	"github.com/saddleopt/saddle/internal/solve/units"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

// The fallbacks together may take fallbackShare times the work that came before them, or leastAllowance, which is about a second.
const fallbackShare, leastAllowance = 10, 1e9

// New returns a plan that makes the attempts in turn until one has an answer. Methods fail on different problems,
// and a verdict of infeasibility is only local, so a fallback is often worth its cost.
//
// It prepares the first attempt now, and the others when they are needed. tooLarge
// tells the errors that refuse a factorisation for its size.
func New(run *solve.Run, attempts []Attempt, tooLarge func(error) bool) (solve.Plan, error) {
	s := newStrategy(run, tooLarge)
	for _, a := range attempts {
		s.attempts = append(s.attempts, attempt{Attempt: a})
	}
	err := s.prepare(&s.attempts[0])
	first := s.attempts[0].plan
	return solve.Plan{Workspace: s, Needs: solve.Needs{Variant: first.Variant, ExpectDerivatives: first.ExpectDerivatives}}, err
}

type strategy struct {
	run      *solve.Run
	attempts []attempt
	tooLarge func(error) bool
	start    starter
	before   units.Scales
	progress
}

// progress is how far a strategy has come.
type progress struct {
	current    int
	ending     solve.Status // to report if no attempt does better; Unfinished until one has run to its end
	workLimit  float64      // at which the fallbacks end
	matrixFree bool         // a factorisation has been too large

	// Of the current attempt.
	budget           solve.Budget
	revisions        int
	seeksFeasibility bool
}

// Unwrap returns the first attempt's workspace.
func (s *strategy) Unwrap() solve.Workspace { return s.attempts[0].plan.Workspace }

// Single returns a strategy of one attempt, by a method that has just been prepared.
func Single(run *solve.Run, plan solve.Plan) solve.Plan {
	s := newStrategy(run, func(error) bool { return false })
	s.attempts = []attempt{{plan: plan}}
	return solve.Plan{Workspace: s, Needs: plan.Needs}
}

func newStrategy(run *solve.Run, tooLarge func(error) bool) *strategy {
	return &strategy{run: run, tooLarge: tooLarge, start: newStarter(run)}
}

// Is reports whether w came from New or Single.
func Is(w solve.Workspace) bool {
	_, is := w.(*strategy)
	return is
}

// Iterate implements [solve.Workspace].
func (s *strategy) Iterate(start solve.Start) (solve.Status, error) {
	s.progress = progress{}
	s.run.Enclose(s)
	if err := s.run.Restore(s); err != nil {
		return solve.Unfinished, err
	}
	var refusal error
	for ; s.current < len(s.attempts) && s.hasWorkLeft(); s.current++ {
		a := &s.attempts[s.current]
		if s.matrixFree && !a.MatrixFree || !s.matrixFree && a.StandIn {
			continue
		}
		if err := s.prepare(a); err != nil {
			s.run.NoteFailedAttempt(err)
			continue
		}
		if repeats := s.wouldRepeat(a, start); repeats {
			continue
		}
		ending, err := s.run.Halted(s.try(a, start))
		switch {
		case s.run.Mistake() != nil:
			return ending, err
		case s.tooLarge(err):
			s.run.NoteFailedAttempt(err)
			s.matrixFree = true
			refusal = err
		case err != nil && !s.isFallback():
			return ending, err
		case err != nil:
			s.run.NoteFailedAttempt(err)
		case s.isFinal(ending):
			return s.verdictOr(ending), nil
		case a.Preliminary:
		case !s.isFallback():
			work := s.run.Work()
			s.ending, s.workLimit = ending, work+max(fallbackShare*work, leastAllowance)
		case ending == solve.Infeasible:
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
	if a.Method == nil { // it came prepared
		return nil
	}
	s.run.SetMethod(a.Method.Name())
	if a.plan.Workspace == nil {
		plan, err := a.Method.Prepare(s.run)
		if err != nil {
			return err
		}
		a.plan = plan
	}
	s.run.SetVariant(a.plan.Variant)
	return nil
}

func (s *strategy) hasWorkLeft() bool {
	return !s.isFallback() || s.run.Resuming() || s.run.Work() < s.workLimit
}

// setBudget gives a fallback half of what is left, so that one that wanders leaves something for the others.
func (s *strategy) setBudget(a *attempt) {
	s.budget = solve.Budget{Iterations: s.run.Counts.Iterations + cmp.Or(a.Iterations, a.plan.Iterations)}
	if s.isFallback() {
		s.budget.Work = (s.run.Work() + s.workLimit) / 2
	} else if a.Work > 0 {
		s.budget.Work = s.run.Work() + a.Work
	}
}

// verdictOr keeps an earlier verdict if a limit has ended a fallback. Raising the limit is then no likely cure.
func (s *strategy) verdictOr(ending solve.Status) solve.Status {
	if !ending.IsLimit() || !s.isFallback() {
		return ending
	}
	if earlier := s.run.Verdict(s.ending); earlier != solve.Infeasible && earlier != solve.NearOptimal {
		return ending
	}
	s.run.Remark("a limit cut the further attempts short")
	return s.ending
}

// isFinal reports whether no further attempt should be made.
func (s *strategy) isFinal(ending solve.Status) bool {
	switch {
	case s.run.IsSettled(), ending == solve.NearOptimal && s.run.IsNearEnough():
		return true
	case ending == solve.Infeasible:
		return s.run.ProvedInfeasible()
	}
	return ending != solve.Stalled && ending != solve.NearOptimal && !s.run.OnlyBudgetSpent(ending)
}

// Persist implements [solve.State].
func (s *strategy) Persist(a *snapshot.Archive) {
	s.budget.Work = s.run.Budget().Work // the attempt may have earned more
	// Attempts are numbered from the one that takes over, so that checkpoints from before it had a predecessor still fit.
	first := max(0, slices.IndexFunc(s.attempts, func(a attempt) bool { return a.TakesOver }))
	number := s.current - first
	snapshot.Ints(a, &number, &s.budget.Iterations, &s.revisions)
	s.current = first + number
	if a.Loaded() && number >= 0 {
		s.current = first + renumbered(s.attempts[first:], number, a.Layout)
	}
	snapshot.Values(a, &s.budget.Work, &s.workLimit)
	snapshot.Ints(a, &s.ending)
	snapshot.Values(a, &s.matrixFree, &s.seeksFeasibility)
	s.start.persist(a)
	if uint(s.current) >= uint(len(s.attempts)) {
		a.Fail(snapshot.ErrLayout)
	}
}

// renumbered returns the index of the attempt that has the given number in checkpoints of a layout, or len(attempts) if none has.
func renumbered(attempts []attempt, number, layout int) int {
	for k, a := range attempts {
		if a.Since > layout {
			continue
		}
		number--
		if layout < checkpoint.LayoutPruned {
			number -= a.Replaces
		}
		if number < 0 {
			return k
		}
	}
	return len(attempts)
}
