package stabilised

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/solve"
)

const (
	// The limits of a scale factor, so that one extreme gradient at the start cannot wipe out a function.
	smallestScale, largestScale = 1e-8, 1e8

	// A function is scaled up, to a size of 1, only if it is smaller than this.
	tiny = 1e-2

	// A function's value or curvature is divided by this before it is compared with a gradient.
	// So it prevents scaling up only if it is at least 1.
	evidenceDiscount = 100
)

// ScaleFor returns the factor that brings a gradient of the given size down to the limit.
func ScaleFor(size, limit float64) float64 { return max(limit/max(size, limit), smallestScale) }

// scaleUp returns the factor for a function whose gradient is of the given size. A gradient
// may be small by chance, so other evidence of the function's size must agree.
func scaleUp(gradient, evidence float64) float64 {
	if size := max(gradient, evidence); size > 0 && size < tiny {
		return min(1/size, largestScale)
	}
	return 1
}

// Scales returns the factor for the objective, and sets those for the rows, that bring large gradients at p down
// to the limit (Wächter and Biegler 2006, §3.8), and tiny functions up. The run must have a Jacobian matrix.
func Scales(run *solve.Run, p *solve.Point, rows []float64, limit float64) (objective float64) {
	size := func(largest float64, j int, v float64) float64 {
		if run.Bounds.Lower[j] == run.Bounds.Upper[j] {
			return largest
		}
		return max(largest, math.Abs(v))
	}
	jacobian, _ := run.Jacobian()
	for i, c := range p.C {
		cols, values := jacobian.Row(i)
		largest := 0.0
		for k, j := range cols {
			largest = size(largest, j, values[k])
		}
		distance := min(math.Abs(c-run.Limits.Lower[i]), math.Abs(c-run.Limits.Upper[i]))
		rows[i] = ScaleFor(largest, limit)
		if largest > 0 {
			rows[i] *= scaleUp(largest, distance/evidenceDiscount)
		}
	}
	for j, g := range p.Grad {
		objective = size(objective, j, g)
	}
	// Sums, because each term of a discretised integral is tiny while the whole is not.
	total := floats.Norm(p.Grad, 1)
	return ScaleFor(objective, limit) * scaleUp(total, curvature(run, p, total))
}

// curvature returns the size of the objective's Hessian where its gradient is tiny, or else that of its value.
func curvature(run *solve.Run, p *solve.Point, gradient float64) float64 {
	if gradient >= tiny || !run.HasHessian() {
		return math.Abs(p.F) / evidenceDiscount
	}
	clear(p.Y)
	hessian, err := run.Hessian()
	if err != nil {
		return 1
	}
	if finite := run.UpdateHessian(p, 1, p.Y); !finite {
		return 1
	}
	return floats.Norm(hessian.Lower().Values(), 1) / evidenceDiscount
}
