package interior

// meritDecrease is the share of the predicted descent that Armijo's condition demands.
const meritDecrease = 1e-4

// meritTest is the acceptance by the primal-dual penalty-barrier function of Forsgren and Gill (1998), with λ = 0.
type meritTest struct {
	*state
	sigma     float64 // 1/ρ
	decrement float64 // the descent that the last accepted step predicted

	from, slope float64
}

func (t *meritTest) value(it *iterate) float64 {
	sum := 0.0
	for i, r := range it.r {
		p := it.shifted(i, t.sigma)
		sum += r*r + p*p
	}
	return t.barrierValue(it, t.mu) + sum/(2*t.sigma)
}

// penaltySlope is the derivative, along the Newton step, of the terms in r and y.
func (t *meritTest) penaltySlope() (slope float64) {
	for i, r := range t.now.r {
		p := t.now.shifted(i, t.sigma)
		slope += r*t.step.y[i] - (r+p)*p/t.sigma
	}
	return slope
}

func (t *meritTest) begin() (shortest float64, worthTrying bool) {
	t.from = t.value(t.now)
	t.slope = t.barrierSlope(t.now, t.step, t.mu) + t.penaltySlope()
	return 0, true
}

func (t *meritTest) accepts(alpha float64, shortened bool) bool {
	to := t.value(t.trial)
	return atMost(to, t.from+meritDecrease*alpha*min(t.slope, 0)) && (!shortened || to < t.from)
}

func (t *meritTest) blamesCurvature() bool { return true }

func (t *meritTest) record(float64) {
	t.decrement = -t.slope
	t.report.Kind = "inner"
}
