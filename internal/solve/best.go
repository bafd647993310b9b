package solve

import (
	"math"

	"github.com/saddleopt/saddle/internal/solve/verdict"
)

// A near-optimal point was only a plateau if a later feasible one has an objective that is lower by this share.
const clearlyLower = 1e-3

// incumbent is the best point so far. It is built in the caller's Result, in the user's units but in the method's
// sense, and its BoundMultipliers hold ∇f + Jᵀy until the solve ends.
type incumbent struct {
	*Result
	judged Residuals // see iterate

	// stationary says that a method found the violation to be locally least here.
	// The point is then the subject of a verdict, and only a feasible one displaces it.
	stationary bool

	isLast    bool // it is the last iterate
	probed    bool // see Probe
	mayBeLuck bool // see WeighRounding
}

// Best returns the best point so far. Its objective and multipliers are in the method's sense,
// it has no BoundMultipliers yet, and its Status is Optimal or Unfinished. It must not be changed.
func (r *Run) Best() *Result { return r.best.Result }

// HasOptimum reports whether the solve has seen an optimal point.
func (r *Run) HasOptimum() bool { return r.iterates > 0 && r.best.Status == Optimal }

// HasFeasiblePoint reports whether the solve has seen one.
func (r *Run) HasFeasiblePoint() bool { return r.feasibleSeen }

func (b *incumbent) isBeatenBy(it iterate, t verdict.Tolerances) bool {
	f, now, before := it.point.F, t.Grade(it.judged), t.Grade(b.judged)
	switch {
	case now == verdict.GradeOptimal:
		return true // the later point is the more accurate
	case b.stationary:
		return it.judged.Feasibility <= t.Feasibility
	case before == verdict.GradeNearOptimal && now != verdict.GradeInfeasible && f < b.F-clearlyLower*max(1, math.Abs(f)):
		return true
	case now != before:
		return now > before
	case now == verdict.GradeNearOptimal:
		return t.Excess(it.judged) < t.Excess(b.judged)
	case now == verdict.GradeFeasible:
		return f <= b.F
	}
	return it.residuals.Feasibility <= b.Residuals.Feasibility
}

// keepLast makes the last iterate the best point.
func (r *Run) keepLast() {
	best, p := &r.best, r.last.point
	best.F, best.Residuals, best.judged = p.F, r.last.residuals, r.last.judged
	best.Barrier, best.Penalty = r.last.step.Barrier, r.last.step.Penalty
	best.Method, best.Variant = r.Method, r.Variant
	wasSure := r.HasOptimum() && !best.mayBeLuck
	best.Status, best.isLast, best.probed, best.stationary = Unfinished, true, false, false
	if r.grade(best.judged) == verdict.GradeOptimal {
		best.Status = Optimal
		step := r.last.step
		best.mayBeLuck = r.iterates > 0 && !wasSure && r.Anywhere(step.Norm*step.Length <= roundingStep*r.last.scaled.Extent)
	}
	best.X = append(best.X[:0], p.X...)
	best.Cons = append(best.Cons[:0], p.C...)
	best.ConsMultipliers = append(best.ConsMultipliers[:0], p.Y...)
	best.BoundMultipliers = append(best.BoundMultipliers[:0], r.last.gradient...)
}

// EndAttempt notes how a method ended. A claim of Infeasible is about its last
// iterate, which then becomes the best point unless a feasible one is known.
func (r *Run) EndAttempt(ending Status) {
	if ending == Infeasible && r.last.point != nil && !r.feasibleSeen && !r.best.stationary {
		r.keepLast()
		r.best.stationary = true
	}
	r.last.point, r.best.isLast = nil, false
	r.state, r.evaluated.point, r.blamed = nil, nil, r.blamed[:0]
	if r.checkpoints != nil && r.outer == nil {
		r.checkpoints.endAttempt()
	}
}

// gap returns how far the best objective may be from the least.
func (r *Run) gap() float64 {
	return r.Settings.Tolerances().Gap(r.best.Residuals, r.best.F, r.LowerBound/r.Units.Objective)
}

// GapClosed reports whether the best point is within the tolerance of LowerBound, in the user's units and in the method's.
func (r *Run) GapClosed() bool {
	scale := max(1, r.Units.Objective)
	return r.Settings.Tolerances().Closes(scale*r.gap(), scale*r.best.F)
}

// ClearUnits returns to the user's units after an attempt.
func (r *Run) ClearUnits() error {
	if !r.Units.Active {
		return nil
	}
	r.LowerBound /= r.Units.Objective
	return r.Units.Clear(r.Evaluator)
}
