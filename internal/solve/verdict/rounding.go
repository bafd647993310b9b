package verdict

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
)

const (
	// Rounding excuses this multiple of the change that the last bits of x make in a gradient.
	spreadFactor = 2

	// It excuses at most this multiple of the tolerance, so that a noisy function cannot pass with any gradient at all.
	largestExcuse = 5

	// An objective that has fallen to this share of its first value is zero but for the rounding of a sum of squares.
	exactFitShare = 1e-24
)

// IsExactFit reports whether an objective has vanished, as that of a fit to exact data does.
// The size of its gradient then says only what units the data are in.
func IsExactFit(f, firstF float64) bool { return math.Abs(f) <= exactFitShare*math.Abs(firstF) }

// LessRounding returns an element g of the gradient without the part that may be rounding error. The last bits of x change
// it by spread. A gradient of size unit counts as 1, in the user's unit of the variable or in the method's, whichever is smaller.
func (t Tolerances) LessRounding(g, spread, unit float64, exactFit bool) float64 {
	excused := spreadFactor * spread
	if !exactFit {
		excused = min(excused, largestExcuse*t.Optimality*unit)
	}
	return g - vec.Clip(g, -excused, excused)
}

// PossibleViolation returns the largest violation at p, the last point through Derivatives, that the rounding of a constraint's terms may hide.
func PossibleViolation(e *eval.Evaluator, p *eval.Point) (largest float64) {
	extent := e.Largest(vec.MaxAbs(p.X))
	for i, c := range p.C {
		rounding := vec.Epsilon * termsOf(e, p, i, extent)
		vec.Raise(&largest, RowViolation(&e.Region, i, c-rounding, p.X))
		vec.Raise(&largest, RowViolation(&e.Region, i, c+rounding, p.X))
	}
	return largest
}

// termsOf returns the size of the terms of constraint i, or the guess where there is no Jacobian to tell.
func termsOf(e *eval.Evaluator, p *eval.Point, i int, guess float64) (sum float64) {
	if !e.HasJacobian() {
		return guess
	}
	jacobian, _ := e.Jacobian()
	cols, values := jacobian.Row(i)
	for k, j := range cols {
		sum += math.Abs(values[k] * p.X[j])
	}
	return sum
}
