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

	// But not if a step of longStep times some variable's size gains farShare of what is left.
	longStep, farShare = 1e-4, 1e-3

	// Values that differ by less than this share are the same but for rounding.
	valueRounding = 100 * vec.Epsilon

	// No method can be led by changes of less than this many times the rounding or the noise.
	visibleMultiple = 10
)

// objectiveRange is that of the iterates so far, in the user's units.
type objectiveRange struct{ least, most float64 }

func (r objectiveRange) including(f float64) objectiveRange {
	return objectiveRange{min(r.least, f), max(r.most, f)}
}

// allowance is how large an error in the objective may be, in the method's units.
type allowance struct {
	// plain is in proportion to the objective. aim is in proportion to its range, if that is
	// less, as it is when the objective is mostly a constant.
	plain, aim float64

	// far is for a gain at the end of a long step. An objective has not vanished while x is still on its way.
	far float64
}

// forStep returns the allowance for the gain of a step of the given length.
func (a allowance) forStep(length float64) allowance {
	if length >= longStep {
		a.aim = a.far
	}
	return a
}

// effort is how much is asked of a method.
type effort struct {
	warm  bool // after a warm start the range says nothing of the objective's size
	spent bool // a method that has stalled has done what rounding allows
}

// allowanceAt returns the allowance at an iterate that is the last through Derivatives.
func (m *meter) allowanceAt(it Iterate, seen objectiveRange, asked effort) allowance {
	p := it.own
	tolerance, size := m.tolerances.Optimality, math.Abs(p.F)
	span := m.units.Objective * (seen.most - seen.least)
	terms := m.lagrangianTerms(p, it.ownGradient)
	reach := max(span, terms)        // the iterates may all keep near zero, by terms that cancel
	one := min(1, m.units.Objective) // in both units
	if asked.warm || reach == 0 {
		reach = max(reach, one)
	}
	zero := tolerance * min(vanishedShare*reach, one) // the range may be that of a wild iterate
	if asked.spent {
		zero = tolerance * min(reach, one)
	}
	// Above zero that allowance fades, so that a small optimum is still found to the tolerance.
	visible := visibleMultiple * m.blurOf(p, terms)
	floor := max(zero*min(1, over(zero, size)), visible)
	a := allowance{plain: max(errorFactor*tolerance*size, floor)}
	a.aim = a.plain
	if !asked.warm && !asked.spent {
		a.aim = max(errorFactor*tolerance*min(size, span), floor)
	}
	a.far = min(a.aim, max(farShare*size, visible))
	return a
}

// blurOf returns the change in the Lagrangian that rounding and noise may make at p.
func (m *meter) blurOf(p *eval.Point, terms float64) float64 {
	return valueRounding*math.Abs(p.F) + vec.Epsilon*terms + m.LagrangianNoise(p.Y)/2
}

// lagrangianTerms returns Σ |gⱼxⱼ| + Σ |yᵢJᵢⱼxⱼ|, which stands for the size of the Lagrangian's terms. p is the last point through Derivatives.
func (m *meter) lagrangianTerms(p *eval.Point, gradient []float64) float64 {
	terms := 0.0
	for j, g := range p.Grad {
		terms += math.Abs(g * p.X[j])
	}
	if !m.HasJacobian() {
		for j, g := range gradient {
			terms += math.Abs((g - p.Grad[j]) * p.X[j])
		}
		return m.Sum(terms)
	}
	for i, y := range p.Y {
		terms += math.Abs(y) * termsOf(m.Evaluator, p, i, 0)
	}
	return m.Sum(terms)
}
