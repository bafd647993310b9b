package solve

import "github.com/saddleopt/saddle/internal/solve/eval"

// Gauge measures optimality for a kind of problem whose gradient has a size of its own, as that of a sum of squares has.
// Its measure must be the same in any units, and must allow for rounding.
type Gauge interface {
	// Optimality is given the point that was last through Derivatives and its ∇f + Jᵀy, all in the user's units.
	Optimality(region *eval.Region, p *Point, gradient []float64) (stationarity, complementarity float64)

	// Noise adds the objective's share to the errors of that gradient at x, and returns how much of the stationarity they may be.
	Noise(gradientError, x []float64) (stationarity float64)

	// Audit takes the place of the audit of the objective's gradient, at a point in the user's units.
	Audit(x []float64) (m eval.Mismatch, wrong bool)
}

// applyGauge replaces an iterate's optimality by the gauge's, if the run has one.
func (r *Run) applyGauge(it *iterate) {
	if r.Gauge == nil {
		return
	}
	region := &r.Region
	if r.Units.Active {
		region = &r.Units.User
	}
	it.residuals.Stationarity, it.residuals.Complementarity = r.Gauge.Optimality(region, it.point, it.gradient)
	it.judged.Stationarity, it.judged.Complementarity = it.residuals.Stationarity, it.residuals.Complementarity
}

// addGaugeNoise adds the gauge's errors to those of the gradient at p, and returns that of the stationarity.
func (r *Run) addGaugeNoise(p *Point) float64 {
	u := r.Units
	for j := range r.gradientError {
		r.gradientError[j] /= u.Objective * u.Unit(j)
	}
	stationarity := r.Gauge.Noise(r.gradientError, u.UserX(p.X))
	for j := range r.gradientError {
		r.gradientError[j] *= u.Objective * u.Unit(j)
	}
	return stationarity
}

// auditGauged has the gauge audit the objective, and audits the constraints as usual. The Hessian is not meant to be exact.
func (r *Run) auditGauged(p *Point, y []float64, slack float64) (m eval.Mismatch, wrong bool) {
	if r.Problem().Cons != nil {
		r.audit.SkipObjective = true
		m, wrong = r.audit.First(r.Evaluator, p, y, slack)
	}
	if wrong {
		return m, true
	}
	return r.Gauge.Audit(r.best.X)
}
