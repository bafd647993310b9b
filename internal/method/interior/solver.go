package interior

import (
	"github.com/saddleopt/saddle/internal/linalg/convexify"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/descent"
)

const (
	// A step that takes more than creepingTrials trials is creeping, and one of at most healthyTrials is not. After
	// maxCreepingSteps of the first kind without one of the second, the feasibility phase does better.
	creepingTrials, healthyTrials, maxCreepingSteps = 8, 2, 5

	// It also does better after maxJammedSteps in a row that are shorter than jammedLength. The bounds then
	// block every step that would meet the linearised constraints (Wächter and Biegler 2000).
	jammedLength, maxJammedSteps = 0.01, 3

	// Nearly dependent constraints inflate the multipliers, those inflate the Hessian and its shift, and the shift inflates
	// the multipliers again. So they are estimated anew once δ passes inflatedShift and they pass inflatedMultiplier
	// times the gradient, or δ has stayed there for maxInflatedSteps.
	inflatedShift, inflatedMultiplier, maxInflatedSteps = 1e4, 1e6, 25

	// With nonlinear constraints, the predictor gets another turn when the monotone rule has solved a barrier problem, this many times.
	maxReturns = 2

	// At a feasible point where no step is acceptable, this many steps in a solve are taken untested. The
	// test is then usually blinded by rounding, and the driver keeps the best point in any case.
	maxForcedSteps = 5
)

// barrierSolver takes Newton steps on the optimality conditions of a barrier problem. They set λ = y with
// ρ very large, so a filter judges them: a merit function with such a penalty would reject full steps.
type barrierSolver struct {
	*state
	newton newton
	search lineSearch
	filter filter

	rule      barrierRule // one of the next two
	predictor predictorCorrector
	monotone  monotone

	creepingSteps, forcedSteps int
	inflatedSteps, jammedSteps int // in a row
	returns                    int // to the predictor, that are still allowed
	hasPredicted               bool
	forceNext                  bool
}

// connect allocates the parts. A positive memory asks for a limited-memory Hessian.
func (p *barrierSolver) connect(s *state, solver *stepSolver, memory int) {
	p.state, p.filter = s, newFilter()
	p.newton = newton{state: s, system: newSystem(&s.problem, solver), target: make([]float64, s.m)}
	p.search = lineSearch{state: s, newton: &p.newton}
	p.monotone = monotone{state: s, test: filterTest{state: s, filter: &p.filter, window: descent.NewWindow(windowSize)}, tolerance: barrierTolerance, power: barrierPower}
	if memory > 0 {
		p.newton.quasiNewton = newQuasiNewton(&s.problem, memory)
		p.monotone.tolerance, p.monotone.power = quasiNewtonTolerance, quasiNewtonPower
	}
	p.predictor = predictorCorrector{state: s, search: &p.search, test: lenientTest{&p.monotone.test}}
}

// reset forgets the earlier steps, and chooses the first rule.
func (p *barrierSolver) reset(predict bool) {
	p.newton.reset()
	p.search.reset()
	p.predictor.reset()
	p.monotone.reset()
	p.creepingSteps, p.forcedSteps, p.inflatedSteps, p.jammedSteps = 0, 0, 0, 0
	p.forceNext, p.blockedGain = false, 0
	p.hasPredicted, p.returns = predict, 0
	if predict && !p.hasLinearConstraints() {
		p.returns = maxReturns
	}
	p.useRule(predict)
}

func (p *barrierSolver) allocateBounds() {
	p.listBounds()
	for _, perBound := range [...]*[]float64{&p.now.gap, &p.now.z, &p.trial.gap, &p.trial.z, &p.step.z, &p.second.z, &p.newton.products} {
		*perBound = vec.Resize(*perBound, len(p.bounds))
	}
}

func (p *barrierSolver) useRule(predict bool) {
	p.rule = &p.monotone
	if predict {
		p.rule = &p.predictor
	}
}

func (p *barrierSolver) predicts() bool { return p.rule == barrierRule(&p.predictor) }

// endPredictor gives μ to the monotone rule.
func (p *barrierSolver) endPredictor() {
	if p.predicts() {
		p.predictor.end()
		p.rule = &p.monotone
	}
}

// setProducts and noteNonconvex implement aim.
func (p *barrierSolver) setProducts(k *newton) { p.rule.setProducts(k) }
func (p *barrierSolver) noteNonconvex()        { p.endPredictor() }

func (p *barrierSolver) update() (event, error) {
	before := p.mu
	progressing, err := p.rule.update()
	if solvedOne := p.mu < before && !p.predicts(); solvedOne && p.returns > 0 {
		p.returns--
		p.predictor.reset()
		p.useRule(true)
	}
	if !progressing {
		p.endPredictor()
	}
	return proceed, err
}

func (p *barrierSolver) takeStep() (moved bool, err error) {
	if p.isViolated() && (p.creepingSteps >= maxCreepingSteps || p.isJammed()) {
		p.endPredictor()
		return false, nil
	}
	if err := p.deflateMultipliers(); err != nil {
		return false, err
	}
	if found, err := p.newton.findStep(p); !found {
		return false, err
	}
	if p.forceNext {
		p.forceNext = false
		return p.search.force(p.rule.boundaryShare()), nil
	}
	moved = p.search.backtrack(p.rule.acceptance(), p.rule.boundaryShare())
	p.countPoorStep(moved)
	return moved, nil
}

// countPoorStep keeps the counts of jammed and creeping steps.
func (p *barrierSolver) countPoorStep(moved bool) {
	if p.report.Length >= jammedLength {
		p.jammedSteps = 0
	}
	counts := moved && p.isViolated()
	recentres := p.predicts() && p.hasLinearConstraints()
	switch {
	case counts && p.report.Trials > creepingTrials:
		p.creepingSteps++
	case counts && p.report.Length < jammedLength && !p.form.alwaysConsistent() && !recentres:
		p.jammedSteps++
	case p.report.Trials <= healthyTrials:
		p.creepingSteps = 0
	}
}

func (p *barrierSolver) isJammed() bool { return p.jammedSteps >= maxJammedSteps }

func (p *barrierSolver) isViolated() bool {
	return p.errors.primal > p.run.Settings.FeasibilityTolerance
}

func (p *barrierSolver) deflateMultipliers() error {
	if p.report.Regularization <= inflatedShift || p.total.rows == 0 {
		p.inflatedSteps = 0
		return nil
	}
	p.inflatedSteps++
	multipliers, gradient := p.metric.multiplierNorm(p.now.y), p.metric.gradientNorm(p.gradient)
	if p.inflatedSteps < maxInflatedSteps && multipliers <= inflatedMultiplier*max(1, gradient) {
		return nil
	}
	p.inflatedSteps = 0
	err := p.newton.estimateMultipliers(largestFirstY)
	p.newton.shift = convexify.Shift{}
	p.measure()
	return err
}

// recover tries the remedies for a failed step, the mildest first.
func (p *barrierSolver) recover() event {
	p.search.recover()
	switch {
	case p.predicts():
		p.endPredictor()
	case p.isViolated() && p.isJammed():
		p.creepingSteps, p.jammedSteps = 0, 0
		return needsRoom
	case p.isViolated():
		p.creepingSteps = 0
		return needsFeasibility
	case len(p.filter.entries) > 0:
		p.filter.clear()
	case p.forcedSteps < maxForcedSteps:
		p.forceNext = true
		p.forcedSteps++
	default:
		return stalled
	}
	return proceed
}
