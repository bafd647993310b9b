package solve

import "github.com/saddleopt/saddle/internal/solve/eval"

// Gauge measures optimality for a kind of problem whose gradient has a size of its own, as that of a sum of squares has.
// Its measure must be the same in any units, and must allow for rounding.
type Gauge interface {
	// Optimality is given the point that was last through Derivatives and its ∇f + Jᵀy, all in the user's units.
	Optimality(region *eval.Region, p *Point, gradient []float64) (stationarity, complementarity float64)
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
