package solve

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/examine"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

// incumbent is the best point so far. It is built in the slices of the caller's Result, in the user's
// units but in the method's sense, and its BoundMultipliers hold ∇f + Jᵀy until the solve ends.
type incumbent struct {
	Result
	standing verdict.Standing
	estimate examine.Estimate

	// stationary says that a method found the violation to be locally least here.
	// The point is then the subject of a verdict, and only a feasible one displaces it.
	stationary bool

	isLast, examined, mayBeLuck bool // see examine.Candidate
}

func newIncumbent(storage *Result) incumbent {
	return incumbent{Result: Result{
		X: storage.X, Cons: storage.Cons, ConsMultipliers: storage.ConsMultipliers, BoundMultipliers: storage.BoundMultipliers,
		Diagnosis: storage.Diagnosis[:0],
	}}
}

// isBeatenBy compares an iterate with the best point, which owes so much of its objective to its violation.
func (b *incumbent) isBeatenBy(it examine.Iterate, unearned float64) bool {
	t, f := it.Reachable, it.Point.F
	now, before := rank(t, it.Standing()), rank(t, b.standing)
	visible := max(it.Allowed, t.Optimality*math.Abs(f))
	switch {
	case now == verdict.GradeOptimal: // the later point is the more accurate, unless it is another and worse solution, or on a plateau
		rival := (before >= verdict.GradeNearOptimal || it.Estimate.Level) && b.standing.Residuals.Feasibility <= t.Feasibility
		return !(rival && f > b.F+unearned+verdict.NearFactor*visible)
	case it.Feasible && (b.stationary || f < b.F-it.Blur):
		return true
	case b.stationary:
		return false
	case before == verdict.GradeOptimal && !b.estimate.Complete && it.Estimate.Complete:
		return true // it passed only for want of an estimate
	case before == verdict.GradeNearOptimal && now != verdict.GradeInfeasible && f < b.F-verdict.NearFactor*visible:
		return true // it was a plateau
	case now != before:
		return now > before
	case now == verdict.GradeNearOptimal && (it.Estimate.Violated || b.estimate.Violated):
		return it.Residuals.Feasibility <= b.Residuals.Feasibility // a lower objective may be owed to the violation
	case now == verdict.GradeNearOptimal && (it.Estimate.Excess > 1 || b.standing.Excess > 1) && math.Abs(f-b.F) > visible:
		return f < b.F
	case now == verdict.GradeNearOptimal:
		return t.Excess(t.Combined(it.Standing())) < t.Excess(t.Combined(b.standing))
	case now == verdict.GradeFeasible:
		return f <= b.F
	}
	return it.Residuals.Feasibility <= b.Residuals.Feasibility
}

// rank is a point's grade, except that small residuals rank as near-optimal whatever the error is, since they come with good multipliers.
func rank(t verdict.Tolerances, s verdict.Standing) verdict.Grade {
	byResiduals := t.GradeOf(verdict.Standing{Residuals: s.Residuals, Disproved: s.Disproved})
	return max(t.GradeOf(s), min(byResiduals, verdict.GradeNearOptimal))
}

// take makes an iterate the best point.
func (b *incumbent) take(it iterate, by Account, threads vec.Threads) {
	p := it.Point
	b.F, b.Residuals, b.standing, b.estimate = p.F, it.Residuals, it.Standing(), it.Estimate
	b.Barrier, b.Penalty = it.step.Barrier, it.step.Penalty
	b.Method, b.Variant = by.Method(), by.Variant()
	b.isLast, b.examined, b.stationary = true, false, false
	b.X = threads.Clone(b.X, p.X)
	b.Cons = threads.Clone(b.Cons, p.C)
	b.ConsMultipliers = threads.Clone(b.ConsMultipliers, p.Y)
	b.BoundMultipliers = threads.Clone(b.BoundMultipliers, it.Gradient)
}

func (b *incumbent) candidate() examine.Candidate {
	return examine.Candidate{X: b.X, Y: b.ConsMultipliers, F: b.F, Standing: b.standing, Estimate: b.estimate, IsLast: b.isLast, MayBeLuck: b.mayBeLuck, Examined: b.examined}
}

// revise takes what an examination has found of the point.
func (b *incumbent) revise(found examine.Findings) {
	c := found.Candidate
	b.standing, b.estimate = c.Standing, c.Estimate
	b.isLast, b.mayBeLuck, b.examined = c.IsLast, c.MayBeLuck, c.Examined
	if found.Luck && found.Excused.Point == nil {
		b.Residuals.Stationarity = max(b.Residuals.Stationarity, c.Standing.Residuals.Optimality())
	}
}

// bestIsOutdated reports whether the best point is a warm start that misses the constraints. That
// is the answer to another problem, and the caller has it already, so the first step displaces it.
func (r *Run) bestIsOutdated() bool {
	return r.iterates == 1 && r.starts.warm && !r.HasFeasiblePoint()
}

// keep makes an iterate the best point. The first that is optimal may be so by luck.
func (r *Run) keep(it iterate) {
	wasSure := r.HasOptimum() && !r.best.mayBeLuck
	r.best.take(it, r.Account, r.Threads)
	if r.Settings.Tolerances().GradeOf(it.Standing()) == verdict.GradeOptimal {
		r.best.mayBeLuck = r.iterates > 0 && !wasSure && r.examiner.MayBeLuck(it.Iterate, it.step.Norm*it.step.Length)
	}
}

// Best returns the best point so far, in the user's units, and its objective in the method's sense. It must not be changed.
func (r *Run) Best() (x []float64, f float64) { return r.best.X, r.best.F }

// BestMultipliers returns those of its constraints, and ∇f + Jᵀy. They must not be changed.
func (r *Run) BestMultipliers() (y, gradient []float64) {
	return r.best.ConsMultipliers, r.best.BoundMultipliers
}

// HasOptimum reports whether the solve has seen an optimal point.
func (r *Run) HasOptimum() bool {
	return r.iterates > 0 && r.Settings.Tolerances().GradeOf(r.best.standing) == verdict.GradeOptimal
}

// HasFeasiblePoint reports whether the solve has seen one.
func (r *Run) HasFeasiblePoint() bool { return r.examiner.FeasibleSeen() }

// gap returns how far the best objective may be from the least.
func (r *Run) gap() float64 {
	return r.Settings.Tolerances().Gap(r.best.Residuals, r.best.F, r.LowerBound()/r.Units.Objective)
}

// GapClosed reports whether the best point is within the tolerance of LowerBound, in the user's units and in the method's.
func (r *Run) GapClosed() bool {
	scale := max(1, r.Units.Objective)
	return r.Settings.Tolerances().Closes(scale*r.gap(), scale*r.best.F)
}

// unearned returns what the best point may have gained by its violation, at the prices of an optimal iterate. Its own may be far too low.
func (r *Run) unearned(it examine.Iterate) (gain float64) {
	if r.iterates == 0 || r.Settings.Tolerances().GradeOf(it.Standing()) != verdict.GradeOptimal {
		return 0
	}
	limits := r.Limits
	if r.Units.Active {
		limits = r.Units.User.Limits
	}
	for i, c := range r.best.Cons {
		gain += math.Abs(it.Point.Y[i] * (c - vec.Clip(c, limits.Lower[i], limits.Upper[i])))
	}
	return r.Sum(gain)
}
