package verdict

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
)

const (
	// A probe's usual stride is this share of a variable's size.
	usualStride = 1e-2

	// A slope is followed from a stride that is about the accuracy of a near-optimal point, and for longer than a level
	// direction, which has nothing to recommend it. Each stride is strideGrowth times the last.
	slopeStride                = 2e-4
	slopeStrides, levelStrides = 14, 3

	// At most this many variables are probed one by one.
	probedVariables = 4

	// Values that differ by less than this share are the same but for rounding.
	valueRounding = 100 * vec.Epsilon
)

// Probe looks for a better point near one that meets the optimality conditions. Those cannot tell a small gradient
// from one in large units, nor a minimum from a saddle point. It moves only variables that no active constraint holds,
// so it costs nothing on most constrained problems, and a few evaluations on the others. The zero value is ready to use.
type Probe struct {
	// Better is the point that Find has found, and Gain how much lower its objective is.
	Better []float64
	Gain   float64

	e         *eval.Evaluator
	at, trial *eval.Point
	movable   []bool
	direction []float64
}

// Find probes around p, the last point through Derivatives. It reports whether a point that is no
// less feasible has an objective that is lower by the tolerance, as a share of its size.
func (b *Probe) Find(e *eval.Evaluator, p *eval.Point, t Tolerances) (found bool) {
	b.e, b.at, b.Gain = e, p, 0
	if e.Spread() || len(p.C) > 0 && !e.HasJacobian() {
		return false
	}
	if b.trial == nil {
		n := len(p.X)
		b.trial, b.movable, b.direction, b.Better = e.NewPoint(), make([]bool, n), make([]float64, n), make([]float64, n)
	}
	b.markMovable()
	b.probeSlopes()
	b.probeLevel()
	return b.Gain > t.Optimality*math.Abs(p.F)
}

func (b *Probe) size(j int) float64 { return max(1, math.Abs(b.at.X[j])) }

// markMovable leaves out the variables that a usual stride would take past a bound, or into an active constraint.
func (b *Probe) markMovable() {
	p, e := b.at, b.e
	for j, x := range p.X {
		room := vec.BySign(p.Grad[j], e.Bounds.Upper[j]-x, x-e.Bounds.Lower[j])
		b.movable[j] = !e.Fixed(j) && (p.Grad[j] == 0 || room >= usualStride*b.size(j))
	}
	for i, c := range p.C {
		jacobian, _ := e.Jacobian()
		cols, values := jacobian.Row(i)
		slack := min(c-e.Limits.Lower[i], e.Limits.Upper[i]-c)
		for k, j := range cols {
			if slack <= usualStride*b.size(j)*math.Abs(values[k]) {
				b.movable[j] = false
			}
		}
	}
}

// probeSlopes follows the gradient in each of the variables whose slope is likeliest to last.
func (b *Probe) probeSlopes() {
	for _, j := range b.flattest() {
		if j >= 0 {
			clear(b.direction)
			b.direction[j] = -math.Copysign(b.size(j), b.at.Grad[j])
			b.follow(slopeStride, slopeStrides)
		}
	}
}

// flattest returns the sloping variables whose slopes change least, as a share, when all move at once. It has -1 for none.
func (b *Probe) flattest() (chosen [probedVariables]int) {
	p, count := b.at, 0
	chosen = [...]int{-1, -1, -1, -1}
	copy(b.trial.X, p.X)
	for j, g := range p.Grad {
		if b.movable[j] && g != 0 {
			b.trial.X[j] -= math.Copysign(usualStride*b.size(j), g) * vec.Uneven(j) / 2
			chosen[count%probedVariables] = j
			count++
		}
	}
	if count <= probedVariables {
		return chosen
	}
	b.e.Project(b.trial.X)
	if finite := b.e.Evaluate(b.trial); !finite {
		return chosen
	}
	chosen = [...]int{-1, -1, -1, -1}
	least := [...]float64{1, 1, 1, 1} // a slope that changes by more than itself ends within the stride
	for j, g := range p.Grad {
		worst := floats.MaxIdx(least[:])
		if change := math.Abs((b.trial.Grad[j] - g) / g); b.movable[j] && change < least[worst] {
			chosen[worst], least[worst] = j, change
		}
	}
	return chosen
}

// probeLevel moves the variables in which the gradient is exactly zero, as it is on a symmetry. They move together, since
// a product needs all its factors, and in two patterns of signs, both ways.
func (b *Probe) probeLevel() {
	for k := range 4 {
		level := false
		for j, g := range b.at.Grad {
			b.direction[j] = 0
			if b.movable[j] && g == 0 {
				sign := float64(1 - 2*(k%2))
				if k >= 2 && vec.Uneven(j) < 1 {
					sign = -sign
				}
				b.direction[j] = sign * vec.Uneven(j) * b.size(j)
				level = true
			}
		}
		if !level {
			return
		}
		b.follow(usualStride, levelStrides)
	}
}

// follow takes ever longer strides along the direction, until the objective rises or the constraints suffer.
func (b *Probe) follow(stride float64, strides int) {
	p, trial := b.at, b.trial
	last := p.F
	for range strides {
		floats.AddScaledTo(trial.X, p.X, stride, b.direction)
		b.e.Project(trial.X)
		finite := b.e.Values(trial)
		if !finite || trial.F > last+valueRounding*math.Abs(last) || b.isLessFeasible() {
			return
		}
		if gain := p.F - trial.F; gain > b.Gain {
			b.Gain = gain
			copy(b.Better, trial.X)
		}
		last = trial.F
		stride *= strideGrowth
	}
}

func (b *Probe) isLessFeasible() bool {
	for i, c := range b.trial.C {
		lower, upper := b.e.Limits.Lower[i], b.e.Limits.Upper[i]
		if violation(c, lower, upper) > violation(b.at.C[i], lower, upper) {
			return true
		}
	}
	return false
}

// Disproves reports whether the gain of a probe from the objective f is past the tolerance even in absolute terms.
// A smaller one is worth going on for, but may only show an objective on its way to zero.
func (t Tolerances) Disproves(gain, f float64) bool {
	return gain > nearFactor*t.Optimality*max(1, math.Abs(f))
}
