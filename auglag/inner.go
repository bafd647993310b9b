package auglag

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/nlp"
)

const (
	resumeShare   = 0.5  // of the violation at entry, at which outer steps resume
	solvedShare   = 0.1  // of the penalty term: a smaller predicted descent means that the subproblem is solved
	penaltyFactor = 10   // by which ρ rises
	largestPull   = 1e16 // ρ‖r‖∞, past which the objective is lost in rounding
	largestInnerZ = 1e3

	// The problem is locally infeasible if this many penalties in a row barely lower a stationary violation.
	flatStages = 4

	maxFallBacks = 200
)

// subproblem is the augmented Lagrangian with λ held at zero, as the multipliers
// of failed outer steps are not to be trusted. Inner steps minimise it, and raise
// the penalty, until the violation has fallen enough for outer steps to resume.
type subproblem struct {
	active bool
	sigma  float64 // 1/ρ

	entry     float64 // the violation at which outer steps failed
	stage     float64 // the violation when σ was set
	decrement float64 // the descent that the last step predicted
	flat      int     // stages in a row that barely lowered the violation
	fallBacks int
}

// merit is the primal-dual penalty-barrier function of Forsgren and Gill (1998).
func (w *interior) merit(it *iterate) float64 {
	sum := 0.0
	for i, r := range it.r {
		p := w.shifted(it, i)
		sum += r*r + p*p
	}
	return w.barrierValue(it, w.mu) + sum/(2*w.inner.sigma)
}

// penaltySlope is the derivative, along the step, of the merit function's terms in r and y.
func (w *interior) penaltySlope() (slope float64) {
	sigma := w.inner.sigma
	for i, r := range w.now.r {
		p := w.shifted(w.now, i)
		slope += r*w.step.y[i] - (r+p)*p/sigma
	}
	return slope
}

// fallBack changes the subproblem after a failed step, or ends the solve.
func (w *interior) fallBack() nlp.Status {
	w.search.tiny = 0
	if w.search.staleJacobian {
		w.search.staleJacobian = !w.run.Derivatives(w.now.Point)
	}
	feasible := w.errors.primal == 0 || max(w.residuals.Feasibility, w.errors.primal) <= w.run.Settings.FeasibilityTolerance
	switch w.inner.fallBacks++; {
	case w.inner.fallBacks > maxFallBacks:
		return nlp.Stalled
	case w.inner.active && w.stationaryViolation(1e-5):
		return nlp.Infeasible
	case w.inner.active:
		if !w.raisePenalty() {
			return nlp.Stalled
		}
	case w.predictor.active:
		w.endPredictor()
	case !feasible:
		w.beginInnerSteps()
	case len(w.filter.entries) > 0:
		w.filter.clear()
	case len(w.bounds) == 0 || !w.lowerBarrier():
		return nlp.Stalled
	}
	return nlp.Unfinished
}

// beginInnerSteps starts with a penalty whose pull matches the objective's, and a barrier that leaves room to move.
func (w *interior) beginInnerSteps() {
	it, in := w.now, &w.inner
	w.filter.add(w.entry(it))
	in.active, in.entry, in.stage, in.flat = true, it.violation, it.violation, 0
	in.sigma = min(1, w.errors.primal/max(1, vec.MaxAbs(w.gradient)))
	if mu := min(defaultBarrier, w.errors.primal); mu > w.mu {
		w.mu = mu
		w.filter.clear()
	}
	floats.ScaleTo(it.y, 1/in.sigma, it.r)
	for k, z := range it.z {
		it.z[k] = min(z, largestInnerZ)
	}
	w.measure()
}

// updatePenalty ends the inner steps, or raises the penalty once they have done what they can.
func (w *interior) updatePenalty() nlp.Status {
	it, in := w.now, &w.inner
	if it.violation <= resumeShare*in.entry {
		if in.active = false; !w.filter.admits(w.entry(it)) {
			w.filter.clear()
		}
		return nlp.Unfinished
	}
	// A growing violation means that the objective is unbounded for this penalty.
	if in.decrement <= solvedShare*floats.Dot(it.r, it.r)/(2*in.sigma) || it.violation > penaltyFactor*in.stage {
		if in.flat++; it.violation < 0.99*in.stage {
			in.flat = 0
		}
		if in.flat >= flatStages && w.stationaryViolation(1e-8) {
			return nlp.Infeasible
		}
		w.raisePenalty()
	}
	return nlp.Unfinished
}

func (w *interior) raisePenalty() bool {
	in := &w.inner
	if w.errors.primal/in.sigma > largestPull {
		return false
	}
	in.sigma, in.stage = in.sigma/penaltyFactor, w.now.violation
	return true
}

// stationaryViolation reports whether no small move within the bounds lowers ‖r‖.
func (w *interior) stationaryViolation(tolerance float64) bool {
	it, g := w.now, w.system.residual
	floats.MulTo(w.second.y, it.r, w.rowScale)
	w.jacobian.ApplyTrans(g[:w.n], w.second.y)
	floats.ScaleTo(g[w.n:], -1, it.r)
	limit := stationaryLimit(tolerance, w.errors.primal)
	for i, v := range it.v {
		room := v - w.lower[i]
		if g[i] < 0 {
			room = w.upper[i] - v
		}
		if math.Abs(g[i])*min(room, max(1, math.Abs(v))) > limit {
			return false
		}
	}
	return true
}

// stationaryLimit is the gradient below which a violation counts as
// stationary. A small violation needs stronger evidence.
func stationaryLimit(tolerance, violation float64) float64 {
	return tolerance * violation * min(1, 1e3*violation)
}
