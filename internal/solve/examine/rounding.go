package examine

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

const (
	// Rounding excuses this multiple of the change that the last bits of x make in a gradient.
	spreadFactor = 2

	// It excuses at most this multiple of the tolerance, so that a noisy function cannot pass with any gradient at all.
	largestExcuse = 5

	// An objective that has fallen to this share of its first value is zero but for the rounding of a sum of squares.
	exactFitShare = 1e-24
)

const (
	// An optimal point may be the luck of rounding if the step to it was below this share of x.
	roundingStep = 1e-9

	// The gradient is sampled at this many pairs of neighbours, which lie opposite each other in the last bit.
	neighbourPairs = 2
)

// MayBeLuck reports whether a step of the given length was so short that rounding may have made the iterate look optimal.
// A root of a system that has no objective has no gradient to be lucky with.
func (x *Examiner) MayBeLuck(it Iterate, step float64) bool {
	if constant := x.root.Solved() && x.Largest(vec.MaxAbs(it.own.Grad)) == 0; constant {
		return false
	}
	return x.Anywhere(step <= roundingStep*it.scaled.Extent)
}

// neighbourhood is the gradient of the Lagrangian around one point, in the method's units.
type neighbourhood struct {
	*meter
	centre, neighbour *eval.Point
	atCentre, work    []float64
	mean, spread      []float64 // over the neighbours; the largest difference from the centre
}

// confirm judges an optimal point by the mean gradient of its neighbours. It returns the residuals if they are not even near-optimal.
func (h *neighbourhood) confirm(best Candidate, firstF float64) (_ verdict.Residuals, luck bool) {
	it, sampled := h.sample(best.X, best.Y)
	if !sampled {
		return verdict.Residuals{}, false
	}
	residuals := h.lessRounding(it, h.mean, firstF)
	return residuals, h.tolerances.Grade(residuals) < verdict.GradeNearOptimal
}

// excuse makes a point in the user's units the best one, if all that is left of its gradient is rounding.
func (h *neighbourhood) excuse(f Findings, x, y []float64, firstF float64) Findings {
	it, sampled := h.sample(x, y)
	if !sampled {
		return f
	}
	it.Judged = h.lessRounding(it, h.atCentre, firstF)
	return h.withExcused(f, it)
}

// sample fills the neighbourhood of a point in the user's units, and returns that point measured.
func (h *neighbourhood) sample(x, y []float64) (it Iterate, sampled bool) {
	if h.centre == nil {
		n := len(x)
		h.centre, h.neighbour = h.NewPoint(), h.NewPoint()
		h.atCentre, h.work, h.mean, h.spread = make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	}
	h.units.OverUnit(h.centre.X, x, 1)
	h.units.MethodY(h.centre.Y, y)
	copy(h.neighbour.Y, h.centre.Y)
	if finite := h.Evaluate(h.centre); !finite {
		return it, false
	}
	it = h.measure(h.centre, h.atCentre, verdict.Unfinished)
	clear(h.mean)
	clear(h.spread)
	for k := range 2 * neighbourPairs {
		if finite := h.sampleNeighbour(k/2, float64(1-2*(k%2))); !finite {
			return it, false
		}
	}
	return it, true
}

func (h *neighbourhood) sampleNeighbour(pair int, side float64) (finite bool) {
	for j, x := range h.centre.X {
		away := math.Nextafter(x, 2*x) - x
		if vec.Uneven((j+1)*(pair+1)) < 1 {
			away = -away
		}
		if x-math.Abs(away) < h.Bounds.Lower[j] || x+math.Abs(away) > h.Bounds.Upper[j] {
			away = 0
		}
		h.neighbour.X[j] = x + side*away
	}
	h.Project(h.neighbour.X)
	if finite := h.Evaluate(h.neighbour); !finite {
		return false
	}
	Measure(h.Evaluator, h.neighbour, h.work)
	for j, g := range h.work {
		h.mean[j] += g / (2 * neighbourPairs)
		h.spread[j] = max(h.spread[j], math.Abs(g-h.atCentre[j]))
	}
	return true
}

// lessRounding judges the centre by the given gradient, less the part that may be rounding error.
func (h *neighbourhood) lessRounding(it Iterate, gradient []float64, firstF float64) verdict.Residuals {
	u := h.units
	// The gradient of a fit to exact data says only what units the data are in.
	exactFit := math.Abs(it.Point.F) <= exactFitShare*math.Abs(firstF)
	for j, g := range gradient {
		excused := spreadFactor * h.spread[j]
		if !exactFit {
			excused = min(excused, largestExcuse*h.tolerances.Optimality*(u.Objective*max(1, u.Unit(j))))
		}
		h.work[j] = g - vec.Clip(g, -excused, excused)
	}
	judged := h.residualsIn(&h.Region, h.centre, h.work)
	if u.Active {
		u.OverUnit(h.work, h.work, u.Objective)
		judged = judged.Max(h.residualsIn(&u.User, it.Point, h.work))
	}
	return judged
}

// withExcused returns the findings with an iterate as the best point, if that is optimal as it is now judged.
func (m *meter) withExcused(f Findings, it Iterate) Findings {
	standing := verdict.Standing{Residuals: it.Judged}
	if !m.isOptimal(standing) {
		return f
	}
	f.Excused, f.Best = it, standing
	f.Candidate = Candidate{X: it.Point.X, Y: it.Point.Y, F: it.Point.F, Estimate: unestimated()}
	return f
}
