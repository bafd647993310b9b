package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Loss is what a residual r adds to the objective. Each is ½ r² where r is small beside the scale s.
type Loss int

const (
	// Squares is ½ r².
	Squares Loss = iota
	// Huber is ½ r² up to |r| = s, and s |r| - ½ s² beyond. It is convex, and bounds the pull of an outlier.
	Huber
	// Cauchy is ½ s² log(1 + r²/s²). It all but ignores far outliers, and needs a better start.
	Cauchy
)

// scaledLoss is a Loss ρ with its scale.
type scaledLoss struct {
	Loss
	scale float64
}

func (l scaledLoss) sum(residuals []float64) (f float64) {
	if l.Loss == Squares {
		return floats.Dot(residuals, residuals) / 2
	}
	for _, r := range residuals {
		switch {
		case l.Loss == Cauchy:
			z := r / l.scale
			f += l.scale * l.scale * math.Log1p(z*z)
		case l.Loss == Huber && math.Abs(r) > l.scale:
			f += l.scale * (2*math.Abs(r) - l.scale)
		default:
			f += r * r
		}
	}
	return f / 2
}

// weight returns ρ'(r)/r. Squares with these weights have the gradient of the loss and lie above it,
// so they are a safe model where ρ has no curvature or a negative one.
func (l scaledLoss) weight(r float64) float64 {
	switch l.Loss {
	case Huber:
		return min(1, l.scale/math.Abs(r))
	case Cauchy:
		z := r / l.scale
		return 1 / (1 + z*z)
	}
	return 1
}

// curvature returns the second derivative of ρ.
func (l scaledLoss) curvature(r float64) float64 {
	switch w := l.weight(r); {
	case l.Loss == Cauchy:
		return w * (2*w - 1)
	case w < 1:
		return 0
	}
	return 1
}

// variance returns the factor that makes (JᵀWJ)⁻¹ a covariance. For squares it is Σr² over the degrees
// of freedom. Otherwise it is that of an M-estimate, E[ρ'²]/E[ρ"]², times the mean weight.
func (l scaledLoss) variance(residuals []float64, freedom int) float64 {
	var slopes, curvatures, weights float64
	for _, r := range residuals {
		w := l.weight(r)
		slopes += w * r * w * r
		curvatures += l.curvature(r)
		weights += w
	}
	if freedom <= 0 || curvatures <= 0 {
		return math.NaN()
	}
	return slopes / float64(freedom) * (weights / curvatures) * (float64(len(residuals)) / curvatures)
}
