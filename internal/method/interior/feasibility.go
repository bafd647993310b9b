package interior

import (
	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

const (
	resumeShare   = 0.5  // of the violation at entry, at which the phase ends
	solvedShare   = 0.1  // of the penalty term: a smaller predicted descent means that the subproblem is solved
	penaltyFactor = 10   // by which ρ rises
	largestPull   = 1e16 // ρ‖r‖∞, past which the objective is lost in rounding
	largestEntryZ = 1e3  // failed steps inflate the bound multipliers

	// The violation is flat if a penalty leaves it above this share of what it was.
	flatShare = 0.99

	// The problem is locally infeasible if so many penalties in a row leave the violation flat, and its relative
	// gradient is below flatGradient. After a failed step, which is stronger evidence, stuckGradient will do.
	flatStages                  = 4
	flatGradient, stuckGradient = 1e-8, 1e-5
)

// feasibilityPhase minimises the augmented Lagrangian with λ held at zero, as the multipliers
// of failed steps are not to be trusted. It raises the penalty until the violation has fallen enough.
type feasibilityPhase struct {
	*state
	search *lineSearch
	filter *filter // of the optimality phase, which must not lead back here
	merit  meritTest

	entry float64 // the violation at which the phase began
	stage float64 // the violation when ρ was set
	flat  int     // penalties in a row that left it flat
}

func (p *feasibilityPhase) reset() {
	*p = feasibilityPhase{state: p.state, search: p.search, filter: p.filter, merit: meritTest{state: p.state}}
}

// begin starts with a penalty whose pull matches the objective's, and a barrier that leaves room to move.
func (p *feasibilityPhase) begin() {
	it := p.now
	p.filter.add(p.filterEntry(it))
	p.entry, p.stage, p.flat = it.violation, it.violation, 0
	p.merit.sigma = min(1, p.errors.primal/max(1, vec.MaxAbs(p.gradient)))
	if mu := min(defaultBarrier, p.errors.primal); mu > p.mu {
		p.mu = mu
		p.filter.clear()
	}
	floats.ScaleTo(it.y, 1/p.merit.sigma, it.r)
	for k, z := range it.z {
		it.z[k] = min(z, largestEntryZ)
	}
	p.measure()
}

// update ends the phase, or raises the penalty once the steps have done what they can.
func (p *feasibilityPhase) update() (event, error) {
	it := p.now
	if it.violation <= resumeShare*p.entry {
		if !p.filter.admits(p.filterEntry(it)) {
			p.filter.clear()
		}
		return feasibleEnough, nil
	}
	solved := p.merit.decrement <= solvedShare*floats.Dot(it.r, it.r)/(2*p.merit.sigma)
	unbounded := it.violation > penaltyFactor*p.stage // the objective is winning against this penalty
	if !solved && !unbounded {
		return proceed, nil
	}
	p.flat++
	if it.violation < flatShare*p.stage {
		p.flat = 0
	}
	if p.flat >= flatStages {
		if stationary := p.testViolation(flatGradient); stationary {
			return locallyInfeasible, nil
		}
	}
	if p.canRaisePenalty() {
		p.raisePenalty()
	}
	return proceed, nil
}

func (p *feasibilityPhase) takeStep() (moved bool, err error) {
	found, err := p.search.newton.findPenaltyStep(p, p.merit.sigma)
	if !found {
		return false, err
	}
	return p.search.backtrack(&p.merit, boundaryShareAt(p.mu)), nil
}

// setProducts and noteNonconvex implement aim. The phase holds μ.
func (p *feasibilityPhase) setProducts(k *newton) { vec.Fill(k.products, p.mu) }
func (p *feasibilityPhase) noteNonconvex()        {}

func (p *feasibilityPhase) recover() event {
	if stationary := p.testViolation(stuckGradient); stationary {
		return locallyInfeasible
	}
	if !p.canRaisePenalty() {
		return stalled
	}
	p.raisePenalty()
	return proceed
}

func (p *feasibilityPhase) canRaisePenalty() bool {
	return p.errors.primal/p.merit.sigma <= largestPull
}

func (p *feasibilityPhase) raisePenalty() {
	p.merit.sigma /= penaltyFactor
	p.stage = p.now.violation
}

// testViolation reports whether no small move within the bounds lowers the violation.
func (p *feasibilityPhase) testViolation(tolerance float64) (stationary bool) {
	e, at := p.run.Evaluator, p.now.Point
	violation := verdict.Squared(e, at, p.rowScale, p.second.y)
	return violation.IsStationary(e, at, tolerance, p.work[:p.n])
}
