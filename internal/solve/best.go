package solve

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

// A near-optimal point was only a plateau if a later feasible one has an objective that is lower by this share.
const clearlyLower = 1e-3

// incumbent is the best point so far. It is built in the caller's Result, but in the method's
// sense, and its BoundMultipliers hold ∇f + Jᵀy until the solve ends.
type incumbent struct {
	*Result

	// stationary says that a method found the violation to be locally least here.
	// The point is then the subject of a verdict, and only a feasible one displaces it.
	stationary bool

	neighbour *Point // for ConfirmOptimum
}

// Best returns the best point so far. Its objective and multipliers are in the method's sense,
// it has no BoundMultipliers yet, and its Status is Optimal or Unfinished. It must not be changed.
func (r *Run) Best() *Result { return r.best.Result }

func (b *incumbent) isBeatenBy(it iterate, t verdict.Tolerances) bool {
	f, now, before := it.point.F, t.Grade(it.residuals), t.Grade(b.Residuals)
	switch {
	case now == verdict.GradeOptimal:
		return true // the later point is the more accurate
	case before == verdict.GradeNearOptimal && now != verdict.GradeInfeasible && f < b.F-clearlyLower*max(1, math.Abs(f)):
		return true
	case now != before:
		return now > before
	case now == verdict.GradeNearOptimal:
		return t.Excess(it.residuals) < t.Excess(b.Residuals)
	case now == verdict.GradeFeasible:
		return f <= b.F
	}
	return !b.stationary && it.residuals.Feasibility <= b.Residuals.Feasibility
}

// keepLast makes the last iterate the best point.
func (r *Run) keepLast() {
	best, p := r.best, r.last.point
	best.F, best.Residuals = p.F, r.last.residuals
	best.Barrier, best.Penalty = r.last.step.Barrier, r.last.step.Penalty
	best.Method, best.Variant = r.Method, r.Variant
	best.Status = Unfinished
	if r.grade(best.Residuals) == verdict.GradeOptimal {
		best.Status = Optimal
	}
	best.X = append(best.X[:0], p.X...)
	best.Cons = append(best.Cons[:0], p.C...)
	best.ConsMultipliers = append(best.ConsMultipliers[:0], p.Y...)
	best.BoundMultipliers = append(best.BoundMultipliers[:0], r.gradient...)
}

// EndAttempt notes how a method ended. A claim of Infeasible is about its last
// iterate, which then becomes the best point unless a feasible one is known.
func (r *Run) EndAttempt(ending Status) {
	noneFeasible := r.grade(r.best.Residuals) == verdict.GradeInfeasible
	if ending == Infeasible && r.last.point != nil && noneFeasible && !r.best.stationary {
		r.keepLast()
		r.best.stationary = true
	}
	r.last.point = nil
	r.state = nil
	if r.checkpoints != nil && r.outer == nil {
		r.checkpoints.endAttempt()
	}
}

// ConfirmOptimum guards against a gradient that rounding error has made look like zero. It evaluates the gradient
// again at a neighbour of an optimal best point. If that is far past the tolerance, the point takes it and is no longer optimal.
func (r *Run) ConfirmOptimum() {
	best := &r.best
	if best.Status != Optimal {
		return
	}
	if best.neighbour == nil {
		best.neighbour = r.NewPoint()
	}
	p := best.neighbour
	floats.ScaleTo(p.X, 1+vec.Epsilon, best.X)
	copy(p.Y, best.ConsMultipliers)
	r.Project(p.X)
	if finite := r.Evaluate(p); !finite {
		return
	}
	residuals := r.Measure(p)
	if r.Settings.Tolerances().IsRoundingError(residuals) {
		best.Status = Unfinished
		best.Residuals.Stationarity = residuals.Stationarity
	}
}

// gap returns how far the best objective may be from the least.
func (r *Run) gap() float64 {
	return r.Settings.Tolerances().Gap(r.best.Residuals, r.best.F, r.LowerBound)
}

// GapClosed reports whether the best point is within the tolerance of LowerBound.
func (r *Run) GapClosed() bool { return r.Settings.Tolerances().Closes(r.gap(), r.best.F) }
