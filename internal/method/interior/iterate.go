package interior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/sys/pool"
)

const (
	// A gap is found by subtraction while it is above this share of its bound. It never falls below smallestGap.
	resolvedShare, smallestGap = 1e4 * vec.Epsilon, 1e-150

	// A running product of gaps is kept within this factor of 1, far from overflow.
	productRange = 1e100
)

// iterate is a primal-dual point.
type iterate struct {
	*solve.Point // its X is the start of v, and its Y is y
	v, y, r      []float64
	gap, z       []float64 // by bound

	violation float64 // ‖r‖₁
	logs      float64 // the barrier, without μ
}

// direction is a change to an iterate.
type direction struct {
	v, y, z  []float64
	absorbed float64 // the most of any row of r that the term σ dy meets
	sigma    float64 // of the system that it solves

	gapUsed, zUsed float64 // the largest shares of a gap and of a z that the whole step takes away
}

// stepsToBoundary returns the longest steps, up to 1, that use at most the given share of any gap and of any z.
func (d *direction) stepsToBoundary(share float64) (primal, dual float64) {
	return share / max(share, d.gapUsed), share / max(share, d.zUsed)
}

func (s *problem) newIterate() *iterate {
	it := &iterate{Point: s.run.NewPoint(), v: make([]float64, len(s.lower)), r: make([]float64, s.m)}
	it.y = it.Y
	it.X = it.v[:s.n:s.n]
	return it
}

// move sets the primal part of to = from + alpha d, and reports whether it is finite.
//
// The distance to a bound is kept beside v. Once it is too small to be found by
// subtraction it is updated instead, so that it stays positive and accurate
// without the bound having to be relaxed.
func (s *problem) move(to, from *iterate, d *direction, alpha float64) (finite bool) {
	flaws := s.run.Threads.Reduce(len(to.v), moving{s, to, from, d, alpha})
	return !s.run.Anywhere(flaws.Maxima[0] > 0)
}

type moving struct {
	*problem
	to, from *iterate
	d        *direction
	alpha    float64
}

func (l moving) Over(variables pool.Span) pool.Totals {
	to, d, lower, upper := variables.Of(l.to.v), variables.Of(l.d.v), variables.Of(l.lower), variables.Of(l.upper)
	for i, v := range variables.Of(l.from.v) {
		to[i] = vec.Clip(v+l.alpha*d[i], lower[i], upper[i])
	}
	own := l.boundsOf(variables)
	gaps := own.Of(l.to.gap)
	for k, b := range l.boundsIn(own) {
		gap := b.sign() * (l.to.v[b.index] - b.limit)
		if resolved := resolvedShare * math.Abs(b.limit); gap <= resolved {
			gap = vec.Clip(l.from.gap[own.From+k]+l.alpha*b.sign()*l.d.v[b.index], smallestGap, max(2*resolved, smallestGap))
		}
		gaps[k] = gap
	}
	return pool.Largest(vec.Flag(vec.FirstNonFinite(to) >= 0))
}

// summarise sets what follows from an iterate's values.
func (s *problem) summarise(it *iterate) {
	s.addUp(it, s.run.Threads.Reduce(s.m, findingResiduals{s, it}))
}

type findingResiduals struct {
	*problem
	it *iterate
}

func (l findingResiduals) Over(rows pool.Span) pool.Totals {
	l.setResiduals(l.it, rows)
	return pool.Sum(l.metric.ownViolation(rows.Of(l.it.r)))
}

func (s *problem) setResiduals(it *iterate, rows pool.Span) {
	r := floats.MulTo(rows.Of(it.r), rows.Of(s.rowMask), rows.Of(it.C))
	for g, sign := range s.slackSigns {
		floats.AddScaled(r, sign, s.slacksOf(g, rows).Of(it.v))
	}
}

// addUp sets the violation, given this process's share of it, and the barrier.
func (s *problem) addUp(it *iterate, violation pool.Totals) {
	logs := s.run.Threads.Reduce(len(s.bounds), addingLogs{s, it})
	sums, _ := s.run.Combined(eval.Maxima{violation.Sums[0], logs.Sums[0]}, eval.Maxima{})
	it.violation, it.logs = sums[0], sums[1]
}

type addingLogs findingResiduals

// Over takes one logarithm for as many gaps as their product allows.
func (l addingLogs) Over(own pool.Span) pool.Totals {
	bounds, sum, product := l.boundsIn(own), 0.0, 1.0
	for k, gap := range own.Of(l.it.gap) {
		sum += bounds[k].damping() * gap
		product *= gap
		if product < 1/productRange || product > productRange {
			sum -= math.Log(product)
			product = 1
		}
	}
	return pool.Sum(sum - math.Log(product))
}

// linearise sets the gradient and the dual for an iterate that has its derivatives.
func (s *problem) linearise(it *iterate, mu float64) {
	s.form.gradient(s.gradient, it, mu)
	s.run.JacTransProd(s.dual[:s.n], it.Point, it.y)
	s.run.Threads.Add(s.dual[:s.n], s.gradient)
	s.run.Threads.For(s.m, findingSlackDuals{s, it})
}

type findingSlackDuals findingResiduals

func (l findingSlackDuals) Over(rows pool.Span) {
	for g, sign := range l.slackSigns {
		slacks := l.slacksOf(g, rows)
		floats.AddScaledTo(slacks.Of(l.dual), slacks.Of(l.gradient), sign, rows.Of(l.it.y))
	}
}

// barrierValue returns the objective with the barrier.
func (s *problem) barrierValue(it *iterate, mu float64) float64 {
	return s.form.value(it, mu) + mu*it.logs
}

// barrierSlope returns the derivative of barrierValue along d.
func (s *problem) barrierSlope(it *iterate, d *direction, mu float64) float64 {
	return s.run.Sum(s.run.Threads.Reduce(len(d.v), sloping{s, it, d, mu}).Sums[0])
}

type sloping struct {
	*problem
	it *iterate
	d  *direction
	mu float64
}

func (l sloping) Over(variables pool.Span) pool.Totals {
	slope := l.metric.ownSlope(variables.Of(l.gradient), variables.Of(l.d.v))
	own := l.boundsOf(variables)
	gaps, d := own.Of(l.it.gap), l.d.v
	for k, b := range l.boundsIn(own) {
		slope += l.mu * (b.damping() - 1/gaps[k]) * b.sign() * d[b.index]
	}
	return pool.Sum(slope)
}
