package fit

import (
	"cmp"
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

	// Estimated noise is at most this share of the change in a residual over the sizes of the parameters.
	largestNoise = 0.01

	// A general method that has called the residuals more often than this may be fighting noise.
	slowCalls = 100
)

// rawNoise returns a bound on the noise in residual i, as far as it has been stated or estimated.
func (r *residuals) rawNoise(i int) float64 {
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
		noise := root * l.noiseOf(i)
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

// noiseOf returns a bound on the noise in residual i. A residual that is level, as in the tail of a peak, is
// sampled on a long line, where the peak passes for noise. So an estimate counts only as far as the slopes bear it out.
func (l *linearisation) noiseOf(i int) float64 {
	r := l.residuals
	noise := r.rawNoise(i)
	if r.given.ConsNoise != nil || r.jacobian == nil {
		return noise
	}
	cols, values := r.jacobian.Row(i)
	change := 0.0
	for k, j := range cols {
		change += math.Abs(values[k]) * max(math.Abs(l.x[j]), r.sizes[j])
	}
	return min(noise, largestNoise*change)
}

// differenceErrors sets dst to bounds on the errors in the norms of the columns, which are 0 unless those are differenced.
func (l *linearisation) differenceErrors(dst []float64) {
	r := l.residuals
	if !r.given.Differences() {
		return
	}
	l.point.Y = vec.Resize(l.point.Y, len(l.roots))
	for i, root := range l.roots {
		l.point.Y[i] = root * l.creditOf(i)
	}
	r.GradientError(dst, l.point, false)
}

// creditOf returns the share of its estimated noise that counts for residual i.
func (l *linearisation) creditOf(i int) float64 {
	return l.noiseOf(i) / cmp.Or(l.residuals.rawNoise(i), 1)
}

// Noise implements [examine.Gauge]. The gradient Jᵀr has the errors of r, and those of J if that is differenced.
func (g *gauge) Noise(gradientError, x []float64) (stationarity float64) {
	l := g.objective.linearise(x)
	g.gradientError = vec.Resize(g.gradientError, len(x))
	clear(g.gradientError)
	if l.noise > 0 {
		l.point.Y = vec.Resize(l.point.Y, len(l.roots))
		for i, root := range l.roots {
			l.point.Y[i] = l.creditOf(i) * root * root * l.point.C[i]
		}
		l.residuals.GradientError(g.gradientError, l.point, false)
	}
	typical := l.noise / math.Sqrt(float64(len(l.roots)))
	for j, column := range l.columns {
		if gradientError[j] > g.column(l, j)*g.size(l) { // past any gradient: that shows wild multipliers, not the floor of the noise
			gradientError[j] = 0
		}
		gradientError[j] += math.Hypot(g.gradientError[j], column*typical)
		if gradientError[j] > 0 {
			vec.Raise(&stationarity, gradientError[j]/g.column(l, j)/g.size(l))
		}
	}
	return stationarity
}
