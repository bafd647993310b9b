package interior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/sys/pool"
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
	return e.run.Sum(e.run.Threads.Reduce(len(it.v), elasticValue{e, it.v, math.Sqrt(mu)}).Sums[0])
}

// partsOf returns the parts of a span that lie in x, and in p and n.
func (e *elastic) partsOf(s pool.Span) (x, excess pool.Span) {
	n := len(e.anchor)
	return pool.Span{From: min(s.From, n), To: min(s.To, n)}, pool.Span{From: max(s.From, e.first), To: max(s.To, e.first)}
}

type elasticValue struct {
	*elastic
	v         []float64
	proximity float64
}

func (l elasticValue) Over(s pool.Span) pool.Totals {
	x, excess := l.partsOf(s)
	distance, cost := 0.0, 0.0
	for j := x.From; j < x.To; j++ {
		distance += l.weight[j] * (l.v[j] - l.anchor[j]) * (l.v[j] - l.anchor[j])
	}
	for _, e := range excess.Of(l.v) {
		cost += e * (l.price + l.stiffness*e/2)
	}
	return pool.Sum(cost + l.proximity*distance/2)
}

func (e *elastic) gradient(dst []float64, it *iterate, mu float64) {
	e.run.Threads.For(len(dst), elasticGradient{elasticValue{e, it.v, math.Sqrt(mu)}, dst})
}

type elasticGradient struct {
	elasticValue
	dst []float64
}

func (l elasticGradient) Over(s pool.Span) {
	x, excess := l.partsOf(s)
	for j := x.From; j < x.To; j++ {
		l.dst[j] = l.proximity * l.weight[j] * (l.v[j] - l.anchor[j])
	}
	for i := excess.From; i < excess.To; i++ {
		l.dst[i] = l.price + l.stiffness*l.v[i]
	}
}

func (e *elastic) curvature(dst []float64, mu float64) (weight float64) {
	floats.ScaleTo(dst[:len(e.weight)], math.Sqrt(mu), e.weight)
	e.run.Threads.Fill(dst[e.first:], e.stiffness)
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
