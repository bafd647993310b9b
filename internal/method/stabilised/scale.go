package stabilised

import (
	"math"

	"github.com/saddleopt/saddle/internal/solve"
)

// smallestScale keeps one extreme gradient at the start from wiping out a function.
const smallestScale = 1e-8

// ScaleFor returns the factor that brings a gradient of the given size down to the limit.
func ScaleFor(size, limit float64) float64 { return max(limit/max(size, limit), smallestScale) }

// PenaltyWeights returns the factor for the objective, and sets those for the rows, that bring each gradient at p down
// to 1. One penalty then suits all rows. The run must have a Jacobian matrix.
func PenaltyWeights(run *solve.Run, p *solve.Point, rows []float64) (objective float64) {
	jacobian, _ := run.Jacobian()
	for i := range rows {
		cols, values := jacobian.Row(i)
		largest := 0.0
		for k, j := range cols {
			if !run.Fixed(j) {
				largest = max(largest, math.Abs(values[k]))
			}
		}
		rows[i] = ScaleFor(largest, 1)
	}
	largest := 0.0
	for j, g := range p.Grad {
		if !run.Fixed(j) {
			largest = max(largest, math.Abs(g))
		}
	}
	return ScaleFor(largest, 1)
}
