package solve

import (
	"cmp"
	"math"

	"github.com/saddleopt/saddle/internal/solve/examine"
	"github.com/saddleopt/saddle/internal/solve/units"
)

// Terms is what a strategy sets for one run of a method.
type Terms struct {
	Needs  // the method's
	Budget Budget

	// Revisable says that the strategy can go on in other units, so Check may return Outgrown or Escaped.
	// SeeksFeasibility makes it return Feasible at the first feasible point.
	Revisable, SeeksFeasibility bool

	MayGoOn, Preliminary bool // see examine.Claim
}

// Attempt is one run of a method.
type Attempt struct {
	Terms
	Workspace Workspace
	Scales    *units.Scales
	Start     Start // in those units

	// Evaluated is the start as the last point through Derivatives, with its functions in the user's units. It saves an evaluation.
	Evaluated *Point
}

// Outcome is how an attempt has ended.
type Outcome struct {
	Ending Status // the method's, as far as the evidence bears it out
	Budget Budget // with what the attempt has earned
	Next   examine.Next

	// From is where to go on from, in the user's units: a better point, or else the last iterate of a method that has not
	// finished. It is empty if there is neither, and lasts until the next attempt.
	From []float64
	Gain float64 // in the objective, at a better point
}

// Attempt runs a method in the given units, has its claim examined, and returns to the user's units.
func (r *Run) Attempt(a Attempt) (Outcome, error) {
	if err := r.Units.Apply(r.Evaluator, a.Scales); err != nil {
		return Outcome{Budget: a.Budget}, cmp.Or(err, r.clearUnits())
	}
	if !r.Resuming() {
		r.offerStart(a.Evaluated)
	}
	r.terms, r.scales = a.Terms, a.Scales
	r.BeginAnew()
	ending, err := r.Halted(a.Workspace.Iterate(a.Start))
	outcome := Outcome{Ending: ending}
	if err == nil {
		outcome = r.conclude(ending)
	}
	outcome.Budget = r.terms.Budget
	r.endAttempt(outcome.Ending)
	return outcome, cmp.Or(err, r.clearUnits())
}

// LastScales returns the units of the last attempt. They are valid until the next solve.
func (r *Run) LastScales() *units.Scales { return cmp.Or(r.scales, &r.Units.Scales) }

// SeeksFeasibility reports whether the attempt wants only a feasible point. Its objective is then
// scaled to nearly nothing, which a method that is indifferent to that scale does not notice.
func (r *Run) SeeksFeasibility() bool { return r.terms.SeeksFeasibility }

// conclude has a method's claim examined, and keeps the findings.
func (r *Run) conclude(ending Status) Outcome {
	lastX := r.starts.lastX[:0]
	if r.last.Point != nil && (ending == Stalled || ending == Outgrown || ending == Feasible) {
		lastX = append(lastX, r.last.Point.X...)
	}
	r.starts.lastX = lastX

	found := r.examiner.Examine(examine.Claim{
		Ending: ending, Best: r.best.candidate(), Last: r.last.Iterate, GapClosed: r.GapClosed(), OwnProof: r.terms.OwnProof,
		Iterates: r.iterates, Start: r.starts.given.X, Warm: r.starts.warm, MayGoOn: r.terms.MayGoOn, Preliminary: r.terms.Preliminary,
	})
	r.record(found)
	if found.Next == examine.FromBetterPoint {
		return Outcome{Ending: found.Upheld(), Next: found.Next, From: found.Better.X, Gain: found.Better.Gain}
	}
	return Outcome{Ending: found.Upheld(), Next: found.Next, From: lastX}
}

// record keeps what an examination has found.
func (r *Run) record(found examine.Findings) {
	r.notes.record(found, r.best.stationary)
	if found.Excused.Point != nil {
		r.keep(iterate{found.Excused, r.last.step})
	}
	r.best.revise(found)
	if found.Best.Disproved || found.Improvable {
		r.nearIterates = 0
	}
	if found.Improvable && r.best.F-found.Better.Gain < r.LowerBound()/r.Units.Objective {
		r.SetLowerBound(math.Inf(-1))
	}
}

// endAttempt forgets the method. A verdict of Infeasible is about its last
// iterate, which then becomes the best point unless a feasible one is known.
func (r *Run) endAttempt(ending Status) {
	if ending == Infeasible && r.last.Point != nil && !r.HasFeasiblePoint() && !r.best.stationary {
		r.keep(r.last)
		r.best.stationary = true
	}
	r.last.Point, r.last.Allowed, r.best.isLast = nil, 0, false
	r.state, r.starts.evaluated = nil, nil
	r.examiner.EndAttempt()
	if r.checkpoints != nil && !r.Nested() {
		r.checkpoints.endAttempt()
	}
}

func (r *Run) clearUnits() error {
	if !r.Units.Active {
		return nil
	}
	r.SetLowerBound(r.LowerBound() / r.Units.Objective)
	return r.Units.Clear(r.Evaluator)
}
