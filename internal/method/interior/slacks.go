package interior

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A slack follows its constraint only if that leaves this share of its distance from each limit.
const keptSlack = 0.1

// resetSlacks moves each slack to the value of its constraint, where that is well inside the limits (Byrd, Hribar and
// Nocedal 1999). The curvature of a constraint that holds with room to spare then counts as no violation, and cuts no step.
func (s *state) resetSlacks(it *iterate) {
	shift := s.work[s.n:]
	for i, r := range it.r {
		shift[i] = 0
		if !s.fixed(s.n+i) && math.Abs(r) > resolvedShare*math.Abs(it.C[i]) {
			shift[i] = r
		}
	}
	bounds, gaps := s.bounds[s.firstLimit:], it.gap[s.firstLimit:]
	for k, b := range bounds {
		if gaps[k]+b.sign()*s.work[b.index] < keptSlack*gaps[k] {
			s.work[b.index] = 0
		}
	}
	for k, b := range bounds {
		gaps[k] += b.sign() * s.work[b.index]
	}
	floats.Add(it.v[s.n:], shift)
	floats.Sub(it.r, shift)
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
	for k := s.firstLimit; k < len(s.bounds); k++ {
		b := s.bounds[k]
		it.y[int(b.index)-s.n] -= b.sign() * (it.z[k] - s.mu*b.damping())
	}
	s.run.ShareRows(it.y)
}
