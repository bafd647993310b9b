package auglag

import (
	"cmp"
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/nlp"
)

// farFromSolution is the scaled distance past which a start's multipliers are of no use.
const farFromSolution = 100

// warmStart sets the iterate from multipliers that are known, and reports whether they suit this problem.
// At a solution the gaps or their multipliers vanish, so each pair is put back on the central path.
// It is the path's far end: measured on perturbed problems, any larger μ only costs iterations.
func (w *interior) warmStart(start nlp.Start) (suits bool) {
	it, run := w.now, w.run
	clear(it.y)
	for i, y := range start.Y {
		if w.rowScale[i] != 0 {
			it.y[i] = y * w.objectiveScale / w.rowScale[i]
		}
	}
	w.linearise(it)
	// force is what the bounds must balance, by v.
	force, distance := w.system.residual, 0.0
	copy(force, w.dual)
	for j, z := range start.Z {
		force[j] = -z * w.objectiveScale
	}
	for i, v := range it.v {
		if !w.fixed(i) {
			vec.Raise(&distance, math.Abs(vec.Clip(v-w.dual[i], w.lower[i], w.upper[i])-v))
		}
	}
	for i, c := range it.C {
		vec.Raise(&distance, math.Abs(w.rowScale[i]*c-it.v[w.n+i]))
	}
	if distance > farFromSolution {
		return false
	}
	w.mu = cmp.Or(w.options.InitialBarrier, vec.Clip(start.Barrier, w.smallestBarrier(), defaultBarrier))

	for k, b := range w.bounds {
		i, z := b.index, max(b.sign*force[b.index], math.Sqrt(w.mu))
		least := min(w.mu/z, boundPush*(w.upper[i]-w.lower[i]))
		if b.sign*(it.v[i]-b.limit) < least {
			it.v[i] = b.limit + b.sign*least
		}
		it.gap[k] = least
	}
	for k, b := range w.bounds {
		it.gap[k] = max(it.gap[k], b.sign*(it.v[b.index]-b.limit))
		it.z[k] = w.mu / it.gap[k]
	}
	return run.Begin(it.Point) == nil
}
