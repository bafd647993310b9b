package examine

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/verdict"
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
	reach     []float64 // of each variable: its size, or its room if that is small; 0 if it may not move
	direction []float64
}

// Find probes around p, the last point through Derivatives. It reports whether a point that is no
// less feasible has an objective that is lower by the tolerance, as a share of its size. See Disproves for the unit.
func (b *Probe) Find(e *eval.Evaluator, p *eval.Point, t verdict.Tolerances, unit float64) (found bool) {
	b.e, b.at, b.Gain = e, p, 0
	if e.LacksMatrices() || len(p.C) > 0 && !e.HasJacobian() {
		return false
	}
	spare := e.Spare()
	b.trial, b.reach, b.direction = spare.Trial, spare.U, spare.V
	b.Better = vec.Resize(b.Better, len(p.X))
	b.setReach(t, unit)
	b.probeSlopes()
	b.probeLevel()
	return b.Gain > t.Optimality*math.Abs(p.F)+2*e.ObjectiveNoise()
}

// setReach leaves out the variables that a usual stride would take into an active constraint, or past a bound.
// One near its bound stays in if the slope promises a large gain on the way there, as it does in a tiny unit.
func (b *Probe) setReach(t verdict.Tolerances, unit float64) {
	p, e := b.at, b.e
	common, _ := e.Common() // other processes may hold these
	for j, x := range p.X {
		slope, size := math.Abs(p.Grad[j]), max(1, math.Abs(x))
		room := vec.BySign(p.Grad[j], e.Bounds.Upper[j]-x, x-e.Bounds.Lower[j])
		switch {
		case e.Fixed(j) || j < common:
			b.reach[j] = 0
		case slope == 0 || room >= usualStride*size:
			b.reach[j] = size
		case t.Disproves(slope*room, p.F, unit):
			b.reach[j] = room
		default:
			b.reach[j] = 0
		}
	}
	for i, c := range p.C {
		jacobian, _ := e.Jacobian()
		cols, values := jacobian.Row(i)
		slack := min(c-e.Limits.Lower[i], e.Limits.Upper[i]-c)
		for k, j := range cols {
			if slack <= usualStride*b.reach[j]*math.Abs(values[k]) {
				b.reach[j] = 0
			}
		}
	}
}

// probeSlopes follows the gradient in each of the variables whose slope is likeliest to last.
func (b *Probe) probeSlopes() {
	for _, j := range b.flattest() {
		if chosen := b.e.Anywhere(j >= 0); chosen {
			clear(b.direction)
			if j >= 0 {
				b.direction[j] = -math.Copysign(b.reach[j], b.at.Grad[j])
			}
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
		if b.reach[j] > 0 && g != 0 {
			b.trial.X[j] -= math.Copysign(usualStride*b.reach[j], g) * vec.Uneven(j) / 2
			chosen[count%probedVariables] = j
			count++
		}
	}
	if many := b.e.Anywhere(count > probedVariables); !many {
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
		if change := math.Abs((b.trial.Grad[j] - g) / g); b.reach[j] > 0 && change < least[worst] {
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
			if b.reach[j] > 0 && g == 0 {
				sign := float64(1 - 2*(k%2))
				if k >= 2 && vec.Uneven(j) < 1 {
					sign = -sign
				}
				b.direction[j] = sign * vec.Uneven(j) * b.reach[j]
				level = true
			}
		}
		level = b.e.Anywhere(level)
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
		lessFeasible := b.e.Anywhere(b.isLessFeasible())
		if !finite || trial.F > last+valueRounding*math.Abs(last)+b.e.ObjectiveNoise() || lessFeasible {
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
