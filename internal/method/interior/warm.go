package interior

import (
	"cmp"
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
)

// farFromSolution is the scaled distance past which a start's multipliers are of no use.
const farFromSolution = 100

// farWithoutBarrier is that distance for a start that comes with no μ, as through Ipopt's interface. It begins at the least μ, where each
// bound that changes costs iterations. On control problems that lost to a cold start beyond this distance, with any rule for a larger μ too.
const farWithoutBarrier = 0.1

// warmStart sets the iterate from multipliers that are known, and reports whether they suit this problem.
// At a solution the gaps or their multipliers vanish, so each pair is put back on the central path.
// μ stays as small as the last solve left it: on perturbed problems, a larger one only cost iterations.
func (s *state) warmStart(start solve.Start, options *Options) (suits bool) {
	it, run := s.now, s.run
	clear(it.y)
	for i, y := range start.Y {
		it.y[i] = s.rowMask[i] * y
	}
	s.linearise(it, s.mu)
	// force is what the bounds must balance, by v.
	force := s.work
	copy(force, s.dual)
	for j, z := range start.Z {
		force[j] = -z
	}
	reach := float64(farFromSolution)
	if start.Barrier == 0 && options.InitialBarrier == 0 {
		reach = farWithoutBarrier
	}
	if distance := s.distanceToSolution(); distance > reach {
		return false
	}
	s.mu = cmp.Or(options.InitialBarrier, vec.Clip(start.Barrier, s.smallestBarrier(), defaultBarrier))

	for k, b := range s.bounds {
		i, z := b.index, max(b.sign()*force[b.index], math.Sqrt(s.mu))
		least := min(s.mu/z, boundPush*(s.upper[i]-s.lower[i]))
		if b.sign()*(it.v[i]-b.limit) < least {
			it.v[i] = b.limit + b.sign()*least
		}
		it.gap[k] = least
	}
	for k, b := range s.bounds {
		it.gap[k] = max(it.gap[k], b.sign()*(it.v[b.index]-b.limit))
		it.z[k] = max(s.mu/it.gap[k], options.WarmMultiplierPush)
	}
	return run.Begin(it.Point) == nil
}

// distanceToSolution measures the projected gradient and the residual of a linearised start. It overwrites the step.
func (s *state) distanceToSolution() float64 {
	it, projected, residual := s.now, s.step.v, s.step.y
	clear(projected)
	for i, v := range it.v {
		if !s.fixed(i) {
			projected[i] = vec.Clip(v-s.dual[i], s.lower[i], s.upper[i]) - v
		}
	}
	for i, c := range it.C {
		residual[i] = s.rowMask[i]*c - it.v[s.n+i]
	}
	return s.metric.distance(projected, residual)
}
