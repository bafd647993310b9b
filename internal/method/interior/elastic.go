package interior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
)

// elastic is the restoration problem, (29) of Wächter and Biegler (2006): v = (x, s, p, n), r = c(x) - s - p + n, and the objective is
//
//	Σ (price e + stiffness e²/2) + (√μ/2) Σ weight (x - anchor)²,
//
// where e runs over p and n. A price alone gives the 1-norm of the violation, and a stiffness alone its squares.
// The last term keeps x near where the phase began, and fades with μ.
type elastic struct {
	run              *solve.Run
	anchor, weight   []float64
	first            int // the index of p in v
	price, stiffness float64
}

func (*elastic) slackSigns() []float64  { return []float64{-1, -1, 1} }
func (*elastic) alwaysConsistent() bool { return true }

func (e *elastic) evaluate(it *iterate) (finite bool) { return e.run.Values(it.Point) }

func (e *elastic) value(it *iterate, mu float64) float64 {
	v := it.v
	distance, cost := 0.0, 0.0
	for j, anchor := range e.anchor {
		distance += e.weight[j] * (v[j] - anchor) * (v[j] - anchor)
	}
	for _, excess := range v[e.first:] {
		cost += excess * (e.price + e.stiffness*excess/2)
	}
	return e.run.Sum(cost + math.Sqrt(mu)*distance/2)
}

func (e *elastic) gradient(dst []float64, it *iterate, mu float64) {
	v := it.v
	proximity := math.Sqrt(mu)
	for j, anchor := range e.anchor {
		dst[j] = proximity * e.weight[j] * (v[j] - anchor)
	}
	for i := e.first; i < len(v); i++ {
		dst[i] = e.price + e.stiffness*v[i]
	}
}

func (e *elastic) curvature(dst []float64, mu float64) (weight float64) {
	floats.ScaleTo(dst[:len(e.weight)], math.Sqrt(mu), e.weight)
	vec.Fill(dst[e.first:], e.stiffness)
	return 0
}

func (*elastic) addUserPart([]float64, *iterate)    {}
func (*elastic) addOwnPart(dst, gradient []float64) { floats.Add(dst, gradient) }

// allowedSum sets no limit, since nobody reads this objective's value.
func (*elastic) allowedSum(*iterate) float64 { return math.Inf(1) }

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
