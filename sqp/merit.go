package sqp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
)

const (
	weightMargin = 1.1  // over the multipliers, so that the merit function is exact
	leastWeight  = 1e-6 // so that a row without a multiplier still counts

	// roundingShare is the error in the merit function, as a share of the size of its terms.
	roundingShare = 10 * vec.Epsilon

	// A step counts as descending unless its slope is above this many times that error.
	slopeAllowance = 1e3
)

// merit is the state of the l1 merit function, f + Σ weights[i] × (the violation of row i), in scaled form.
type merit struct {
	weights    []float64
	slope      float64   // a bound on its derivative along the step
	corrected  []float64 // the second-order correction to the step, which enters with the square of the length
	factorised bool      // the QP's factor is that of its matrices
	length     float64
}

// violation returns the weighted l1 violation of c + change. Both change and weights may be nil.
func (w *workspace) violation(c, change, weights []float64) (sum float64) {
	for i, v := range c {
		if change != nil {
			v += change[i]
		}
		excess := math.Abs(v - vec.Clip(v, w.run.Limits.Lower[i], w.run.Limits.Upper[i]))
		if weights != nil {
			excess *= weights[i]
		}
		sum += excess
	}
	return sum
}

func (w *workspace) meritOf(p *solve.Point) float64 {
	return p.F + w.violation(p.C, nil, w.weights)
}

// rounding is the size of the error in the merit function.
func (w *workspace) rounding() float64 {
	size := math.Abs(w.now.F)
	for i, c := range w.now.C {
		size += w.weights[i] * max(1, math.Abs(c))
	}
	return roundingShare*size + 2*w.run.LagrangianNoise(w.weights)
}

// updateWeights sets the weights by Powell's (1978) rule, which lets them fall again, and then the slope.
func (w *workspace) updateWeights() {
	for i, y := range w.rows(w.proposed) {
		least := weightMargin*math.Abs(y) + leastWeight
		w.weights[i] = min(max(least, (w.weights[i]+least)/2), w.elastic)
	}
	gain := w.violation(w.now.C, nil, w.weights) - w.violation(w.now.C, w.jd, w.weights)
	rise := floats.Dot(w.qp.g[:w.n], w.d)
	// Curvature may be negative across the constraints. Heavier weights then make up for it.
	if rise > gain/2 && gain > 0 && !w.qp.violated() {
		floats.Scale(2*rise/gain, w.weights)
		gain = 2 * rise
	}
	w.slope = rise - gain
}

func (w *workspace) descends() bool { return w.slope < slopeAllowance*w.rounding() }
