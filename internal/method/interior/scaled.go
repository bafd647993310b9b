package interior

import (
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/sparse"
)

const (
	// Absent is the size from which a bound gets no barrier.
	Absent = 1e19

	// A gap is found by subtraction while it is above this share of its bound. It never falls below smallestGap.
	resolvedShare, smallestGap = 1e4 * vec.Epsilon, 1e-150

	// A running product of gaps is kept within this factor of 1, far from overflow.
	productRange = 1e100

	// damping is a slope, times μ, against the barrier's push on a variable
	// with one bound (Wächter and Biegler 2006, §3.7).
	damping = 1e-5
)

// scaled is the problem that the method works on:
//
//	minimise objectiveScale f(x)  subject to  r = rowScale c(x) - s = 0,  lower ≤ v ≤ upper,
//
// where v = (x, s). The slack of an equation is fixed.
type scaled struct {
	run      *solve.Run
	n, m     int
	jacobian *sparse.CSR
	hessian  *sparse.Symmetric

	objectiveScale float64
	rowScale       []float64 // 0 for a constraint without limits
	lower, upper   []float64
	bounds         []bound

	gradient []float64 // of the scaled objective at the current iterate, by v
	dual     []float64 // the same with the constraints' share: ∇f + Jᵀy for x, and -y for s
}

// bound is sign (v[index] - limit) ≥ 0.
type bound struct {
	index   int
	sign    float64
	limit   float64
	damping float64
}

// iterate is a primal-dual point of the scaled problem.
type iterate struct {
	*solve.Point // unscaled; its X is the start of v
	v, y, r      []float64
	gap, z       []float64 // by bound

	violation float64 // ‖r‖₁
	logs      float64 // the barrier, without μ
}

// direction is a change to an iterate.
type direction struct {
	v, y, z []float64
	sigma   float64 // of the system that it solves
}

// shifted returns row i of r - σ y, which is zero where y is the multiplier that the penalty 1/σ implies.
func (it *iterate) shifted(i int, sigma float64) float64 { return it.r[i] - sigma*it.y[i] }

func (s *scaled) fixed(i int) bool { return s.lower[i] == s.upper[i] }

func (s *scaled) newIterate() *iterate {
	it := &iterate{Point: s.run.NewPoint(), v: make([]float64, s.n+s.m), y: make([]float64, s.m), r: make([]float64, s.m)}
	it.X = it.v[:s.n:s.n]
	return it
}

// listBounds lists the finite bounds of what is not fixed.
func (s *scaled) listBounds() {
	s.bounds = slices.Grow(s.bounds[:0], 2*len(s.lower))
	for i, lower := range s.lower {
		upper := s.upper[i]
		hasLower, hasUpper := lower > -Absent, upper < Absent
		slope := 0.0
		if hasLower != hasUpper {
			slope = damping
		}
		if hasLower && lower != upper {
			s.bounds = append(s.bounds, bound{index: i, sign: 1, limit: lower, damping: slope})
		}
		if hasUpper && lower != upper {
			s.bounds = append(s.bounds, bound{index: i, sign: -1, limit: upper, damping: slope})
		}
	}
}

// move sets the primal part of to = from + alpha d.
//
// The distance to a bound is kept beside v. Once it is too small to be found by
// subtraction it is updated instead, so that it stays positive and accurate
// without the bound having to be relaxed.
func (s *scaled) move(to, from *iterate, d *direction, alpha float64) {
	for i, v := range from.v {
		to.v[i] = vec.Clip(v+alpha*d.v[i], s.lower[i], s.upper[i])
	}
	for k, b := range s.bounds {
		gap := b.sign * (to.v[b.index] - b.limit)
		if resolved := resolvedShare * math.Abs(b.limit); gap <= resolved {
			gap = vec.Clip(from.gap[k]+alpha*b.sign*d.v[b.index], smallestGap, max(2*resolved, smallestGap))
		}
		to.gap[k] = gap
	}
}

// summarise sets what follows from an iterate's values.
func (s *scaled) summarise(it *iterate) {
	it.violation = 0
	for i, c := range it.C {
		it.r[i] = s.rowScale[i]*c - it.v[s.n+i]
		it.violation += math.Abs(it.r[i])
	}
	// One logarithm serves as many gaps as their product allows.
	sum, product := 0.0, 1.0
	for k, gap := range it.gap {
		sum += s.bounds[k].damping * gap
		product *= gap
		if product < 1/productRange || product > productRange {
			sum -= math.Log(product)
			product = 1
		}
	}
	it.logs = sum - math.Log(product)
}

// linearise sets the unscaled multipliers, gradient and dual for an iterate that has its derivatives.
func (s *scaled) linearise(it *iterate) {
	for i, y := range it.y {
		it.Y[i] = y * s.rowScale[i] / s.objectiveScale
		s.dual[s.n+i] = -y
	}
	s.jacobian.ApplyTrans(s.dual[:s.n], it.Y)
	for j, g := range it.Grad {
		s.gradient[j] = s.objectiveScale * g
		s.dual[j] = s.objectiveScale * (g + s.dual[j])
	}
}

// barrierValue returns the scaled objective with the barrier.
func (s *scaled) barrierValue(it *iterate, mu float64) float64 {
	return s.objectiveScale*it.F + mu*it.logs
}

// barrierSlope returns the derivative of barrierValue along d.
func (s *scaled) barrierSlope(it *iterate, d *direction, mu float64) (slope float64) {
	for j, g := range s.gradient[:s.n] {
		slope += g * d.v[j]
	}
	for k, b := range s.bounds {
		slope += mu * (b.damping - 1/it.gap[k]) * b.sign * d.v[b.index]
	}
	return slope
}

// stepsToBoundary returns the longest steps, up to 1, that use at most the given share of any gap and of any z.
func (s *scaled) stepsToBoundary(it *iterate, d *direction, share float64) (primal, dual float64) {
	primal, dual = 1, 1
	for k, b := range s.bounds {
		if closing, room := -b.sign*d.v[b.index], share*it.gap[k]; primal*closing > room {
			primal = room / closing
		}
		if closing, room := -d.z[k], share*it.z[k]; dual*closing > room {
			dual = room / closing
		}
	}
	return primal, dual
}
