package interior

// optimalityPhase takes Newton steps on the optimality conditions of the barrier problem. They set λ = y
// with ρ very large, so a filter judges them: a merit function with such a penalty would reject full steps.
type optimalityPhase struct {
	*state
	search *lineSearch
	filter *filter

	rule      barrierRule // one of the next two
	predictor predictorCorrector
	monotone  monotone
}

func (p *optimalityPhase) connect(search *lineSearch, f *filter) {
	s := search.state
	p.state, p.search, p.filter = s, search, f
	p.monotone = monotone{state: s, test: filterTest{state: s, filter: f}}
	p.predictor = predictorCorrector{state: s, search: search, test: lenientTest{&p.monotone.test}}
}

// reset chooses the first rule.
func (p *optimalityPhase) reset(predict bool) {
	p.predictor.reset()
	p.monotone.test.reset()
	p.useRule(predict)
}

func (p *optimalityPhase) useRule(predict bool) {
	p.rule = &p.monotone
	if predict {
		p.rule = &p.predictor
	}
}

func (p *optimalityPhase) predicts() bool { return p.rule == barrierRule(&p.predictor) }

// endPredictor gives μ to the monotone rule for good.
func (p *optimalityPhase) endPredictor() {
	if p.predicts() {
		p.predictor.end()
		p.rule = &p.monotone
	}
}

func (p *optimalityPhase) update() (event, error) {
	progressing, err := p.rule.update()
	if progressing || err != nil {
		return proceed, err
	}
	if !p.isOptimal() {
		return predictorFailed, nil
	}
	p.endPredictor()
	return proceed, nil
}

func (p *optimalityPhase) takeStep() (moved bool, err error) {
	found, err := p.search.newton.findStep(p)
	if !found {
		return false, err
	}
	return p.search.backtrack(p.rule.acceptance(), p.rule.boundaryShare()), nil
}

// setProducts and noteNonconvex implement aim.
func (p *optimalityPhase) setProducts(k *newton) { p.rule.setProducts(k) }
func (p *optimalityPhase) noteNonconvex()        { p.endPredictor() }

func (p *optimalityPhase) recover() event {
	switch {
	case p.predicts():
		p.endPredictor()
	case p.errors.primal != 0 && !p.isFeasible():
		return needsFeasibility
	case len(p.filter.entries) > 0:
		p.filter.clear()
	case len(p.bounds) > 0 && p.monotone.canLower():
		p.monotone.lower()
	default:
		return stalled
	}
	return proceed
}
