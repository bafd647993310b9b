package solve

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

// A variable that has moved by less than this share of the farthest has only drifted.
const driftShare = 1e-10

// testDivergence returns Unbounded if the last iterate lies far out on a ray, and keeps the ray. It returns Escaped
// if the iterate lies far out where the constraints do not hold, and keeps the way there. Otherwise it returns Unfinished.
func (r *Run) testDivergence() Status {
	f, p := r.last.point.F, r.last.own
	if f >= r.firstF || r.grade(r.last.judged) == verdict.GradeOptimal || r.SeeksFeasibility {
		return Unfinished
	}
	extent := r.Largest(r.last.extent)
	if !verdict.MayDiverge(f, r.firstF, extent) {
		return Unfinished
	}
	// The horizon is nearer for the method if the user's units have reached it first.
	horizon := verdict.Diverged / 2 * min(1, r.Largest(r.last.scaled.Extent)/extent)
	r.way = r.Units.OverUnit(vec.Resize(r.way, len(p.X)), r.start.X, 1)
	if found := r.findRay(r.way, p, r.Units.Objective*(r.firstF-f), horizon); found {
		return Unbounded
	}
	if r.feasibleSeen || !r.Revisable || extent < verdict.Diverged {
		return Unfinished
	}
	r.escape = append(r.escape[:0], r.rayTest.Ray...)
	dropDrift(r.escape)
	r.Units.TimesUnit(r.escape, r.escape, 1)
	return Escaped
}

// findRay is [verdict.RayTest.Find], and keeps the ray in the user's units.
func (r *Run) findRay(from []float64, p *Point, fall, horizon float64) (found bool) {
	r.rayTest.RowScale = r.Units.Row
	found = r.rayTest.Find(r.Evaluator, from, p, fall, horizon, r.Settings.FeasibilityTolerance)
	if found {
		r.ray = append(r.ray[:0], r.rayTest.Ray...)
		dropDrift(r.ray)
		r.Units.TimesUnit(r.ray, r.ray, 1)
	}
	return found
}

func dropDrift(way []float64) {
	farthest := vec.MaxAbs(way)
	for j, move := range way {
		if math.Abs(move) < driftShare*farthest {
			way[j] = 0
		}
	}
}

// WeighFeasiblePoint is called when a method ends. A search that has found a feasible point proves the problem
// unbounded if there is a ray, or if the way of an escape is one from there. It returns the ending as it then stands.
func (r *Run) WeighFeasiblePoint(ending Status) Status {
	if ending != Feasible {
		return ending
	}
	if len(r.ray) > 0 {
		return Unbounded
	}
	from, far := r.last.own, r.aroundCentre()
	r.Units.OverUnit(far.X, r.escape, 1)
	floats.Add(far.X, from.X)
	r.Project(far.X)
	if finite := r.Evaluate(far); !finite || far.F >= from.F {
		return ending
	}
	if found := r.findRay(from.X, far, from.F-far.F, 0); found {
		return Unbounded
	}
	return ending
}
