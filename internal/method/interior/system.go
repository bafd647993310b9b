package interior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/step"
)

// leastCurvatureOfSlack keeps the inverse finite for a slack that is far from its bounds.
const leastCurvatureOfSlack = 1e-100

// A row whose pivot is below smallPivot gets σ in proportion to it. The pivots of degenerate
// rows tend to zero, and their multipliers would grow without bound if they kept less than leastSigmaShare of it.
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
	k.setRowSigmas(delta, by)
	copy(k.rowDiagonal, k.rowSigma)
	for g := range s.slackSigns {
		for i := range s.m {
			at := g*s.m + i
			k.slackInverse[at] = 0
			if !s.fixed(s.n + at) {
				k.slackInverse[at] = 1 / max(k.curvature[s.n+at], leastCurvatureOfSlack)
			}
			k.rowDiagonal[i] += k.slackInverse[at]
		}
	}
	k.sigma, k.solver.holds = by.sigma, nil
	return k.solver.Prepare(k.curvature, delta, k.rowDiagonal)
}

// setRowSigmas lowers σ in the rows whose own pivots are small. It would otherwise take their residuals for inconsistency, and the step would not meet them.
// It raises σ in the rows of a tall system, so that each can be its own pivot.
func (k *system) setRowSigmas(delta float64, by stabilisation) {
	k.solver.SchurDiagonal(k.rowSigma, k.curvature, delta)
	for i, pivot := range k.rowSigma {
		k.rowSigma[i] = by.sigma
		if pivot > 0 {
			k.rowSigma[i] = max(by.sigma*vec.Clip(pivot/smallPivot, leastSigmaShare, 1), by.perPivot*pivot)
		} else if pivot == step.Independent {
			k.rowSigma[i] = 0
		}
	}
}

// solve sets d.v and d.y so that J dx - ds - σ dy = -target.
func (k *system) solve(d *direction, target []float64, tolerance step.Tolerance) step.Report {
	n, m := k.problem.n, k.problem.m
	d.sigma = k.sigma
	for j, r := range k.residual[:n] {
		d.v[j] = -r
	}
	for j, free := range k.problem.reduced.free {
		if !free {
			d.v[j] = 0
		}
	}
	floats.ScaleTo(d.y, -1, target)
	for g, sign := range k.problem.slackSigns {
		for i := range d.y {
			d.y[i] += sign * k.slackInverse[g*m+i] * k.residual[n+g*m+i]
		}
	}
	report := k.solver.Solve(d.v[:n], d.y, tolerance)
	for g, sign := range k.problem.slackSigns {
		for i, dy := range d.y {
			d.v[n+g*m+i] = -k.slackInverse[g*m+i] * (sign*dy + k.residual[n+g*m+i])
		}
	}
	d.absorbed = k.problem.metric.absorbedNorm(k.rowSigma, d.y)
	return report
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
