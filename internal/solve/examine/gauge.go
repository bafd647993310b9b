package examine

import (
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
)

// Gauge measures optimality for a kind of problem whose gradient has a size of its own, as that of a sum of squares has.
// Its measure must be the same in any units, and must allow for rounding.
type Gauge interface {
	// Optimality is given the point that was last through Derivatives and its ∇f + Jᵀy, all in the user's units.
	Optimality(region *eval.Region, p *eval.Point, gradient []float64) (stationarity, complementarity float64)

	// Noise adds the objective's share to the errors of that gradient at x, and returns how much of the stationarity they may be.
	Noise(gradientError, x []float64) (stationarity float64)

	// MayBeHeld reports whether variable j may lack a slope by a symmetry or a product of zeros, and not because it has converged.
	MayBeHeld(j int) bool

	// Audit takes the place of the audit of the objective's gradient, at a point in the user's units.
	Audit(x []float64) (m eval.Mismatch, wrong bool)
}

// UseGauge makes a Gauge take the place of the usual measure of optimality.
func (x *Examiner) UseGauge(g Gauge) { x.gauge = givenGauge{x.meter, g} }

// gauge is the measure of optimality, as the examiner sees it.
type gauge interface {
	// rejudge returns an iterate with the gauge's optimality.
	rejudge(it Iterate) Iterate

	// noise completes the errors of the gradient at an iterate. It returns the stationarity
	// that they may hide from a method, and how much of that counts against a verdict.
	noise(it Iterate, gradientError []float64) (hidden, counted float64)

	// knowsErrors reports whether the measure allows for rounding and noise itself.
	knowsErrors() bool

	mayBeHeld(j int) bool

	// The audits return the zero Mismatch if nothing is wrong.
	auditFirst(a *eval.Audit, p *eval.Point, y []float64, slack float64) (m eval.Mismatch, wrong bool)
	auditSecond(a *eval.Audit, p *eval.Point, slack float64) eval.Mismatch
}

// gradientGauge is the usual measure.
type gradientGauge struct{ *meter }

func (gradientGauge) rejudge(it Iterate) Iterate { return it }
func (gradientGauge) knowsErrors() bool          { return false }
func (gradientGauge) mayBeHeld(int) bool         { return true }

// Only the method's units count against a verdict. In the user's the error may be large for no better reason than a small unit.
func (g gradientGauge) noise(it Iterate, gradientError []float64) (hidden, counted float64) {
	p := it.own
	for j, err := range gradientError {
		gap := min(1, p.X[j]-g.Bounds.Lower[j], g.Bounds.Upper[j]-p.X[j])
		if math.Abs(it.ownGradient[j]) < noiseFloor*err { // the sign is in doubt, so a bound may not hold the variable
			gap = 1
		}
		slope := math.Abs(p.Grad[j])
		vec.Raise(&hidden, gap*err/max(slope, min(1, g.units.Objective*g.units.Unit(j))))
		vec.Raise(&counted, gap*err/max(slope, 1))
	}
	return hidden, counted
}

func (g gradientGauge) auditFirst(a *eval.Audit, p *eval.Point, y []float64, slack float64) (eval.Mismatch, bool) {
	return a.First(g.Evaluator, p, y, slack)
}

func (g gradientGauge) auditSecond(a *eval.Audit, p *eval.Point, slack float64) eval.Mismatch {
	mismatch, _ := a.Second(g.Evaluator, p, slack)
	return mismatch
}

// givenGauge maps between the method's units and a Gauge.
type givenGauge struct {
	*meter
	given Gauge
}

func (givenGauge) knowsErrors() bool      { return true }
func (g givenGauge) mayBeHeld(j int) bool { return g.given.MayBeHeld(j) }

func (g givenGauge) rejudge(it Iterate) Iterate {
	region := &g.Region
	if g.units.Active {
		region = &g.units.User
	}
	it.Residuals.Stationarity, it.Residuals.Complementarity = g.given.Optimality(region, it.Point, it.Gradient)
	it.Judged.Stationarity, it.Judged.Complementarity = it.Residuals.Stationarity, it.Residuals.Complementarity
	return it
}

func (g givenGauge) noise(it Iterate, gradientError []float64) (hidden, counted float64) {
	u := g.units
	u.OverUnit(gradientError, gradientError, u.Objective)
	hidden = g.given.Noise(gradientError, u.UserX(it.own.X))
	u.TimesUnit(gradientError, gradientError, u.Objective)
	return hidden, hidden
}

// The constraints are audited as usual.
func (g givenGauge) auditFirst(a *eval.Audit, p *eval.Point, y []float64, slack float64) (eval.Mismatch, bool) {
	if g.Problem().Cons != nil {
		a.SkipObjective = true
		if mismatch, wrong := a.First(g.Evaluator, p, y, slack); wrong {
			return mismatch, true
		}
	}
	return g.given.Audit(slices.Clone(g.units.UserX(p.X)))
}

// The Hessian is not meant to be exact.
func (givenGauge) auditSecond(*eval.Audit, *eval.Point, float64) eval.Mismatch {
	return eval.Mismatch{}
}
