package units

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// If a constraint is scaled up by more than doubtfulFactor, roundingSamples pairs of points within roundingMove of the
// start measure its rounding. The factor is cut so that this becomes at most scaledRounding.
const doubtfulFactor, roundingSamples, roundingMove, scaledRounding = 1e4, 3, 1e-4, 1e-9

// capByRounding keeps the rows from being scaled up so far that their rounding would pass the tolerance. Tiny terms do not show
// it if the value is a difference of large numbers, as a smoothed minimum is. So it is measured, as what the Jacobian fails to predict.
func (c *Chooser) capByRounding(s *Scales) {
	if c.nearby == nil {
		c.nearby = c.e.NewPoint()
	}
	p, q := c.p, c.nearby
	for k := range roundingSamples {
		errors := q.Y // of the odd part of the change, which has no curvature in it
		clear(errors)
		for _, side := range [...]float64{1, -1} {
			for j, x := range p.X {
				move := roundingMove * (vec.Uneven((j+1)*(k+1)) - 1) * x
				q.X[j] = x + side*math.Copysign(min(math.Abs(move), x-c.e.Bounds.Lower[j], c.e.Bounds.Upper[j]-x), move)
			}
			c.e.Project(q.X)
			if finite := c.e.Values(q); !finite {
				return
			}
			c.addMisprediction(errors, side/2)
		}
		_, common := c.e.Common() // no process can predict these
		for i, rounding := range errors {
			if i >= common && s.Row[i] > 1 && s.Row[i]*math.Abs(rounding) > scaledRounding && c.given(c.e.Problem().ConsScale, i) == 0 {
				s.Row[i] = max(1, powerOfTwo(math.Log2(scaledRounding/math.Abs(rounding))))
			}
		}
	}
}

func (c *Chooser) addMisprediction(dst []float64, weight float64) {
	p, q := c.p, c.nearby
	for i := range dst {
		cols, values := c.jacobian.Row(i)
		missed := q.C[i] - p.C[i]
		for at, j := range cols {
			missed -= values[at] * (q.X[j] - p.X[j])
		}
		dst[i] += weight * missed
	}
}
