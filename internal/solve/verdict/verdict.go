// Package verdict is the Verdict stage of a solve: pure functions from the evidence about a point
// to what may be claimed of it. It calls none of the problem's functions, and does not know which method ran.
package verdict

import (
	"cmp"
	"math"
)

// NearFactor is how far past the tolerances a point may be and still be near-optimal, by default.
const NearFactor = 100

// Residuals has the fields of nlp.Residuals, which defines them and converts to it.
type Residuals struct {
	Feasibility, Stationarity, Complementarity float64
}

// Optimality returns the larger of Stationarity and Complementarity.
func (r Residuals) Optimality() float64 { return max(r.Stationarity, r.Complementarity) }

// Max returns the larger of each residual.
func (r Residuals) Max(other Residuals) Residuals {
	return Residuals{max(r.Feasibility, other.Feasibility), max(r.Stationarity, other.Stationarity), max(r.Complementarity, other.Complementarity)}
}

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

// Standing is how close a point is to a solution.
type Standing struct {
	Residuals Residuals

	// Excess is the estimated error of its objective over what is allowed, or 0 if that is not known.
	Excess float64

	// Disproved says that it is no solution, whatever its residuals.
	Disproved bool
}

// Combined returns residuals that are as far from the tolerances as the point is, with the error of its objective counted as stationarity.
func (t Tolerances) Combined(s Standing) Residuals {
	r := s.Residuals
	r.Stationarity = max(r.Stationarity, t.Optimality*s.Excess)
	return r
}

// GradeOf returns the grade of a point with this standing.
func (t Tolerances) GradeOf(s Standing) Grade {
	switch {
	case !s.Disproved:
		return t.Grade(t.Combined(s))
	case s.Residuals.Feasibility <= t.Feasibility:
		return GradeFeasible
	}
	return GradeInfeasible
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
