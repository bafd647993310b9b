package examine

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
)

const (
	// The estimate may be this many times the tolerance, relatively. It can be ten times too low and the objective still be right to 100 times.
	errorFactor = 10

	// An objective has vanished once it is this share of the tolerance beside its range. Its optimum is then taken for zero.
	vanishedShare = 1e-3

	// Values that differ by less than this share are the same but for rounding.
	valueRounding = 100 * vec.Epsilon

	// No method can be led by changes of less than this many times the rounding or the noise.
	visibleMultiple = 10
)

// objectiveRange is what the iterates so far show of the objective's size, in the user's units.
type objectiveRange struct {
	least, most float64

	// slope is how much it changed at the first iterate, as each variable moved by its unit. That
	// serves where the iterates happen to keep near one value, as they may if that is zero.
	slope float64
}

func (r objectiveRange) including(f float64) objectiveRange {
	return objectiveRange{min(r.least, f), max(r.most, f), r.slope}
}

// firstRange returns the range of an iterate alone.
func (m *meter) firstRange(it Iterate) objectiveRange {
	slope := 0.0
	for j, g := range it.own.Grad {
		slope += math.Abs(g) * min(1, m.Bounds.Upper[j]-m.Bounds.Lower[j])
	}
	return objectiveRange{it.Point.F, it.Point.F, m.Sum(slope) / m.units.Objective}
}

// allowance is how large an error in the objective may be, in the method's units.
type allowance struct {
	// plain is in proportion to the objective. aim is in proportion to its range, if that is
	// less, as it is when the objective is mostly a constant.
	plain, aim float64
}

// effort is how much is asked of a method.
type effort int

const (
	usualEffort effort = iota

	// After a warm start the range says nothing of the objective's size.
	warmEffort

	// A method that has stalled has done what rounding allows.
	spentEffort
)

// allowanceAt returns the allowance at p, which is in the method's units.
func (m *meter) allowanceAt(p *eval.Point, seen objectiveRange, asked effort) allowance {
	tolerance, size := m.tolerances.Optimality, math.Abs(p.F)
	span := m.units.Objective * (seen.most - seen.least)
	reach := max(span, m.units.Objective*seen.slope)
	one := min(1, m.units.Objective) // in both units
	if asked != usualEffort {
		reach = max(reach, one)
	}
	zero := tolerance * min(vanishedShare*reach, one) // the range may be that of a wild iterate
	if asked == spentEffort {
		zero = tolerance * one
	}
	// Above zero that allowance fades, so that a small optimum is still found to the tolerance.
	floor := max(zero*min(1, over(zero, size)), visibleMultiple*m.blurAt(p))
	a := allowance{plain: max(errorFactor*tolerance*size, floor)}
	a.aim = a.plain
	if asked == usualEffort {
		a.aim = max(errorFactor*tolerance*min(size, span), floor)
	}
	return a
}

// blurAt returns the change in the Lagrangian that rounding and noise may make at p.
func (m *meter) blurAt(p *eval.Point) float64 {
	terms := 0.0 // of the objective, which may cancel
	for j, g := range p.Grad {
		terms += math.Abs(g * p.X[j])
	}
	return valueRounding*math.Abs(p.F) + vec.Epsilon*m.Sum(terms) + m.LagrangianNoise(p.Y)/2
}
