package interior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// Where the active constraints and bounds are dependent, the multipliers are not unique. If they also leave no interior,
// as an equation does that holds a variable on its bound, the barrier drives the multipliers towards infinity.
// The steps do not mind, so the iterate keeps them. This file finds small ones for the driver.

const (
	// Multipliers are suspect above this multiple of the gradient's 1-norm, which does not depend on the mesh.
	// A cold start keeps μ in step with the violation, and so its multipliers seldom grow far.
	suspectWarm, suspectCold = 3, 10

	// Other multipliers are offered if they are smaller by this factor.
	worthwhileShrink = 2

	// Each round is one solve, and one factorisation if another set of bounds holds. Most searches take four.
	maxShrinkRounds = 20

	// heldCurvature makes the residual of a variable that its bound holds cost nothing beside the size of y.
	heldCurvature = 1 / (estimateSigma * estimateSigma)
)

// shrinkMultipliers looks for multipliers y that are much smaller than those of a nearly optimal
// iterate, and that balance the gradient as well. It sets dual to go with them.
func (s *optimality) shrinkMultipliers(y, dual []float64) (found bool) {
	tolerance := s.run.Settings.Tolerance
	if s.total.rows == 0 || s.errors.primal > math.Sqrt(tolerance) {
		return false
	}
	size := s.multiplierSize(s.now.y, s.dual)
	suspect := s.suspectSize()
	if size <= max(suspect, worthwhileShrink*s.neededSize) {
		return false
	}
	rounding := vec.Epsilon * size
	if distance := s.distanceToSolution(); distance > math.Sqrt(tolerance)+rounding { // a gap and its multiplier may both be that large
		return false
	}
	allowed := max(s.imbalance(s.dual), rounding, polishShare*tolerance*min(1, s.run.Units.Objective))
	found = s.balance(y, dual, allowed) && worthwhileShrink*s.multiplierSize(y, dual) <= size
	if !found {
		s.neededSize = size
	}
	return found
}

// multiplierSize counts the forces on the bounds too, since a row's scale can make its multiplier look small.
func (s *optimality) multiplierSize(y, dual []float64) float64 {
	return s.run.Largest(max(vec.MaxAbs(y), s.metric.ownFreeGradientNorm(dual, s.lower, s.upper)))
}

func (s *optimality) suspectSize() float64 {
	gradient := max(s.run.Sum(floats.Norm(s.gradient, 1)), math.Sqrt(s.run.Settings.Tolerance))
	if s.run.IsWarm() {
		return suspectWarm * gradient
	}
	return suspectCold * gradient
}

// balance minimises the squares of the imbalance from y = 0, by Newton steps of least norm (Han 1980). It reports
// whether the imbalance ends within what is allowed. An error of the solver is left for the next step to meet.
func (s *optimality) balance(y, dual []float64, allowed float64) (balanced bool) {
	k := &s.newton
	model := k.model()
	model.LeastSquares = true
	k.solver.Load(model)
	clear(k.curvature)
	clear(k.target)
	clear(y)
	copy(dual, s.gradient)
	last := math.Inf(1)
	for round := range maxShrinkRounds {
		// At first all active bounds hold, which is right if the multipliers are unique.
		changed := s.holdBounds(dual, round == 0)
		imbalance := s.metric.gradientNorm(k.residual)
		converged := round > 0 && (imbalance <= polishShare*allowed || !changed && imbalance > last/2)
		if converged {
			break
		}
		last = imbalance
		if changed {
			if _, err := k.prepare(0, stabilisation{sigma: estimateSigma}); err != nil {
				return false
			}
		}
		if report := k.system.solve(s.step, k.target, k.solver.tolerance); !report.Usable() {
			return false
		}
		floats.Add(y, s.step.y)
		s.setDual(dual, y)
	}
	s.cleanSigns(y)
	s.setDual(dual, y)
	return s.imbalance(dual) <= allowed
}

func (s *optimality) setDual(dual, y []float64) {
	s.run.JacTransProd(dual[:s.n], s.now.Point, y)
	floats.ScaleTo(dual[s.n:], -1, y)
	floats.Add(dual, s.gradient)
}

// isActive reports whether the force on bound k is larger than its gap. Its multiplier may lag behind that force.
func (s *optimality) isActive(k int) bool {
	b := s.bounds[k]
	return max(s.now.z[k], b.sign()*s.dual[b.index]) > s.now.gap[k]
}

// unbalanced sets dst to the part of dual that the bounds do not take up, and weights to the curvature of each variable.
// An active bound takes any force that presses on it, or any at all if so told. The others keep their multipliers.
func (s *optimality) unbalanced(dst, weights, dual []float64, anyForce bool) {
	copy(dst, dual)
	vec.Fill(weights, 1)
	for k, b := range s.bounds {
		if !s.isActive(k) {
			dst[b.index] -= b.sign() * s.now.z[k]
		}
	}
	for k, b := range s.bounds {
		if s.isActive(k) && (anyForce || b.sign()*dst[b.index] >= 0) {
			dst[b.index], weights[b.index] = 0, heldCurvature
		}
	}
	for i := range dst {
		if s.fixed(i) {
			dst[i] = 0
		}
	}
}

// imbalance returns the norm of what the bounds do not take up. It overwrites the system's residual.
func (s *optimality) imbalance(dual []float64) float64 {
	s.unbalanced(s.newton.residual, s.work, dual, false)
	return s.metric.gradientNorm(s.newton.residual)
}

// holdBounds sets the system's residual and curvature, and reports whether the curvature has changed.
func (s *optimality) holdBounds(dual []float64, all bool) (changed bool) {
	k := &s.newton
	s.unbalanced(k.residual, s.work, dual, all)
	changed = s.run.Anywhere(!floats.Equal(k.curvature, s.work))
	copy(k.curvature, s.work)
	return changed
}

// cleanSigns removes the errors of least squares from the multipliers of inequalities.
// One that presses on an active limit stays, and any other is what the inactive limits give it.
func (s *optimality) cleanSigns(y []float64) {
	clean := s.work
	clear(clean)
	for k, b := range s.bounds {
		if !s.isActive(k) {
			clean[b.index] -= b.sign() * s.now.z[k]
		}
	}
	for k, b := range s.bounds {
		if i := int(b.index) - s.n; i >= 0 && s.isActive(k) && b.sign()*y[i] <= 0 {
			clean[b.index] = y[i]
		}
	}
	for i := range y {
		if !s.fixed(s.n + i) {
			y[i] = clean[s.n+i]
		}
	}
}
