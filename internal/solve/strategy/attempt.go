package strategy

import (
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/examine"
	"github.com/saddleopt/saddle/internal/solve/units"
)

const (
	// An attempt may go on in revised units so many times.
	maxRevisions = 3

	// After a failure it does so only if some scale has changed by this many powers of two.
	materialChange = 10
)

// Attempt is one line of a strategy.
type Attempt struct {
	Method solve.Method

	// An attempt begins at the user's start, unless FromBest is set. Nudge moves that start by a share of its size, and Scatter
	// draws one from all over the bounds. These apply only once an earlier attempt has run to its end.
	FromBest bool
	Nudge    float64
	Scatter  bool

	// OtherUnits takes the choice of units that the first attempt did not: see [units.OtherChoice].
	// Again says that nothing else sets it apart from an earlier attempt, so it is left out if the units come out the same.
	OtherUnits, Again bool

	// Preliminary says that the method is a quick try for a special case. If it fails, the next attempt is no fallback.
	Preliminary bool

	// Suits, if not nil, is given the start of a preliminary attempt, in the user's units, and may turn the attempt down.
	Suits func(run *solve.Run, start *solve.Point) bool

	// TakesOver says that the attempt begins at the best point of a preliminary one, if that took any step.
	TakesOver bool

	// MatrixFree says that the method can stand in for one whose factorisation is too large. StandIn says that it does nothing else.
	MatrixFree, StandIn bool

	// Iterations, if positive, takes the place of the method's own limit.
	Iterations int

	// Work, if positive, limits that of a preliminary attempt: see [solve.Run.Work].
	Work float64

	// Since is the first layout of checkpoints whose lists of attempts have this one, or 0 if all have.
	Since int

	// Replaces counts the further attempts by the same method that stood in its place before [checkpoint.LayoutPruned].
	Replaces int
}

func (a *Attempt) movesStart() bool { return a.Nudge > 0 || a.Scatter }

type attempt struct {
	Attempt
	plan solve.Plan // once it has been needed
}

// try makes one attempt: it runs the method, and again for as long as other units are called for.
func (s *strategy) try(a *attempt, userStart solve.Start) (solve.Status, error) {
	from := s.startOf(a, userStart)
	if !s.run.Resuming() {
		if suits := s.suits(a, from.X); !suits {
			return solve.Stalled, nil
		}
		if err := s.begin(a, from); err != nil {
			return solve.Unfinished, err
		}
	}
	outcome, err := s.iterate(a, from)
	for err == nil {
		if again := s.chooseAgain(a, outcome, userStart); !again {
			break
		}
		outcome, err = s.iterate(a, solve.Start{})
		if err != nil { // the attempt has a result already
			s.run.NoteFailedAttempt(err)
			return solve.Stalled, nil
		}
	}
	if ending := outcome.Ending; ending == solve.Outgrown || ending == solve.Feasible || ending == solve.Declined || s.needsFeasiblePoint(ending) {
		return solve.Stalled, err
	}
	return outcome.Ending, err
}

// suits leaves a start that is not defined for the attempt itself to report.
func (s *strategy) suits(a *attempt, x []float64) bool {
	return a.Suits == nil || moveToDefinedPoint(s.run, s.start.point, x) != nil || a.Suits(s.run, s.start.point)
}

func (s *strategy) startOf(a *attempt, userStart solve.Start) solve.Start {
	best, _ := s.run.Best()
	switch {
	case s.isFallback() && a.FromBest, a.TakesOver && s.run.Counts.Iterations > 0:
		return solve.Start{X: best}
	case s.isFallback() && (a.movesStart() || a.OtherUnits):
		return solve.Start{X: userStart.X}
	}
	return userStart
}

// wouldRepeat reports whether an attempt in other units would have the same ones, and so take the same steps again.
func (s *strategy) wouldRepeat(a *attempt, userStart solve.Start) bool {
	if !a.Again || s.run.Resuming() || userStart.Y != nil || userStart.Z != nil {
		return false
	}
	if err := s.start.choose(userStart.X, a.plan.Scaling, units.ColdStart); err != nil {
		return false
	}
	s.before.CopyFrom(&s.start.scales)
	if err := s.start.choose(userStart.X, a.plan.Scaling, units.OtherChoice); err != nil {
		return false
	}
	return s.run.Largest(s.before.Distance(&s.start.scales)) == 0
}

// begin sets the attempt's budget, its start and its units.
func (s *strategy) begin(a *attempt, from solve.Start) error {
	s.setBudget(a)
	s.revisions, s.seeksFeasibility = 0, false
	occasion, warm := units.ColdStart, from.Y != nil || from.Z != nil
	switch {
	case a.OtherUnits:
		occasion = units.OtherChoice
	case warm && !s.isFallback():
		return s.start.chooseWarm(from.X, a.plan.Scaling)
	case warm:
		occasion = units.WarmStart
	}
	err := s.start.choose(from.X, a.plan.Scaling, occasion)
	if err != nil || !s.isFallback() || !a.movesStart() {
		return err
	}
	return s.start.move(a.Nudge, a.Scatter)
}

// iterate runs the method once, from the starter's point with the multipliers of from.
func (s *strategy) iterate(a *attempt, from solve.Start) (solve.Outcome, error) {
	outcome, err := s.run.Attempt(solve.Attempt{
		Workspace: a.plan.Workspace, Scales: &s.start.scales, Start: s.start.with(from), Evaluated: s.start.point,
		Terms: solve.Terms{
			Needs: a.plan.Needs, Budget: s.budget, Revisable: s.mayRevise(a), SeeksFeasibility: s.seeksFeasibility,
			MayGoOn: s.revisions < maxRevisions, Preliminary: a.Preliminary,
		},
	})
	s.budget = outcome.Budget
	return outcome, err
}

func (s *strategy) mayRevise(a *attempt) bool {
	scalable := !a.plan.Scaling.Off && !a.plan.Explores && s.run.Problem().Complements == nil && !s.run.LacksMatrices()
	return scalable && !a.Preliminary && !s.seeksFeasibility && s.revisions < maxRevisions
}

// needsFeasiblePoint reports whether the iterates have diverged. That proves nothing unless the constraints can be met.
func (s *strategy) needsFeasiblePoint(ending solve.Status) bool {
	return ending == solve.Escaped || ending == solve.Unbounded && !s.run.HasFeasiblePoint()
}

// chooseAgain reports whether the attempt goes on, and sets its next start and units if it does.
func (s *strategy) chooseAgain(a *attempt, o solve.Outcome, userStart solve.Start) (again bool) {
	policy := a.plan.Scaling
	switch {
	case o.Ending == solve.Feasible:
		s.seeksFeasibility = false
		return s.start.choose(o.From, policy, units.ColdStart) == nil
	case s.needsFeasiblePoint(o.Ending) && !s.seeksFeasibility:
		s.seeksFeasibility = true
		return s.start.choose(userStart.X, policy, units.FeasibilitySearch) == nil
	case o.Next == examine.FromBetterPoint:
		s.revisions++
		err := s.start.choose(o.From, policy, units.ColdStart)
		if !policy.Off {
			s.start.scales.MakeVisible(o.Gain)
		}
		return err == nil
	case len(o.From) == 0 || s.run.IsSettled():
		return false
	case o.Next == examine.WithBetterDifferences:
		s.revisions++
		return s.start.choose(o.From, policy, units.WarmStart) == nil
	case !s.mayRevise(a):
		return false
	}
	s.revisions++
	s.before.CopyFrom(&s.start.scales)
	if err := s.start.choose(o.From, policy, units.Revision); err != nil {
		return false
	}
	return o.Ending == solve.Outgrown || s.run.Largest(s.before.Distance(&s.start.scales)) >= materialChange
}
