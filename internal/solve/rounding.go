package solve

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

const (
	// An optimal point may be the luck of rounding if the step to it was below this share of x.
	roundingStep = 1e-9

	// A point may be feasible by the luck of rounding if it is this many times larger than the start.
	farOut = 1e6

	// The gradient is sampled at this many pairs of neighbours, which lie opposite each other in the last bit.
	neighbourPairs = 2
)

// neighbourhood is the gradient of the Lagrangian around one point, in the method's units.
type neighbourhood struct {
	centre, neighbour *Point
	gradient          []float64 // at the centre
	mean, spread      []float64 // over the neighbours; the largest difference from the centre
}

// WeighRounding is called when a method ends, to decide what rounding error has done to the gradient. An optimal point that was
// found among rounding errors is withdrawn if its neighbours do not bear it out. The last iterate of a method that has
// stalled is optimal if all that is left of its gradient is rounding. It returns the ending as it then stands.
func (r *Run) WeighRounding(ending Status) Status {
	if r.Gauge != nil || r.Problem().Differences() { // the error is known, and has been weighed
		return ending
	}
	if r.HasOptimum() && r.best.mayBeLuck {
		if confirmed := r.confirmOptimum(); !confirmed && ending == Optimal {
			return Stalled
		}
	}
	last := &r.last
	if ending == Stalled && last.point != nil && last.judged.Feasibility <= r.Settings.FeasibilityTolerance && (!r.HasOptimum() || last.point.F < r.best.F) {
		r.excuseRounding()
	}
	return ending
}

func (r *Run) confirmOptimum() (confirmed bool) {
	best := &r.best
	best.mayBeLuck = false
	it, sampled := r.sampleAround(best.X, best.ConsMultipliers)
	if !sampled {
		return true
	}
	residuals := r.residualsAfterRounding(it, r.around.mean)
	if r.grade(residuals) >= verdict.GradeNearOptimal {
		return true
	}
	best.Status, best.judged = Unfinished, residuals
	best.Residuals.Stationarity = max(best.Residuals.Stationarity, residuals.Optimality())
	return false
}

func (r *Run) excuseRounding() {
	step := r.last.step
	it, sampled := r.sampleAround(r.last.point.X, r.last.point.Y)
	if !sampled {
		return
	}
	it.step = step
	it.judged = r.residualsAfterRounding(it, r.around.gradient)
	if r.grade(it.judged) == verdict.GradeOptimal {
		r.last = it
		r.keepLast()
		r.best.mayBeLuck, r.best.isLast = false, false
	}
}

// sampleAround fills the neighbourhood of a point in the user's units, and returns that point measured.
func (r *Run) sampleAround(x, y []float64) (it iterate, sampled bool) {
	h := &r.around
	if h.neighbour == nil {
		n, _ := r.Dims()
		h.neighbour, h.gradient, h.mean, h.spread = r.NewPoint(), make([]float64, n), make([]float64, n), make([]float64, n)
	}
	r.Units.OverUnit(r.aroundCentre().X, x, 1)
	r.Units.MethodY(h.centre.Y, y)
	copy(h.neighbour.Y, h.centre.Y)
	if finite := r.Evaluate(h.centre); !finite {
		return it, false
	}
	it, _ = r.measure(h.centre, Unfinished, h.gradient)
	clear(h.mean)
	clear(h.spread)
	for k := range 2 * neighbourPairs {
		if finite := r.sampleNeighbour(k/2, float64(1-2*(k%2))); !finite {
			return it, false
		}
	}
	return it, true
}

// aroundCentre allocates the centre when it is first needed. Most solves need no more of the neighbourhood.
func (r *Run) aroundCentre() *Point {
	if r.around.centre == nil {
		r.around.centre = r.NewPoint()
	}
	return r.around.centre
}

func (r *Run) sampleNeighbour(pair int, side float64) (finite bool) {
	h := &r.around
	for j, x := range h.centre.X {
		away := math.Nextafter(x, 2*x) - x
		if vec.Uneven((j+1)*(pair+1)) < 1 {
			away = -away
		}
		if x-math.Abs(away) < r.Bounds.Lower[j] || x+math.Abs(away) > r.Bounds.Upper[j] {
			away = 0
		}
		h.neighbour.X[j] = x + side*away
	}
	r.Project(h.neighbour.X)
	if finite := r.Evaluate(h.neighbour); !finite {
		return false
	}
	verdict.Measure(r.Evaluator, h.neighbour, r.gradient)
	for j, g := range r.gradient {
		h.mean[j] += g / (2 * neighbourPairs)
		h.spread[j] = max(h.spread[j], math.Abs(g-h.gradient[j]))
	}
	return true
}

// residualsAfterRounding judges the centre by the given gradient, less what rounding excuses of it.
func (r *Run) residualsAfterRounding(it iterate, gradient []float64) Residuals {
	t, units := r.Settings.Tolerances(), r.Units
	exactFit := verdict.IsExactFit(it.point.F, r.firstF)
	for j, g := range gradient {
		r.gradient[j] = t.LessRounding(g, r.around.spread[j], units.Objective*max(1, units.Unit(j)), exactFit)
	}
	judged, _ := verdict.MeasureIn(&r.Region, r.around.centre, r.gradient).Combine(r.Evaluator, 0)
	if units.Active {
		units.OverUnit(r.gradient, r.gradient, units.Objective)
		own, _ := verdict.MeasureIn(&units.User, it.point, r.gradient).Combine(r.Evaluator, 0)
		judged = judged.Max(own)
	}
	return judged
}

// discountLuckyFeasibility counts rounding error as violation at a feasible iterate that is far out, and is not near a solution.
// Contradictory constraints appear to hold there.
func (r *Run) discountLuckyFeasibility() {
	last := &r.last
	if r.feasibleSeen || r.grade(last.judged) != verdict.GradeFeasible {
		return
	}
	if extent := r.Largest(last.extent); extent <= farOut*max(1, r.firstExtent) {
		return
	}
	last.judged.Feasibility = max(last.judged.Feasibility, r.Largest(verdict.PossibleViolation(r.Evaluator, last.own)))
}
