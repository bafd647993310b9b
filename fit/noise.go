package fit

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/colour"
	"github.com/saddleopt/saddle/internal/linalg/difference"
	"github.com/saddleopt/saddle/internal/linalg/vec"
)

const (
	// Errors of up to this multiple of the rounding are not called noise.
	quietMultiple = 10

	// Noise is excused as rounding is, up to this share of the tolerance times the terms of the residuals.
	excusedNoise = 0.01

	// A general method that has called the residuals more often than this may be fighting noise.
	slowCalls = 100
)

// noiseOf returns a bound on the noise in residual i, as far as it has been stated or estimated.
func (r *residuals) noiseOf(i int) float64 {
	if r.survey != nil {
		return r.survey.RowNoise(i)
	}
	return r.ConstraintNoise(i)
}

func (r *residuals) knowsNoise() bool { return r.survey != nil || r.MayBeNoisy() }

// surveyNoise estimates the noise at the last linearisation, for a problem that gives its Jacobian. It differences no columns.
func (o *objective) surveyNoise() {
	r, l := o.residuals, o.last
	survey := difference.New(difference.Function{
		Call: func(dst, x []float64) {
			o.value(x)
			copy(dst, r.values())
		},
		Rows: len(l.roots), Plan: &colour.Plan{Entries: make([][]colour.Entry, len(l.x))},
		Lower: r.Bounds.Lower, Upper: r.Bounds.Upper, Scale: r.given.VarScale,
	}, 1)
	survey.Evaluate(l.x, l.point.C)
	r.survey = survey
	o.weighNoise()
}

// weighNoise sums up the noise at the last linearisation, and tells the driver what that does to the objective.
func (o *objective) weighNoise() {
	l := o.last
	if !o.residuals.knowsNoise() {
		return
	}
	var inResiduals, inObjective float64
	for i, root := range l.roots {
		noise := root * o.residuals.noiseOf(i)
		change := noise * (root*math.Abs(l.point.C[i]) + noise/2)
		inResiduals += noise * noise
		inObjective += change * change
	}
	l.noise, l.objectiveNoise = math.Sqrt(inResiduals), math.Sqrt(inObjective)
	if l.noise <= quietMultiple*l.rounding() {
		l.noise, l.objectiveNoise = 0, 0
	}
	o.run.Units.Given().Noise = l.objectiveNoise
}

// Noise implements [solve.Gauge]. The gradient Jᵀr has the errors of r, and those of J if that is differenced.
func (g *gauge) Noise(x []float64) (stationarity float64, gradient []float64) {
	l := g.objective.linearise(x)
	if l.noise == 0 {
		return 0, nil
	}
	g.gradientError, l.point.Y = vec.Resize(g.gradientError, len(x)), vec.Resize(l.point.Y, len(l.roots))
	for i, root := range l.roots {
		l.point.Y[i] = root * root * l.point.C[i]
	}
	l.residuals.GradientError(g.gradientError, l.point, false)
	typical := l.noise / math.Sqrt(float64(len(l.roots)))
	for j, column := range l.columns {
		g.gradientError[j] = math.Hypot(g.gradientError[j], column*typical)
		vec.Raise(&stationarity, g.gradientError[j]/g.column(l, j)/g.size(l))
	}
	return stationarity, g.gradientError
}
