package sqp

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/stabilised"
)

const (
	// The start is inside its limits and its signs by about startMargin,
	// but by no more than one part in rangeParts of a narrow range.
	startMargin, rangeParts = 1e-3, 3

	// A path counts as cycling after changesPerIndex changes for each variable and row, and spareChanges more.
	changesPerIndex, spareChanges = 5, 100

	updateAccuracy = 1e-6  // of a solve with borders, or the factorisation is renewed
	rounding       = 1e-14 // the share of a vector's largest element below which another counts as zero
)

// side is where a variable, or the value of a row, is held.
type side int8

const (
	inactive side = iota
	atLower
	atUpper
	below // an elastic row that is violated
	above
)

// subproblem is the elastic QP
//
//	minimise ½ xᵀ(H + δI)x + gᵀx + Σ elastic[i] × (the violation of row i)  subject to the bounds on x.
//
// Vectors named "by v" have the variables and then the rows.
//
// It is solved by following a path (Best 1996; Ferreau, Bock and Diehl 2008). The state always has x and the
// rows' slacks within their limits, and multipliers of the right sign. Only the equations
// that join them are unmet. Each step aims to meet those on the working set, and stops where a
// limit or a sign would be crossed, which changes the set. So no feasible start is needed.
// A small dual regularisation keeps the system regular when the working set is dependent.
type subproblem struct {
	n, m    int
	factor  workingFactor
	g       []float64
	lower   []float64 // by v
	upper   []float64
	elastic []float64
	stop    func() bool

	v          []float64 // x, and the slacks
	multiplier []float64 // by v
	side       []side
	centre     []float64 // the multipliers towards which the regularisation pulls

	primalDual, product, step []float64 // (x, y); the matrix times such a vector; (dx, dy)
	dv, dMultiplier           []float64
	changes                   int
}

type outcome int

const (
	solved outcome = iota
	nonconvex
	failed
)

func newSubproblem(system *stabilised.System, n, m int) *subproblem {
	q := &subproblem{n: n, m: m, g: make([]float64, n), elastic: make([]float64, m), centre: make([]float64, m), side: make([]side, n+m)}
	for _, v := range []*[]float64{&q.lower, &q.upper, &q.v, &q.multiplier, &q.primalDual, &q.product, &q.step, &q.dv, &q.dMultiplier} {
		*v = make([]float64, n+m)
	}
	q.factor.allocate(system, n, m)
	return q
}

// inSystem reports whether an unknown of the KKT system belongs to index
// k: a free variable, or an active row's multiplier.
func (q *subproblem) inSystem(k int) bool {
	if k < q.n {
		return q.side[k] == inactive
	}
	return q.side[k] == atLower || q.side[k] == atUpper
}

// begin takes the working set from the signs of the given multipliers, by v, and starts at x = 0.
// The gaps and multipliers are made uneven, so that no two constraints change at the same step.
func (q *subproblem) begin(multipliers []float64) {
	copy(q.centre, multipliers[q.n:])
	for k, y := range multipliers {
		lower, upper := q.lower[k], q.upper[k]
		uneven := vec.Uneven(k) - 0.5
		margin := startMargin * (1 + uneven)
		switch {
		case lower == upper || y < 0 && vec.Finite(lower):
			q.side[k], q.v[k], q.multiplier[k] = atLower, lower, y-margin
		case y > 0 && vec.Finite(upper):
			q.side[k], q.v[k], q.multiplier[k] = atUpper, upper, y+margin
		default:
			margin = min(margin, (upper-lower)/rangeParts)
			q.side[k], q.v[k], q.multiplier[k] = inactive, vec.Clip(0, lower+margin, upper-margin), 0
		}
		if k >= q.n {
			limit := q.elastic[k-q.n] * (0.5 + uneven/4) // well inside the weight
			q.multiplier[k] = vec.Clip(q.multiplier[k], -limit, limit)
			q.centre[k-q.n] = vec.Clip(q.centre[k-q.n], -limit, limit)
		}
	}
}

// solve follows the path from the current state. The factor must be that of the current working set.
func (q *subproblem) solve() (outcome, error) {
	limit := q.changes + changesPerIndex*(q.n+q.m) + spareChanges
	refined := false
	for q.changes < limit && !q.stop() {
		if accurate := q.aim(); !accurate {
			if out, err := q.restoreAccuracy(); out != solved || err != nil {
				return out, err
			}
			continue
		}
		blocker, to, length := q.ratioTest()
		q.advance(length)
		switch {
		case blocker >= 0:
			if out, err := q.changeWorkingSet(blocker, to); out != solved || err != nil {
				return out, err
			}
		case refined:
			return solved, nil
		default: // once more, with the regularisation centred here
			refined = true
			copy(q.centre, q.multiplier[q.n:])
		}
	}
	return failed, nil
}

// restoreAccuracy factorises again: without the borders or, if there were none, with tighter pivots.
func (q *subproblem) restoreAccuracy() (outcome, error) {
	if q.factor.fresh() {
		if tightened := q.factor.system.Tighten(); !tightened {
			return failed, nil
		}
	}
	return q.refactorize()
}

// changeWorkingSet moves index k to its new side, and updates the factor or renews it.
func (q *subproblem) changeWorkingSet(k int, to side) (outcome, error) {
	q.changes++
	q.hold(k, to)
	if updated := q.factor.toggle(k); updated {
		return solved, nil
	}
	return q.refactorize()
}

// factorIsCurrent reports whether the factor has the current working set.
func (q *subproblem) factorIsCurrent() bool {
	for k := range q.side {
		if q.inSystem(k) != q.factor.in[k] {
			return false
		}
	}
	return true
}

func (q *subproblem) refactorize() (outcome, error) {
	for k := range q.side {
		q.factor.in[k] = q.inSystem(k)
	}
	return q.factor.factorize()
}

// aim sets the step that would meet the equations on the working set, and reports whether it is accurate.
func (q *subproblem) aim() bool {
	n, f := q.n, &q.factor
	copy(q.primalDual, q.v[:n])
	copy(q.primalDual[n:], q.multiplier[n:])
	f.apply(q.product, q.primalDual)
	residual := q.dMultiplier
	for j, g := range q.g {
		residual[j] = q.product[j] + g + q.multiplier[j]
	}
	for k := n; k < n+q.m; k++ {
		residual[k] = q.product[k] + f.sigma*q.centre[k-n] - q.v[k]
	}
	for k, r := range residual {
		q.step[k] = -r
	}
	usable := f.solve(q.step)
	f.apply(q.product, q.step)
	var missed, size float64
	for k, r := range residual {
		// An equation outside the working system is met by a held variable's multiplier, or by an inactive row's slack.
		left := r + q.product[k]
		q.dv[k], q.dMultiplier[k] = 0, 0
		switch in := f.in[k]; {
		case in && k < n:
			q.dv[k] = q.step[k]
		case in:
			q.dMultiplier[k] = q.step[k]
		case k < n:
			q.dMultiplier[k] = -left
		default:
			q.dv[k] = left
		}
		if f.in[k] {
			vec.Raise(&missed, math.Abs(left))
			vec.Raise(&size, math.Abs(r))
		}
	}
	return usable && (f.fresh() || missed <= updateAccuracy*size+rounding*vec.MaxAbs(q.step))
}

// ratioTest returns the first index at which the step crosses a limit or a sign, with its new side, or -1.
func (q *subproblem) ratioTest() (blocker int, to side, length float64) {
	blocker, length = -1, 1
	// Rounding alone must not change the working set.
	primalNoise := rounding * max(vec.MaxAbs(q.dv), vec.MaxAbs(q.v[:q.n]))
	dualNoise := rounding * max(vec.MaxAbs(q.dMultiplier), vec.MaxAbs(q.multiplier))
	try := func(k int, room, rate, noise float64, next side) {
		if rate > noise && max(room, 0) < length*rate {
			blocker, to, length = k, next, max(room, 0)/rate
		}
	}
	for k, s := range q.side {
		v, dv := q.v[k], q.dv[k]
		y, dy := q.multiplier[k], q.dMultiplier[k]
		lower, upper := q.lower[k], q.upper[k]
		switch s {
		case inactive:
			try(k, v-lower, -dv, primalNoise, atLower)
			try(k, upper-v, dv, primalNoise, atUpper)
			continue
		case below:
			try(k, lower-v, dv, primalNoise, atLower)
			continue
		case above:
			try(k, v-upper, -dv, primalNoise, atUpper)
			continue
		}
		least, most := math.Inf(-1), math.Inf(1)
		if k >= q.n {
			least, most = -q.elastic[k-q.n], q.elastic[k-q.n]
		}
		falling, rising := below, above
		if lower != upper && s == atLower {
			most, rising = 0, inactive
		} else if lower != upper {
			least, falling = 0, inactive
		}
		try(k, y-least, -dy, dualNoise, falling)
		try(k, most-y, dy, dualNoise, rising)
	}
	return blocker, to, length
}

func (q *subproblem) advance(length float64) {
	for k := range q.v {
		q.v[k] += length * q.dv[k]
		q.multiplier[k] += length * q.dMultiplier[k]
	}
}

// hold puts index k exactly on its new side.
func (q *subproblem) hold(k int, to side) {
	q.side[k] = to
	switch to {
	case inactive:
		q.multiplier[k] = 0
	case atLower:
		q.v[k] = q.lower[k]
	case atUpper:
		q.v[k] = q.upper[k]
	case below:
		q.multiplier[k] = -q.elastic[k-q.n]
	case above:
		q.multiplier[k] = q.elastic[k-q.n]
	}
}

// violated reports whether the solution leaves an elastic row violated.
func (q *subproblem) violated() bool {
	for _, s := range q.side[q.n:] {
		if s >= below {
			return true
		}
	}
	return false
}
