// Package verdict is the Verdict stage of a solve. It measures a point against the optimality conditions,
// and decides from that and other evidence what may be claimed. It does not know which method found the point.
package verdict

import (
	"cmp"
	"math"
)

// NearFactor is how far past the tolerances a point may be and still be near-optimal, by default.
const NearFactor = 100

// roundedViolation is one that rounding can explain. A larger one may be the least that
// an infeasible problem allows, so it is near-optimal only if some point has been feasible.
const roundedViolation = 1e-9

// Tolerances are the largest residuals of an optimal point.
type Tolerances struct {
	Feasibility, Optimality float64

	// Those of a near-optimal point. Zero means NearFactor times the above.
	NearFeasibility, NearOptimality float64
}

// Grade ranks points by their residuals. A higher grade is better.
type Grade int

const (
	GradeInfeasible Grade = iota
	GradeFeasible
	GradeNearOptimal
	GradeOptimal
)

// Excess returns the largest ratio of a residual to its tolerance.
func (t Tolerances) Excess(r Residuals) float64 {
	return max(r.Feasibility/t.Feasibility, r.Optimality()/t.Optimality)
}

func (t Tolerances) near() Tolerances {
	return Tolerances{
		Feasibility: max(t.Feasibility, cmp.Or(t.NearFeasibility, NearFactor*t.Feasibility)),
		Optimality:  max(t.Optimality, cmp.Or(t.NearOptimality, NearFactor*t.Optimality)),
	}
}

// Grade returns the grade of a point with these residuals.
func (t Tolerances) Grade(r Residuals) Grade {
	switch {
	case t.Excess(r) <= 1:
		return GradeOptimal
	case t.near().Excess(r) <= 1:
		return GradeNearOptimal
	case r.Feasibility <= t.Feasibility:
		return GradeFeasible
	}
	return GradeInfeasible
}

// Verdict is what may be said of a problem.
type Verdict int

const (
	Undecided Verdict = iota
	Optimal
	NearOptimal
	Infeasible
	Unbounded
	GapClosed
)

// Evidence is what is known of the best point when a solve ends.
type Evidence struct {
	Residuals Residuals

	Interrupted         bool // a limit or the user ended the solve, so a better point may have been in reach
	StationaryViolation bool // no small move lowers the violation
	Ray                 bool // see RayTest
	FeasibleSeen        bool // some point, if not this one, has met the constraints
	GapClosed           bool // see Tolerances.Closes
}

// Decide returns the strongest verdict that the evidence supports.
func (t Tolerances) Decide(e Evidence) Verdict {
	switch grade := t.Grade(e.Residuals); {
	case grade == GradeOptimal:
		return Optimal
	case e.Ray && e.FeasibleSeen:
		return Unbounded
	case e.GapClosed:
		return GapClosed
	case e.Interrupted:
		return Undecided
	case e.StationaryViolation && !e.FeasibleSeen && e.Residuals.Feasibility > t.Feasibility:
		return Infeasible
	case grade == GradeNearOptimal && (e.FeasibleSeen || e.Residuals.Feasibility <= max(t.Feasibility, roundedViolation)):
		return NearOptimal
	}
	return Undecided
}

// Gap returns how far the objective f of a point may be from the least, given a lower bound on
// that. It is infinite if the point is infeasible, or if the point shows the bound to be wrong.
func (t Tolerances) Gap(r Residuals, f, lowerBound float64) float64 {
	gap := f - lowerBound
	disproved := gap < -NearFactor*t.Optimality*max(1, math.Abs(f))
	if disproved || t.Grade(r) == GradeInfeasible {
		return math.Inf(1)
	}
	return max(gap, 0)
}

// Closes reports whether a gap is within the tolerance, for the objective f.
func (t Tolerances) Closes(gap, f float64) bool {
	return gap <= t.Optimality*max(1, math.Abs(f))
}
