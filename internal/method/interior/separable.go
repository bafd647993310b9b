package interior

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

const (
	// Negative products sⱼyⱼ pass for rounding while they add up to at most this share of sᵀy.
	contraryShare = 1e-6

	// A change in an element of the gradient is lost in rounding below this share of that element.
	resolvedChange = 1e3 * vec.Epsilon

	// Each curvature is kept within this factor of their mean, so that the diagonal stays regular.
	curvatureSpread = 1e8
)

// secantDiagonal holds yⱼ/sⱼ of the last pair. If the Lagrangian is a sum of functions of one
// variable each, as in sizing problems, that is its whole Hessian, which a few BFGS pairs could never learn.
type secantDiagonal struct {
	curvature []float64
	known     bool
}

// contraryProducts adds up the sizes of the negative products sⱼyⱼ. In a convex sum
// there are none, as every element of the gradient changes in the direction of its own variable.
func contraryProducts(s, y []float64) float64 {
	twice := 0.0
	for j, step := range s {
		product := step * y[j]
		twice += math.Abs(product) - product
	}
	return twice / 2
}

// learn takes a pair whose mean curvature is theta, and the objective's gradient. A variable that has hardly moved keeps its curvature.
func (d *secantDiagonal) learn(s, y, gradient []float64, theta float64) {
	if !d.known {
		vec.Fill(d.curvature, theta)
		d.known = true
	}
	least, most := theta/curvatureSpread, theta*curvatureSpread
	for j, c := range d.curvature {
		rounding := resolvedChange * math.Abs(gradient[j])
		if s[j] != 0 && (math.Abs(y[j]) > rounding || math.Abs(c*s[j]) > rounding) {
			d.curvature[j] = vec.Clip(math.Abs(y[j]/s[j]), least, most)
		}
	}
}
