package examine

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

const (
	// A point may be feasible by the luck of rounding if it is this many times larger than the start.
	farOut = 1e6

	// A variable has a part in that if it is this many times its start, and is larger than this in either unit.
	grown = 1e3
)

// doubtFeasibility counts rounding error as violation at an iterate that is far out, where contradictory constraints appear to hold.
// One that would end the solve or a search is spared if the constraints are known to be consistent, since a solution may well be huge.
func (x *Examiner) doubtFeasibility(it Iterate, c Circumstances) Iterate {
	grade, far := x.tolerances.Grade(it.Judged), farOut*max(1, x.history.firstExtent)
	if len(it.own.C) == 0 && !x.Spread() || grade == verdict.GradeInfeasible || x.Problem().Complements != nil || x.root.Solved() {
		return it
	}
	decisive := grade >= verdict.GradeNearOptimal || c.SeeksFeasibility
	if decisive && (x.history.feasibleSeen || x.Coupled()) {
		return it
	}
	if extent := x.Largest(it.extent); extent <= far {
		return it
	}
	possible := x.Largest(x.possibleViolation(it.own))
	if possible <= max(x.tolerances.Feasibility, 2*it.Judged.Feasibility) {
		return it
	}
	if consistent := decisive && x.areConsistent(it.own, c.Start); consistent {
		return it
	}
	it.Judged.Feasibility, it.doubtful = possible, decisive
	return it
}

// possibleViolation returns the largest violation at p, the last point through Derivatives, that the rounding of a constraint's terms may hide.
func (m *meter) possibleViolation(p *eval.Point) (largest float64) {
	extent := m.Largest(vec.MaxAbs(p.X))
	for i, c := range p.C {
		rounding := vec.Epsilon * termsOf(m.Evaluator, p, i, extent)
		vec.Raise(&largest, m.rowViolation(i, c-rounding, p.X))
		vec.Raise(&largest, m.rowViolation(i, c+rounding, p.X))
	}
	return largest
}

// areConsistent looks at the constraints that are in doubt at p from a point where rounding
// does not hide them: p with the variables that have grown put back to their start.
func (x *Examiner) areConsistent(p *eval.Point, start []float64) bool {
	rows, near := &x.doubtful, x.sparePoint()
	rows.find(p)
	x.units.OverUnit(near.X, start, 1)
	for j, value := range p.X {
		if math.Abs(value) <= grown*max(min(1, 1/x.units.Unit(j)), math.Abs(near.X[j])) {
			near.X[j], rows.room[j] = value, 0
		}
	}
	x.Project(near.X)
	if finite := x.Values(near); !finite {
		return rows.areIndependent()
	}
	return rows.canBeMetFrom(near.C)
}

// excuseViolation makes the last iterate of a method that has stalled optimal, if all that is left of each violation is the rounding
// of that constraint's own terms. The constraints in doubt must be independent, so that they cannot contradict each other.
func (x *Examiner) excuseViolation(c Claim, f Findings) Findings {
	it, t := c.Last, x.tolerances
	if f.Upheld() != verdict.Stalled || it.Point == nil || x.isOptimal(f.Best) || x.Coupled() || x.root.Weighed() || x.Problem().Complements != nil {
		return f
	}
	if !(it.Judged.Optimality() <= t.Optimality) || it.Judged.Feasibility <= t.Feasibility {
		return f
	}
	p, finite := x.revisit(Candidate{X: it.Point.X, IsLast: true}, it)
	if !finite {
		return f
	}
	rows := &x.doubtful
	rows.find(p)
	unexplained := 0.0
	for i, value := range p.C {
		if math.Abs(value-rows.nearestLimit(i)) > roundingOfTerms*rows.size[i] {
			vec.Raise(&unexplained, x.rowViolation(i, value, p.X))
		}
	}
	it.Judged.Feasibility = x.Largest(unexplained)
	if excused := it.Judged.Feasibility <= t.Feasibility && rows.areIndependent(); !excused {
		return f
	}
	return x.withExcused(f, it)
}
