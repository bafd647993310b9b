package interior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
)

// metric has the method's norms and inner products, which are those of the coordinates. Each is named for what it
// measures: steps, gradients, residuals and multipliers lie in four spaces, which another inner product would weigh differently.
//
// Each takes one collective, unless its name begins with "own". It then takes none, and returns
// this process's share, for a caller that sends several numbers in one message.
type metric struct{ run *solve.Run }

func (m metric) stepNorm(d []float64) float64       { return m.largest(d) }
func (m metric) gradientNorm(g []float64) float64   { return m.largest(g) }
func (m metric) residualNorm(r []float64) float64   { return m.largest(r) }
func (m metric) multiplierNorm(y []float64) float64 { return m.largest(y) }

func (m metric) largest(v []float64) float64 { return m.run.Largest(m.run.Threads.MaxAbs(v)) }

func (metric) ownGradientNorm(g []float64) float64 { return vec.MaxAbs(g) }
func (metric) ownResidualNorm(r []float64) float64 { return vec.MaxAbs(r) }

// ownFreeGradientNorm leaves out the variables that are fixed.
func (metric) ownFreeGradientNorm(g, lower, upper []float64) (norm float64) {
	for i, v := range g {
		if size := math.Abs(v); size > norm && lower[i] != upper[i] {
			norm = size
		}
	}
	return norm
}

// distance is the larger of the norms of a step and a residual. It is infinite if either holds a NaN.
func (m metric) distance(d, r []float64) float64 {
	norm := 0.0
	for _, part := range [...][]float64{d, r} {
		for _, v := range part {
			vec.Raise(&norm, math.Abs(v))
		}
	}
	return m.run.Largest(norm)
}

// violation is the norm of a residual that the filter uses.
func (m metric) violation(r []float64) float64  { return m.run.Sum(m.ownViolation(r)) }
func (metric) ownViolation(r []float64) float64 { return floats.Norm(r, 1) }

// slope is the product of a gradient and a step.
func (m metric) slope(g, d []float64) float64  { return m.run.Sum(m.run.Threads.Dot(g, d)) }
func (metric) ownSlope(g, d []float64) float64 { return floats.Dot(g, d) }

// ownSecantProducts returns the inner products of a step s and the change y in the gradient along it.
func (m metric) ownSecantProducts(s, y []float64) (ss, sy, yy float64) {
	return floats.Dot(s, s), m.ownSlope(y, s), floats.Dot(y, y)
}
