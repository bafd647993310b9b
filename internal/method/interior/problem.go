package interior

import (
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/sys/pool"
	"github.com/saddleopt/saddle/sparse"
)

// damping is a slope, times μ, against the barrier's push on a variable
// with one bound (Wächter and Biegler 2006, §3.7).
const damping = 1e-5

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

func (s *problem) hasLinearConstraints() bool { return s.run.Problem().HasLinearConstraints() }

func (s *problem) fixed(i int) bool { return s.lower[i] == s.upper[i] }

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
	_, ghosts := s.run.Ghosts()
	counts, _ := s.run.Combined(eval.Maxima{float64(s.m - ghosts), float64(len(s.bounds))}, eval.Maxima{})
	s.total.rows, s.total.bounds = int(counts[0]), int(counts[1])
}

// boundsOf returns the bounds of some variables. The list is in their order, so a thread can have both to itself.
func (s *problem) boundsOf(variables pool.Span) pool.Span {
	return pool.Span{From: s.firstBoundFrom(variables.From), To: s.firstBoundFrom(variables.To)}
}

func (s *problem) firstBoundFrom(variable int) int {
	first, _ := slices.BinarySearchFunc(s.bounds, variable, func(b bound, i int) int { return int(b.index) - i })
	return first
}

func (s *problem) boundsIn(own pool.Span) []bound { return s.bounds[own.From:own.To] }

// slacksOf returns where v has one group's slacks of some rows.
func (s *problem) slacksOf(group int, rows pool.Span) pool.Span {
	first := s.n + group*s.m
	return pool.Span{From: first + rows.From, To: first + rows.To}
}
