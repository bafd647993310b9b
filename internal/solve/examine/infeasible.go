package examine

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
)

// smallViolation is the size below which a violation needs stronger evidence to count as stationary:
// the gradient of a constraint such as x² = 0 vanishes on the way to a feasible point.
const smallViolation = 1e-3

// Violation is a method's measure of how far the constraints are from being met, such as half a weighted sum of squares.
type Violation struct {
	Weights []float64 // its derivatives with respect to c
	Size    float64   // the largest violation of one constraint, as the method weighs it
	Norm    float64   // the 2-norm of those violations
}

// Squared returns the Violation for half the sum of the squared violations, each times its row's scale. It fills weights.
func Squared(e *eval.Evaluator, p *eval.Point, rowScale, weights []float64) Violation {
	size, squares := 0.0, 0.0
	for i, c := range p.C {
		excess := rowScale[i] * (c - vec.Clip(c, e.Limits.Lower[i], e.Limits.Upper[i]))
		weights[i] = rowScale[i] * excess
		vec.Raise(&size, math.Abs(excess))
		squares += excess * excess
	}
	return Violation{Weights: weights, Size: e.Largest(size), Norm: math.Sqrt(e.Sum(squares))}
}

// Weighted returns the Violation for Σ weights[i] (cᵢ - its limit), where each weight has the sign of a multiplier for that limit.
// Its Norm is that sum, which is not positive unless the violated constraints outweigh the others.
func Weighted(e *eval.Evaluator, p *eval.Point, weights []float64) Violation {
	sum := 0.0
	for i, w := range weights {
		if w != 0 {
			sum += w * (p.C[i] - vec.BySign(w, e.Limits.Lower[i], e.Limits.Upper[i]))
		}
	}
	sum = e.Sum(sum)
	return Violation{Weights: weights, Size: sum / e.Largest(vec.MaxAbs(weights)), Norm: sum}
}

// IsStationary reports whether no small move from p, the last point through Derivatives, lowers the violation. To first order,
// no variable can change it by more than the tolerance, in a move of its own size within its bounds. It overwrites gradient.
func (v Violation) IsStationary(e *eval.Evaluator, p *eval.Point, tolerance float64, gradient []float64) bool {
	e.JacTransProd(gradient, p, v.Weights)
	gain := 0.0
	if e.Problem().Project != nil {
		gain = e.ProjectedStep(p.X, gradient, 1)
	} else {
		for j, x := range p.X {
			room := vec.BySign(gradient[j], e.Bounds.Upper[j]-x, x-e.Bounds.Lower[j])
			vec.Raise(&gain, math.Abs(gradient[j])*min(room, max(1, math.Abs(x))))
		}
	}
	return e.Largest(gain) <= tolerance*v.Norm*min(1, v.Size/smallViolation)
}
