package design

import (
	"encoding/binary"
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	feasibility = 1e-6
	accuracy    = 1e-4
	budget      = 1000 // simulations for one solve
)

// A tally stands between a solver and its problem, and judges every solver by one rule.
type tally struct {
	problem
	seen    map[string]response
	reached int // the simulations up to the first good point, or 0 if there was none
}

func newTally(p problem) *tally { return &tally{problem: p, seen: map[string]response{}} }

func (t *tally) simulations() int { return len(t.seen) }

// at charges for a point once, however many callbacks ask about it.
func (t *tally) at(x []float64) response {
	var key []byte
	for _, v := range x {
		key = binary.LittleEndian.AppendUint64(key, math.Float64bits(v))
	}
	if r, ok := t.seen[string(key)]; ok {
		return r
	}
	r := t.simulate(x)
	t.seen[string(key)] = r
	if t.reached == 0 && t.simulations() <= budget && t.good(x, r) {
		t.reached = t.simulations()
	}
	return r
}

func (p problem) good(x []float64, r response) bool {
	violation := max(p.lower-floats.Min(x), floats.Max(x)-p.upper)
	for i, c := range r.cons {
		violation = max(violation, c.value-1)
		if i < p.equations {
			violation = max(violation, 1-c.value)
		}
	}
	return violation <= feasibility && math.Abs(r.objective.value-p.optimum) <= accuracy*math.Abs(p.optimum)
}
