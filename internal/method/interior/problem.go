package interior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/sparse"
)

const (
	// A gap is found by subtraction while it is above this share of its bound. It never falls below smallestGap.
	resolvedShare, smallestGap = 1e4 * vec.Epsilon, 1e-150

	// A running product of gaps is kept within this factor of 1, far from overflow.
	productRange = 1e100

	// damping is a slope, times μ, against the barrier's push on a variable
	// with one bound (Wächter and Biegler 2006, §3.7).
	damping = 1e-5
)

// problem is what the method works on, in the units that the run has chosen:
//
//	minimise an objective  subject to  r = c(x) ± slacks = 0,  lower ≤ v ≤ upper,
//
// where v is x followed by the slacks. The formulation gives the objective and the slacks. The slack s of an equation is fixed.
//
// Across processes each has its own part of all that, and every decision rests on sums and maxima over them.
// A ghost variable is fixed here, and a ghost constraint is masked: see [eval.Coupling].
type problem struct {
	run      *solve.Run
	metric   metric
	n, m     int
	jacobian *sparse.CSR // nil for Krylov steps and in slices, as the Hessian is
	hessian  *sparse.Symmetric

	// transposeTimes multiplies by the Jacobian of the iterate, even after a trial point. It is nil for Krylov steps.
	transposeTimes func(dst, w []float64)

	reduced *reduced

	form       formulation
	slackSigns []float64 // the formulation's

	rowMask      []float64 // 0 for a constraint without limits, and otherwise 1
	lower, upper []float64
	bounds       []bound
	firstLimit   int                        // in bounds: the first that belongs to a slack
	total        struct{ rows, bounds int } // on all processes

	gradient []float64 // of the objective at the current iterate, by v
	dual     []float64 // the same with the constraints' share: ∇f + Jᵀy for x, and -y for s
}

// bound is sign (v[index] - limit) ≥ 0. It is small, since many passes read every bound.
type bound struct {
	limit float64
	index int32
	side  int8 // the sign
	alone int8 // 1 if the variable has no other bound, and otherwise 0
}

func (b bound) sign() float64    { return float64(b.side) }
func (b bound) damping() float64 { return damping * float64(b.alone) }

// iterate is a primal-dual point.
type iterate struct {
	*solve.Point // its X is the start of v, and its Y is y
	v, y, r      []float64
	gap, z       []float64 // by bound

	violation float64 // ‖r‖₁
	logs      float64 // the barrier, without μ
}

// direction is a change to an iterate.
type direction struct {
	v, y, z  []float64
	absorbed float64 // the most of any row of r that the term σ dy meets
	sigma    float64 // of the system that it solves
}

func (s *problem) hasLinearConstraints() bool { return s.run.Problem().HasLinearConstraints() }

func (s *problem) fixed(i int) bool { return s.lower[i] == s.upper[i] }

func (s *problem) newIterate() *iterate {
	it := &iterate{Point: s.run.NewPoint(), v: make([]float64, len(s.lower)), r: make([]float64, s.m)}
	it.y = it.Y
	it.X = it.v[:s.n:s.n]
	return it
}

// listBounds lists the finite bounds of what is not fixed.
func (s *problem) listBounds() {
	finite := 0
	for i, lower := range s.lower {
		finite += int(vec.Flag(!s.fixed(i)) * (vec.Flag(vec.Finite(lower)) + vec.Flag(vec.Finite(s.upper[i]))))
	}
	s.bounds = slices.Grow(s.bounds[:0], finite)
	for i, lower := range s.lower {
		upper := s.upper[i]
		hasLower, hasUpper := vec.Finite(lower), vec.Finite(upper)
		alone := int8(0)
		if hasLower != hasUpper {
			alone = 1
		}
		if hasLower && lower != upper {
			s.bounds = append(s.bounds, bound{limit: lower, index: int32(i), side: 1, alone: alone})
		}
		if hasUpper && lower != upper {
			s.bounds = append(s.bounds, bound{limit: upper, index: int32(i), side: -1, alone: alone})
		}
	}
	s.firstLimit, _ = slices.BinarySearchFunc(s.bounds, s.n, func(b bound, n int) int { return int(b.index) - n })
	_, ghosts := s.run.Ghosts()
	counts, _ := s.run.Combined(eval.Maxima{float64(s.m - ghosts), float64(len(s.bounds))}, eval.Maxima{})
	s.total.rows, s.total.bounds = int(counts[0]), int(counts[1])
}

// move sets the primal part of to = from + alpha d.
//
// The distance to a bound is kept beside v. Once it is too small to be found by
// subtraction it is updated instead, so that it stays positive and accurate
// without the bound having to be relaxed.
func (s *problem) move(to, from *iterate, d *direction, alpha float64) {
	for i, v := range from.v {
		to.v[i] = vec.Clip(v+alpha*d.v[i], s.lower[i], s.upper[i])
	}
	for k, b := range s.bounds {
		gap := b.sign() * (to.v[b.index] - b.limit)
		if resolved := resolvedShare * math.Abs(b.limit); gap <= resolved {
			gap = vec.Clip(from.gap[k]+alpha*b.sign()*d.v[b.index], smallestGap, max(2*resolved, smallestGap))
		}
		to.gap[k] = gap
	}
}

// summarise sets what follows from an iterate's values.
func (s *problem) summarise(it *iterate) {
	s.setResiduals(it)
	s.addUp(it)
}

func (s *problem) setResiduals(it *iterate) {
	floats.MulTo(it.r, s.rowMask, it.C)
	for g, sign := range s.slackSigns {
		floats.AddScaled(it.r, sign, it.v[s.n+g*s.m:][:s.m])
	}
}

// addUp sets the violation and the barrier.
func (s *problem) addUp(it *iterate) {
	// One logarithm serves as many gaps as their product allows.
	sum, product := 0.0, 1.0
	for k, gap := range it.gap {
		sum += s.bounds[k].damping() * gap
		product *= gap
		if product < 1/productRange || product > productRange {
			sum -= math.Log(product)
			product = 1
		}
	}
	sums, _ := s.run.Combined(eval.Maxima{s.metric.ownViolation(it.r), sum - math.Log(product)}, eval.Maxima{})
	it.violation, it.logs = sums[0], sums[1]
}

// linearise sets the gradient and the dual for an iterate that has its derivatives.
func (s *problem) linearise(it *iterate, mu float64) {
	s.form.gradient(s.gradient, it, mu)
	s.run.JacTransProd(s.dual[:s.n], it.Point, it.y)
	for g, sign := range s.slackSigns {
		floats.ScaleTo(s.dual[s.n+g*s.m:][:s.m], sign, it.y)
	}
	floats.Add(s.dual, s.gradient)
}

// barrierValue returns the objective with the barrier.
func (s *problem) barrierValue(it *iterate, mu float64) float64 {
	return s.form.value(it, mu) + mu*it.logs
}

// barrierSlope returns the derivative of barrierValue along d.
func (s *problem) barrierSlope(it *iterate, d *direction, mu float64) (slope float64) {
	slope = s.metric.ownSlope(s.gradient, d.v)
	for k, b := range s.bounds {
		slope += mu * (b.damping() - 1/it.gap[k]) * b.sign() * d.v[b.index]
	}
	return s.run.Sum(slope)
}

// stepsToBoundary returns the longest steps, up to 1, that use at most the given share of any gap and of any z.
func (s *problem) stepsToBoundary(it *iterate, d *direction, share float64) (primal, dual float64) {
	primal, dual = 1, 1
	for k, b := range s.bounds {
		if closing, room := -b.sign()*d.v[b.index], share*it.gap[k]; primal*closing > room {
			primal = room / closing
		}
		if closing, room := -d.z[k], share*it.z[k]; dual*closing > room {
			dual = room / closing
		}
	}
	negated := s.run.LargestOf(eval.Maxima{-primal, -dual}, 2)
	return -negated[0], -negated[1]
}
