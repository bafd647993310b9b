package examine

import (
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/units"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

// meter measures points in both units. All parts of the examiner share it, and none changes it during a solve.
type meter struct {
	*eval.Evaluator
	units      *units.Map
	tolerances verdict.Tolerances
	gauge      gauge

	spare *eval.Point // see evaluateAt
}

// measure looks at the point that was last through Derivatives, and sets gradient to its ∇f + Jᵀy.
// The same collective finds the interrupt of any process, so that all stop together.
func (m *meter) measure(p *eval.Point, gradient []float64, interrupt verdict.Status) Iterate {
	scaled := Measure(m.Evaluator, p, gradient)
	residuals, anyInterrupt := scaled.Combine(m.Evaluator, float64(interrupt))
	it := Iterate{
		Point: p, Gradient: gradient, Residuals: residuals, Judged: residuals, Interrupt: verdict.Status(anyInterrupt),
		Estimate: unestimated(), own: p, ownGradient: gradient, scaled: scaled, extent: scaled.Extent, calls: m.calls(),
	}
	if m.units.Active {
		it.Point, it.Gradient = m.units.UserPoint(p, gradient)
		users := MeasureIn(&m.units.User, it.Point, it.Gradient)
		it.Residuals, _ = users.Combine(m.Evaluator, 0)
		if m.onlyScaledGapsRemain(residuals, it.Residuals) {
			residuals.Complementarity = m.complementarityBeyondRounding(p, gradient)
		}
		it.Judged = residuals.Max(it.Residuals)
		it.extent = max(it.extent, users.Extent)
	}
	return m.gauge.rejudge(it)
}

// onlyScaledGapsRemain reports whether a point would be optimal but for the complementarity in the method's units.
func (m *meter) onlyScaledGapsRemain(own, users verdict.Residuals) bool {
	hasRows := m.HasJacobian() && !m.Spread() && own.Complementarity > m.tolerances.Optimality
	own.Complementarity = 0
	return hasRows && m.tolerances.Grade(own.Max(users)) == verdict.GradeOptimal
}

// complementarityBeyondRounding takes from the distance of each constraint to its limit what the rounding of its terms explains.
// Variables that have grown far beyond their units would otherwise keep an active constraint from ever looking active.
func (m *meter) complementarityBeyondRounding(p *eval.Point, gradient []float64) float64 {
	var scaled Measurement
	for i, c := range p.C {
		gap := distance(p.Y[i], c, m.Limits.Lower[i], m.Limits.Upper[i])
		scaled.addProduct(p.Y[i], max(0, gap-roundingOfTerms*rowTerms(m.Evaluator, i, p.X)))
	}
	scaled.addVariables(&m.Region, p, gradient, nil)
	residuals, _ := scaled.Combine(m.Evaluator, 0)
	return residuals.Complementarity
}

// residualsIn returns those of a point of the given region, on all processes.
func (m *meter) residualsIn(region *eval.Region, p *eval.Point, gradient []float64) verdict.Residuals {
	residuals, _ := MeasureIn(region, p, gradient).Combine(m.Evaluator, 0)
	return residuals
}

// calls changes whenever another point is evaluated.
func (m *meter) calls() int { return m.Calls.Func + m.Calls.Grad }

// sparePoint returns room for one point, which lasts until it is next asked for.
func (m *meter) sparePoint() *eval.Point {
	if m.spare == nil {
		m.spare = m.NewPoint()
	}
	return m.spare
}

// evaluateAt takes x, which is in the user's units, through Derivatives in the spare point.
func (m *meter) evaluateAt(x []float64) (p *eval.Point, finite bool) {
	p = m.sparePoint()
	m.units.OverUnit(p.X, x, 1)
	return p, m.Evaluate(p)
}
