package auglag

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/nlp"
)

// From Wächter and Biegler (2006), (5) to (8).
const (
	largeMultiplier  = 100 // above it, the dual errors are relative
	barrierTolerance = 10  // μ falls when the errors are within this multiple of it
	barrierFactor    = 0.2
	barrierPower     = 1.5
	boundaryShare    = 0.99
)

const (
	// The last iterations gain digits cheaply, and the objective is only as good as
	// the sum of all complementarities. So the method aims at this share of the
	// tolerance, for a limited number of iterations.
	polishShare      = 0.01
	polishIterations = 10
)

// The method has stalled after this many iterations that neither lower the error by a tenth nor move the objective.
const patience = 200

// barrier is the state of the outer iteration.
type barrier struct {
	mu        float64
	residuals nlp.Residuals
	warm      bool
	polished  float64 // iterations in a row that were optimal; those far from the scaled solution count a tenth

	leastError, lastF float64
	idle              int
}

// kktErrors measures the scaled problem.
type kktErrors struct {
	primal, dual      float64
	leastGap, mostGap float64 // products of a gap and its multiplier
	gapScale          float64
}

// at returns the error in the barrier problem with the given μ.
func (e *kktErrors) at(mu float64) float64 {
	return max(e.primal, e.dual, (e.mostGap-mu)/e.gapScale, (mu-e.leastGap)/e.gapScale)
}

func (w *interior) measure() {
	it, residual := w.now, w.system.residual
	w.linearise(it)
	copy(residual, w.dual)
	e := kktErrors{primal: vec.MaxAbs(it.r), leastGap: math.Inf(1)}
	sumZ := 0.0
	for k, b := range w.bounds {
		residual[b.index] += b.sign * (w.mu*b.damping - it.z[k])
		product := it.z[k] * it.gap[k]
		e.leastGap, e.mostGap, sumZ = min(e.leastGap, product), max(e.mostGap, product), sumZ+it.z[k]
	}
	for i, v := range residual {
		if v = math.Abs(v); v > e.dual && !w.fixed(i) {
			e.dual = v
		}
	}
	e.dual /= max(1, (sumZ+floats.Norm(it.y, 1))/float64(max(1, w.m+len(w.bounds)))/largeMultiplier)
	e.gapScale = max(1, sumZ/float64(max(1, len(w.bounds)))/largeMultiplier)
	w.errors = e
}

// check measures the iterate and gives it to the stopping test.
func (w *interior) check() (status nlp.Status) {
	w.measure()
	s := &w.run.Settings
	polish := w.errors.at(0) > polishShare*s.Tolerance && w.polished < polishIterations
	polish = polish || !w.warm && w.report.Penalty == 0 // one factorisation tells a minimum from a saddle
	if w.warm {                                         // the caller wants speed, and only complementarity adds up
		polish = polish && w.errors.mostGap > polishShare*s.Tolerance
	}
	w.residuals, status = w.run.Check(w.now.Point, w.report, polish)
	optimal := w.residuals.Feasibility <= s.FeasibilityTolerance && w.residuals.Optimality() <= s.Tolerance
	switch {
	case !optimal:
		w.polished = 0
	case w.errors.at(0) <= 100*s.Tolerance && (len(w.bounds) == 0 || w.mu <= s.Tolerance):
		w.polished++
	default: // a problem in small units is within the tolerances long before it is solved
		w.polished += 0.1
	}
	if now, f := w.errors.at(0), w.now.F*w.objectiveScale; now < 0.9*w.leastError || math.Abs(f-w.lastF) > 1e-4*max(1, math.Abs(f)) {
		w.leastError, w.lastF, w.idle = min(w.leastError, now), f, 0
	} else if w.idle++; w.idle > patience && status == nlp.Unfinished {
		return nlp.Stalled
	}
	return status
}

// smallestBarrier leaves complementarity well within the tolerance, both scaled and unscaled.
func (w *interior) smallestBarrier() float64 {
	return w.run.Settings.Tolerance / barrierTolerance * min(polishShare, w.objectiveScale)
}

// updateBarrier lowers μ for as long as its barrier problem counts as solved.
func (w *interior) updateBarrier() {
	for w.errors.at(w.mu) <= barrierTolerance*w.mu && w.lowerBarrier() {
	}
}

// lowerBarrier reports whether μ could fall.
func (w *interior) lowerBarrier() bool {
	smallest := w.smallestBarrier()
	if w.mu <= 2*smallest {
		return false
	}
	w.mu = max(smallest, min(barrierFactor*w.mu, math.Pow(w.mu, barrierPower)))
	w.filter.clear()
	return true
}
