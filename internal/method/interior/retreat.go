package interior

import (
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

// The iterates are lost once their violation has been lostFactor times the least for maxLostSteps in a row, and none has been feasible.
// That is how the objective pulls them away from constraints that cannot be met, and the way back is too long to find.
const lostFactor, maxLostSteps = 1e3, 30

// retreat keeps the iterate of least violation, to which the method goes back once if it is lost.
type retreat struct {
	v, gap    []float64
	violation float64
	lostSteps int
	used      bool
}

// reserve makes room for an iterate, which observe would otherwise do in the first solve that is infeasible for a step.
func (r *retreat) reserve(it *iterate) {
	r.v, r.gap = slices.Grow(r.v[:0], len(it.v)), slices.Grow(r.gap[:0], len(it.gap))
}

func (r *retreat) reset() { r.violation, r.lostSteps, r.used = math.Inf(1), 0, false }

func (r *retreat) observe(it *iterate) {
	r.lostSteps++
	if it.violation <= lostFactor*max(1, r.violation) {
		r.lostSteps = 0
	}
	if it.violation < r.violation {
		r.v, r.gap, r.violation = append(r.v[:0], it.v...), append(r.gap[:0], it.gap...), it.violation
	}
}

func (r *retreat) isDue() bool { return !r.used && r.lostSteps >= maxLostSteps }

// take moves the iterate back. Its values must then be evaluated again.
func (r *retreat) take(it *iterate) {
	copy(it.v, r.v)
	copy(it.gap, r.gap)
	r.used = true
}

func (r *retreat) persist(a *snapshot.Archive) {
	snapshot.Lists(a, &r.v, &r.gap)
	snapshot.Values(a, &r.violation)
	snapshot.Ints(a, &r.lostSteps)
	snapshot.Values(a, &r.used)
}
