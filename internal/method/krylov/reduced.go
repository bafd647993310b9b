package krylov

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/sparse"
)

const (
	// Conjugate gradients on the controls' part of W end at this residual, or after so many iterations.
	controlTolerance, controlIterations = 1e-2, 200

	// A further constraint is met as by a penalty, with this share of its pivot. So many solves estimate the pivots.
	penaltyShare, reducedProbes = 1e-2, 3

	// A solve with the state Jacobian is repeated on its residual up to mostSweeps times, until that is sweepTolerance of the first.
	mostSweeps, sweepTolerance = 4, 1e-4
)

// stateSolver solves approximately with the state Jacobian A, and with its transpose.
type stateSolver interface {
	// load moves to the Jacobian of the system's model.
	load()

	solve(dst, r []float64)
	solveTransposed(dst, r []float64)
}

// reduced is the preconditioner of Biros and Ghattas (2005), for a problem whose Jacobian is [A B], in its states and its controls.
// It finds the controls from their own part of W, the states from the state equations, and the multipliers from the adjoint equations.
//
// With exact solves the residual stays in the controls, and the iteration is that of conjugate residuals on
// the reduced Hessian. For a problem that is regularised, its eigenvalues do not depend on the mesh.
type reduced struct {
	*pivots
	split  *split
	solver stateSolver
	sweeps int // the most for each solve
	cg     sparse.CG

	rhs, solved []float64 // by state

	// The squared norms of the right-hand sides of the last solves, and of those of the start.
	last, first sizes
	gradient    float64 // rᵀW⁻¹r in the controls, for the last direction
	plain       float64 // the same with the diagonal
}

type sizes struct{ state, adjoint float64 }

func (r *reduced) begin(s *split, solver stateSolver) {
	r.split, r.solver, r.sweeps = s, solver, 1
	r.rhs, r.solved = vec.Resize(r.rhs, len(s.states)), vec.Resize(r.solved, len(s.states))
	r.cg.Precond, r.cg.Tolerance, r.cg.MaxIterations = r.curvature, controlTolerance, controlIterations
}

// prepare estimates the pivots of the further constraints, along random steps that keep to the state equations.
func (r *reduced) prepare() {
	clear(r.own)
	for seed := 0; r.split.anyOthers && seed < reducedProbes; seed++ {
		r.drawProbe(seed)
		for j, inverse := range r.curvature.inverse {
			r.probe[j] *= math.Sqrt(inverse)
		}
		r.jacobianTimes(r.byRow, r.probe)
		r.solveStates(r.probe, r.byRow, r.zeros)
		for _, i := range r.split.others {
			r.own[i] += r.byRow[i] * r.byRow[i] / reducedProbes
		}
	}
	r.pivots.prepare()
}

// solveStates changes those of dx so that the product J dx, which it keeps up, meets
// the target in the state equations. It returns the squared norm of what was to be met.
func (r *reduced) solveStates(dx, product, target []float64) (first float64) {
	for sweep := range r.sweeps {
		for k, i := range r.split.equations {
			r.rhs[k] = target[i] - product[i]
		}
		if needed := r.needsSweep(sweep, &first); !needed {
			break
		}
		r.solver.solve(r.solved, r.rhs)
		for k, j := range r.split.states {
			dx[j] += r.solved[k]
		}
		r.jacobianTimes(product, dx)
	}
	return first
}

// solveAdjoint is solveStates for the multipliers of the state equations. It adds their product with Jᵀ.
func (r *reduced) solveAdjoint(dy, product, target []float64) (first float64) {
	for sweep := range r.sweeps {
		for k, j := range r.split.states {
			r.rhs[k] = target[j] - product[j]
		}
		if needed := r.needsSweep(sweep, &first); !needed {
			break
		}
		r.solver.solveTransposed(r.solved, r.rhs)
		clear(r.byRow)
		for k, i := range r.split.equations {
			dy[i] += r.solved[k]
			r.byRow[i] = r.solved[k]
		}
		r.addTransposeTimes(product, r.byRow)
	}
	return first
}

// needsSweep reports whether the right-hand side is worth a solve, and counts that. The first sweep records this process's share of its size.
func (r *reduced) needsSweep(sweep int, first *float64) (needed bool) {
	squares := floats.Dot(r.rhs, r.rhs)
	if sweep == 0 {
		*first = squares
	}
	needed = sweep == 0 || r.run.Sum(squares-sweepTolerance*sweepTolerance**first) > 0
	r.run.Counts.Solves += int(vec.Flag(needed))
	return needed
}

// start leaves the controls as they are, so that the residual is then the reduced gradient.
func (r *reduced) start(d direction, rhs []float64) {
	clear(d.z)
	clear(d.q)
	r.complete(d, rhs, false)
	r.first = r.last
}

func (r *reduced) apply(d direction, residual []float64) {
	clear(d.z)
	dx := d.z[:r.n]
	r.solveControls(dx, residual[:r.n])
	r.gradient, r.plain = floats.Dot(dx, residual[:r.n]), 0
	for j, v := range residual[:r.n] {
		if r.covered[j] {
			r.plain += v * v * r.curvature.inverse[j]
		}
	}
	r.jacobianTimes(d.q[r.n:], dx)
	r.complete(d, residual, r.split.anyOthers)
}

// solveControls spends products with H to save solves with A, which cost more.
func (r *reduced) solveControls(dx, residual []float64) {
	if !r.isDiagonal {
		copy(r.byColumn, residual)
		vec.Confine(r.byColumn, r.covered)
		outcome := r.cg.Solve(dx, r.curvature, r.byColumn)
		r.run.Counts.KrylovIterations += outcome.Iterations
		if outcome.Reason == sparse.Converged || outcome.Reason == sparse.Exhausted {
			return
		}
	}
	r.curvature.Solve(dx, residual)
}

// complete sets the rest of a direction that has its controls, and their product with J in its image.
func (r *reduced) complete(d direction, residual []float64, meetsOthers bool) {
	s, n := r.split, r.n
	dx, dy, top, bottom := d.z[:n], d.z[n:], d.q[:n], d.q[n:]
	r.last.state = r.solveStates(dx, bottom, residual[n:])
	r.curvatureTimes(top, dx)

	if meetsOthers {
		for _, i := range s.others {
			dy[i] = (bottom[i] - residual[n+i]) / cmp.Or(r.dual[i]+penaltyShare*r.own[i], 1)
			bottom[i] -= r.dual[i] * dy[i]
		}
		r.addTransposeTimes(top, dy)
	}

	r.last.adjoint = r.solveAdjoint(dy, top, residual[:n])
}

// weigh makes an error in a state or an adjoint equation, as a share of its right-hand side, count as that share of the step.
// The step is taken to be the start, and the first direction at the length that conjugate gradients would give it.
func (r *reduced) weigh(weight []float64, d direction, residual []float64, energy float64) (applied bool) {
	r.apply(d, residual)
	violation := 0.0
	for _, i := range r.split.others {
		violation += residual[r.n+i] * residual[r.n+i] * r.pivots.inverse[i]
	}
	along := math.Abs(r.run.Sum(energyOf(d.z, d.q, r.n)))
	energy += r.run.Sum(violation)
	sums, _ := r.run.Combined(eval.Maxima{r.gradient, r.plain, r.first.state, r.first.adjoint, r.last.state, r.last.adjoint}, eval.Maxima{})
	gradient, plain := sums[0], sums[1]
	length := min(1, gradient/cmp.Or(along, 1))
	energy = cmp.Or(energy+length*gradient, 1)
	state, adjoint := sums[2]+length*length*sums[4], sums[3]+length*length*sums[5]

	floats.ScaleTo(weight[:r.n], max(1, gradient/cmp.Or(plain, 1)), r.curvature.inverse)
	copy(weight[r.n:], r.pivots.inverse)
	for k, j := range r.split.states {
		weight[j], weight[r.n+r.split.equations[k]] = energy/cmp.Or(adjoint, 1), energy/cmp.Or(state, 1)
	}
	return true
}
