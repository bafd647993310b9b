package strategy

import (
	"cmp"

	"github.com/saddleopt/saddle/internal/solve"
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
	// numbers one of a sequence of starts all over the bounds. These apply only once an earlier attempt has run to its end.
	FromBest bool
	Nudge    float64
	Scatter  int

	// OtherUnits takes the choice of units that the first attempt did not: see [units.OtherChoice].
	// Again says that nothing else sets it apart from an earlier attempt, so it is left out if the units come out the same.
	OtherUnits, Again bool

	// Preliminary says that the method is a quick try for a special case. If it fails, the next attempt is no fallback.
	Preliminary bool

	// MatrixFree says that the method can stand in for one whose factorisation is too large.
	MatrixFree bool
}

func (a *Attempt) movesStart() bool { return a.Nudge > 0 || a.Scatter > 0 }

type attempt struct {
	Attempt

	// What the method's Prepare gave, once it has been needed.
	workspace  solve.Workspace
	iterations int // its default limit
	variant    string
	policy     units.Policy
}

// keep notes what the method's Prepare has left in the run.
func (a *attempt) keep(workspace solve.Workspace, run *solve.Run) {
	a.workspace, a.iterations, a.variant, a.policy = workspace, run.Budget.Iterations, run.Variant, run.Scaling
}

// try makes one attempt: it runs the method, and again for as long as other units are called for.
func (s *strategy) try(a *attempt, userStart solve.Start) (solve.Status, error) {
	from := s.startOf(a, userStart)
	if !s.run.Resuming() {
		if err := s.begin(a, from); err != nil {
			return solve.Unfinished, err
		}
	}
	s.run.Budget = s.budget
	ending, err := s.iterate(a, from)
	for err == nil {
		if again := s.chooseAgain(a, ending, userStart); !again {
			break
		}
		ending, err = s.iterate(a, solve.Start{})
		if err != nil { // the attempt has a result already
			s.run.NoteFailedAttempt(err)
			return solve.Stalled, nil
		}
	}
	if ending == solve.Outgrown || ending == solve.Feasible || s.needsFeasiblePoint(ending) {
		return solve.Stalled, err
	}
	return ending, err
}

func (s *strategy) startOf(a *attempt, userStart solve.Start) solve.Start {
	switch {
	case s.isFallback() && a.FromBest:
		return solve.Start{X: s.run.Best().X}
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
	if err := s.start.choose(userStart.X, a.policy, units.ColdStart); err != nil {
		return false
	}
	s.before.CopyFrom(&s.start.scales)
	if err := s.start.choose(userStart.X, a.policy, units.OtherChoice); err != nil {
		return false
	}
	return s.run.Largest(s.before.Distance(&s.start.scales)) == 0
}

// begin sets the attempt's budget, its start and its units.
func (s *strategy) begin(a *attempt, from solve.Start) error {
	s.setBudget(a)
	s.revisions, s.seeksFeasibility = 0, false
	occasion := units.ColdStart
	switch {
	case a.OtherUnits:
		occasion = units.OtherChoice
	case from.Y != nil || from.Z != nil:
		occasion = units.WarmStart
	}
	err := s.start.choose(from.X, a.policy, occasion)
	if err != nil || !s.isFallback() || !a.movesStart() {
		return err
	}
	return s.start.move(a.Nudge, a.Scatter)
}

// iterate runs the method once, from the starter's point with the multipliers of from.
func (s *strategy) iterate(a *attempt, from solve.Start) (solve.Status, error) {
	run := s.run
	start, err := s.start.enter(from)
	if err != nil {
		return solve.Unfinished, cmp.Or(err, run.ClearUnits())
	}
	if !run.Resuming() {
		run.OfferStart(s.start.point)
	}
	run.Revisable, run.SeeksFeasibility = s.mayRevise(a), s.seeksFeasibility
	run.TakesForward = false
	run.BeginAnew()
	ending, err := run.Halted(solve.EndingOf(a.workspace.Iterate(start)))
	s.sharpened = err == nil && run.WeighNoise(ending) && s.revisions < maxRevisions
	run.UseForward(false)
	s.lastX = s.lastX[:0]
	if ending == solve.Feasible || s.sharpened || run.Revisable && (ending == solve.Outgrown || ending == solve.Stalled) {
		s.lastX = append(s.lastX, run.LastX()...)
	}
	if err == nil {
		ending = run.WeighFeasiblePoint(ending)
		ending = run.WeighInfeasibility(ending)
		ending = run.WeighRounding(ending)
		ending = s.examine(a, ending)
	}
	if err == nil && s.gain == 0 && !s.sharpened && (!a.Preliminary || run.HasOptimum()) {
		ending = run.Audit(ending)
	}
	run.EndAttempt(ending)
	return ending, cmp.Or(err, run.ClearUnits())
}

// examine probes a solution. If there is a better point nearby, the attempt is to go on from there, unless a limit has ended it.
func (s *strategy) examine(a *attempt, ending solve.Status) solve.Status {
	s.gain = 0
	better, found := s.run.Probe(ending)
	if !found || ending != solve.Optimal && ending != solve.Stalled && ending != solve.GapClosed {
		return ending
	}
	if s.revisions < maxRevisions && !a.Preliminary {
		s.lastX, s.gain = append(s.lastX[:0], better.X...), better.Gain
	}
	return solve.Stalled
}

func (s *strategy) mayRevise(a *attempt) bool {
	scalable := !a.policy.Off && s.run.Problem().Complements == nil && !s.run.LacksMatrices()
	return scalable && !a.Preliminary && !s.seeksFeasibility && s.revisions < maxRevisions
}

// needsFeasiblePoint reports whether the iterates have diverged. That proves nothing unless the constraints can be met.
func (s *strategy) needsFeasiblePoint(ending solve.Status) bool {
	return ending == solve.Escaped || ending == solve.Unbounded && !s.run.HasFeasiblePoint()
}

// chooseAgain reports whether the attempt goes on, and sets its next start and units if it does.
func (s *strategy) chooseAgain(a *attempt, ending solve.Status, userStart solve.Start) (again bool) {
	switch {
	case ending == solve.Feasible:
		s.seeksFeasibility = false
		return s.start.choose(s.lastX, a.policy, units.ColdStart) == nil
	case s.needsFeasiblePoint(ending) && !s.seeksFeasibility:
		s.seeksFeasibility = true
		return s.start.choose(userStart.X, a.policy, units.FeasibilitySearch) == nil
	case s.gain > 0:
		s.revisions++
		err := s.start.choose(s.lastX, a.policy, units.ColdStart)
		if !a.policy.Off {
			s.start.scales.MakeVisible(s.gain)
		}
		return err == nil
	case len(s.lastX) == 0 || s.run.HasOptimum() || s.run.NoiseLimited() || s.run.Refuted():
		return false
	case s.sharpened:
		s.revisions++
		return s.start.choose(s.lastX, a.policy, units.WarmStart) == nil
	}
	s.revisions++
	s.before.CopyFrom(&s.start.scales)
	if err := s.start.choose(s.lastX, a.policy, units.Revision); err != nil {
		return false
	}
	return ending == solve.Outgrown || s.run.Largest(s.before.Distance(&s.start.scales)) >= materialChange
}
