package interior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/step"
	"github.com/saddleopt/saddle/internal/sys/pool"
)

// leastCurvatureOfSlack keeps the inverse finite for a slack that is far from its bounds.
const leastCurvatureOfSlack = 1e-100

// A row whose pivot is below smallPivot gets σ in proportion to it. The pivots of degenerate
// rows tend to zero, and their multipliers would grow without bound if they kept less than leastSigmaShare of it.
// A curved inequality gets no such floor. At the apex of a cone its gradient vanishes, and any floor would absorb the whole row.
const smallPivot, leastSigmaShare = 1e-6, 1e-4

// system is the interior method's Newton system, with the slacks eliminated and σ = 1/ρ:
//
//	[ H + Σ + δI   Jᵀ         ] [ dx ]     [ residual(x)               ]
//	[ J            -σI - Σs⁻¹ ] [ dy ] = - [ target + Σs⁻¹ residual(s) ]
//
// The slacks get no δ. It would act on x as δJᵀJ, and shorten the steps by the squares of the rows' scales.
type system struct {
	problem *problem
	solver  *stepSolver

	// Both by v, and set by the caller.
	curvature []float64 // Σ
	residual  []float64

	slackInverse          []float64 // Σs⁻¹ for each variable after x, or 0 if that is fixed
	rowDiagonal, rowSigma []float64
	sigma                 float64
}

func newSystem(s *problem, solver *stepSolver) system {
	size := len(s.lower)
	return system{
		problem: s, solver: solver, curvature: make([]float64, size), residual: make([]float64, size),
		slackInverse: make([]float64, size-s.n), rowDiagonal: make([]float64, s.m), rowSigma: make([]float64, s.m),
	}
}

// prepare eliminates the slacks, and gives the solver the diagonal terms.
func (k *system) prepare(delta float64, by stabilisation) (step.Diagnosis, error) {
	s := k.problem
	k.solver.SchurDiagonal(k.rowSigma, k.curvature, delta)
	s.run.Threads.For(s.m, eliminatingSlacks{k, by})
	k.sigma, k.solver.holds = by.sigma, nil
	return k.solver.Prepare(k.curvature, delta, k.rowDiagonal)
}

// eliminatingSlacks finds the rows' pivots in rowSigma.
type eliminatingSlacks struct {
	*system
	by stabilisation
}

func (l eliminatingSlacks) Over(rows pool.Span) {
	s, sigmas, diagonal := l.problem, rows.Of(l.rowSigma), rows.Of(l.rowDiagonal)
	for i, pivot := range sigmas {
		leastShare := leastSigmaShare
		if small := pivot < leastSigmaShare*smallPivot; small && s.isCurvedInequality(rows.From+i) {
			leastShare = 0
		}
		sigmas[i] = l.by.ofRow(pivot, leastShare)
	}
	copy(diagonal, sigmas)
	for g := range s.slackSigns {
		slacks := s.slacksOf(g, rows)
		inverse := rows.Of(l.slackInverse[g*s.m:])
		for i, curvature := range slacks.Of(l.curvature) {
			inverse[i] = 0
			if !s.fixed(slacks.From + i) {
				inverse[i] = 1 / max(curvature, leastCurvatureOfSlack)
			}
			diagonal[i] += inverse[i]
		}
	}
}

func (s *problem) isCurvedInequality(i int) bool {
	return !s.fixed(s.n+i) && !s.run.Problem().IsAffine(i)
}

// ofRow lowers σ in a row whose own pivot is small. It would otherwise take the row's residual for inconsistency, and the step would not meet it.
// It raises σ in the rows of a tall system, so that each can be its own pivot.
func (s stabilisation) ofRow(pivot, leastShare float64) float64 {
	switch {
	case pivot > 0:
		return max(s.sigma*vec.Clip(pivot/smallPivot, leastShare, 1), s.perPivot*pivot)
	case pivot == step.Independent:
		return 0
	}
	return s.sigma
}

// solve sets d.v and d.y so that J dx - ds - σ dy = -target.
func (k *system) solve(d *direction, target []float64, tolerance step.Tolerance) step.Report {
	s := k.problem
	d.sigma = k.sigma
	s.run.Threads.For(s.n, posingVariables{k, d})
	s.run.Threads.For(s.m, posingRows{k, d, target})
	report := k.solver.Solve(d.v[:s.n], d.y, tolerance)
	d.absorbed = s.run.Largest(s.run.Threads.Reduce(s.m, recoveringSlacks{k, d}).Maxima[0])
	return report
}

// posingVariables and posingRows put the right-hand side into the direction.
type posingVariables struct {
	*system
	d *direction
}

func (l posingVariables) Over(variables pool.Span) {
	side := floats.ScaleTo(variables.Of(l.d.v), -1, variables.Of(l.residual))
	if free := l.problem.reduced.free; len(free) > 0 {
		vec.Confine(side, free[variables.From:])
	}
}

type posingRows struct {
	*system
	d      *direction
	target []float64
}

func (l posingRows) Over(rows pool.Span) {
	s, side := l.problem, floats.ScaleTo(rows.Of(l.d.y), -1, rows.Of(l.target))
	for g, sign := range s.slackSigns {
		inverse, residual := rows.Of(l.slackInverse[g*s.m:]), s.slacksOf(g, rows).Of(l.residual)
		for i := range side {
			side[i] += sign * inverse[i] * residual[i]
		}
	}
}

// recoveringSlacks sets their steps, and finds the norm of the residual σ dy. That is infinite if it holds a NaN.
type recoveringSlacks posingVariables

func (l recoveringSlacks) Over(rows pool.Span) pool.Totals {
	s, dy := l.problem, rows.Of(l.d.y)
	for g, sign := range s.slackSigns {
		slacks := s.slacksOf(g, rows)
		ds, inverse, residual := slacks.Of(l.d.v), rows.Of(l.slackInverse[g*s.m:]), slacks.Of(l.residual)
		for i, v := range dy {
			ds[i] = -inverse[i] * (sign*v + residual[i])
		}
	}
	absorbed := 0.0
	for i, sigma := range rows.Of(l.rowSigma) {
		vec.Raise(&absorbed, math.Abs(sigma*dy[i]))
	}
	return pool.Largest(absorbed)
}

// mendFarSlacks takes ds from the row itself where a slack is so far from its limit that the formula in solve is lost in
// rounding. That error would look like a violation, and cost line searches. It needs whole rows, with one slack each.
func (k *system) mendFarSlacks(d *direction, target []float64) {
	s := k.problem
	for i, inverse := range k.slackInverse {
		rounding := vec.Epsilon * math.Abs(inverse*k.residual[s.n+i])
		if rounding <= polishShare*s.run.Settings.FeasibilityTolerance {
			continue
		}
		ds := target[i] - k.rowSigma[i]*d.y[i]
		cols, values := s.jacobian.Row(i)
		for e, j := range cols {
			ds += values[e] * d.v[j]
		}
		d.v[s.n+i] = ds
	}
}
