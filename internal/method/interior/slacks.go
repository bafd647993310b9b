package interior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/sys/pool"
)

// A slack follows its constraint only if that leaves this share of its distance from each limit.
const keptSlack = 0.1

// summariseWithReset is summarise, after each slack has moved to the value of its constraint, where that is well inside the limits
// (Byrd, Hribar and Nocedal 1999). The curvature of a constraint that holds with room to spare then counts as no violation, and cuts no step.
func (s *state) summariseWithReset(it *iterate) {
	s.addUp(it, s.run.Threads.Reduce(s.m, resettingSlacks{s, it}))
}

type resettingSlacks struct {
	*state
	it *iterate
}

func (l resettingSlacks) Over(rows pool.Span) pool.Totals {
	l.setResiduals(l.it, rows)
	slacks := l.slacksOf(0, rows)
	shift, residuals, c := slacks.Of(l.work), rows.Of(l.it.r), rows.Of(l.it.C)
	for i, r := range residuals {
		shift[i] = 0
		if !l.fixed(slacks.From+i) && math.Abs(r) > resolvedShare*math.Abs(c[i]) {
			shift[i] = r
		}
	}
	own := l.boundsOf(slacks)
	bounds, gaps := l.boundsIn(own), own.Of(l.it.gap)
	for k, b := range bounds {
		if gaps[k]+b.sign()*l.work[b.index] < keptSlack*gaps[k] {
			l.work[b.index] = 0
		}
	}
	for k, b := range bounds {
		gaps[k] += b.sign() * l.work[b.index]
	}
	floats.Add(slacks.Of(l.it.v), shift)
	floats.Sub(residuals, shift)
	return pool.Sum(l.metric.ownViolation(residuals))
}

// matchMultipliers gives each inequality the multiplier of its limits. The steps keep them equal, so the
// Hessian has the constraint's curvature with the right sign, and a convex problem needs no shift.
func (s *state) matchMultipliers() {
	it := s.now
	for i := range it.y {
		if !s.fixed(s.n + i) {
			it.y[i] = 0
		}
	}
	for k := s.firstBoundFrom(s.n); k < len(s.bounds); k++ {
		b := s.bounds[k]
		it.y[int(b.index)-s.n] -= b.sign() * (it.z[k] - s.mu*b.damping())
	}
	s.run.ShareRows(it.y)
}
