package solve

import (
	"math"

	"github.com/saddleopt/saddle/internal/solve/verdict"
)

// Improvement is a point that is better than an optimal one, in the user's units.
type Improvement struct {
	X    []float64 // lasts until the next Probe
	Gain float64   // in the objective
}

// Probe looks for an improvement on a best point that would pass as a solution, and withdraws that claim if the improvement is
// large. The attempt should then go on from there. Call it when the method has ended as given, in the method's units.
func (r *Run) Probe(ending Status) (better Improvement, found bool) {
	if r.iterates == 0 || r.best.probed || ending == Stopped || r.Problem().Complements != nil {
		return better, false
	}
	claim := r.judge(ending)
	if claim != Optimal && claim != NearOptimal && claim != GapClosed {
		return better, false
	}
	best, t := &r.best, r.Settings.Tolerances()
	if claim == NearOptimal { // the user may have set its tolerance far above the other
		t.Optimality = max(t.Optimality, t.NearOptimality/verdict.NearFactor)
	}
	best.probed = true
	p, finite := r.bestInMethodUnits()
	found = finite && r.probe.Find(r.Evaluator, p, t, min(1, r.Units.Objective))
	if !found {
		return better, false
	}
	better = Improvement{X: r.Units.TimesUnit(r.probe.Better, r.probe.Better, 1), Gain: r.probe.Gain / r.Units.Objective}
	if best.F-better.Gain < r.LowerBound/r.Units.Objective {
		r.LowerBound = math.Inf(-1)
	}
	if t.Disproves(better.Gain, best.F, 1) {
		r.withdraw()
	}
	return better, true
}

// withdraw takes back the claim that the best point is a solution.
func (r *Run) withdraw() {
	r.best.Status, r.nearIterates = Unfinished, 0
	r.best.judged.Stationarity = math.Inf(1)
}

// bestInMethodUnits returns the best point as the last through Derivatives. It usually is that already.
func (r *Run) bestInMethodUnits() (p *Point, finite bool) {
	if r.best.isLast && r.last.calls == r.Calls.Func+r.Calls.Grad {
		return r.last.own, true
	}
	p = r.aroundCentre()
	r.Units.OverUnit(p.X, r.best.X, 1)
	return p, r.Evaluate(p)
}
