package units

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
)

// Units still suit a problem whose sizes have changed by at most this factor. It is well inside the range that factorFor leaves alone.
const largestDrift = 16

// Sizes is what units were chosen for: the largest variable, and the largest derivative of the objective and of each constraint.
// It costs no call, and shows when a re-solve needs new units.
type Sizes []float64

// NewSizes returns none, with room for those of a problem whose Jacobian has so many rows.
func NewSizes(rows int) Sizes { return make(Sizes, 0, 2+rows) }

// Measure returns the sizes at the point that was last through Derivatives, in the storage of z. The evaluator must be in the user's units.
func (z Sizes) Measure(s *Scales, e *eval.Evaluator, p *eval.Point) Sizes {
	extent, slope := 0.0, 0.0
	for j, x := range p.X {
		vec.Raise(&extent, math.Abs(x)/s.Unit(j))
		vec.Raise(&slope, math.Abs(p.Grad[j])*s.Unit(j))
	}
	z = append(z[:0], extent, slope)
	if !e.HasJacobian() || e.LacksMatrices() {
		return z
	}
	jacobian, _ := e.Jacobian()
	for i := range p.C {
		cols, values := jacobian.Row(i)
		slope := 0.0
		for k, j := range cols {
			vec.Raise(&slope, math.Abs(values[k])*s.Unit(j))
		}
		z = append(z, slope)
	}
	return z
}

// HaveDrifted reports whether the units that were chosen for the earlier sizes may no longer suit.
func (z Sizes) HaveDrifted(earlier Sizes) bool {
	if len(z) != len(earlier) {
		return true
	}
	for k, size := range z {
		if size > largestDrift*earlier[k] || earlier[k] > largestDrift*size {
			return true
		}
	}
	return false
}
