package interior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// elastic is the objective of the restoration problem, (29) of Wächter and Biegler (2006):
//
//	Σ (price e + stiffness e²/2) + (√μ/2) Σ weight (x - anchor)²,
//
// where e runs over p and n. A price alone gives the 1-norm of the violation, and a stiffness alone its squares.
// The last term keeps x near where the phase began, and fades with μ.
type elastic struct {
	anchor, weight   []float64
	first            int // the index of p in v
	price, stiffness float64
}

func (e *elastic) value(v []float64, mu float64) float64 {
	distance, cost := 0.0, 0.0
	for j, anchor := range e.anchor {
		distance += e.weight[j] * (v[j] - anchor) * (v[j] - anchor)
	}
	for _, excess := range v[e.first:] {
		cost += excess * (e.price + e.stiffness*excess/2)
	}
	return cost + math.Sqrt(mu)*distance/2
}

func (e *elastic) gradient(dst, v []float64, mu float64) {
	proximity := math.Sqrt(mu)
	for j, anchor := range e.anchor {
		dst[j] = proximity * e.weight[j] * (v[j] - anchor)
	}
	for i := e.first; i < len(v); i++ {
		dst[i] = e.price + e.stiffness*v[i]
	}
}

// curvature sets the Hessian, which is diagonal.
func (e *elastic) curvature(dst []float64, mu float64) {
	floats.ScaleTo(dst[:len(e.weight)], math.Sqrt(mu), e.weight)
	vec.Fill(dst[e.first:], e.stiffness)
}

// split returns the p and n with p - n = c that minimise the barrier problem: their (33), in a form without cancellation.
func (e *elastic) split(c, mu float64) (p, n float64) {
	if e.price == 0 {
		return c, 0
	}
	pull := e.price * math.Abs(c)
	root := math.Hypot(mu, pull)
	large, small := (mu+pull+root)/(2*e.price), (mu+mu*mu/(root+pull))/(2*e.price)
	if c < 0 {
		return small, large
	}
	return large, small
}
