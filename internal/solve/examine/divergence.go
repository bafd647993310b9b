package examine

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

// A variable that has moved by less than this share of the farthest has only drifted.
const driftShare = 1e-10

// divergence watches for iterates that run away.
type divergence struct {
	*meter
	rays rayTest
	way  []float64 // storage for the start

	// In the user's units.
	ray    []float64 // empty unless one has been found
	escape []float64 // the way on which the iterates have Escaped
}

func (d *divergence) reset() { d.ray, d.escape = d.ray[:0], d.escape[:0] }

// Ray returns a direction in which the objective falls without end, in the user's units. It is empty unless one has been found.
func (x *Examiner) Ray() []float64 { return x.divergence.ray }

// test returns Unbounded if an iterate lies far out on a ray, and keeps the ray. It returns Escaped if the
// iterate lies far out where the constraints do not hold, or may not, and keeps the way there. Otherwise it returns Unfinished.
func (d *divergence) test(it Iterate, c Circumstances, h history) verdict.Status {
	if it.doubtful && c.MayEscape {
		d.escape = vec.Resize(d.escape, len(it.own.X)) // the way there is no ray
		clear(d.escape)
		return verdict.Escaped
	}
	f := it.Point.F
	if f >= h.firstF || c.SeeksFeasibility {
		return verdict.Unfinished
	}
	extent := d.Largest(it.extent)
	if !mayDiverge(f, h.firstF, extent) {
		return verdict.Unfinished
	}
	if found := d.findRayFromStart(it, it.own, c.Start, h); found {
		return verdict.Unbounded
	}
	if h.feasibleSeen || !c.MayEscape || extent < diverged {
		return verdict.Unfinished
	}
	d.escape = d.inUsersUnits(d.escape, d.rays.Ray)
	return verdict.Escaped
}

// findRayFromStart looks along the way from the start to an iterate, which p holds as the last through Derivatives.
func (d *divergence) findRayFromStart(it Iterate, p *eval.Point, start []float64, h history) (found bool) {
	// The horizon is nearer for the method if the user's units have reached it first.
	horizon := diverged / 2 * min(1, d.Largest(it.scaled.Extent)/d.Largest(it.extent))
	d.way = d.units.OverUnit(vec.Resize(d.way, len(p.X)), start, 1)
	return d.findRay(d.way, p, d.units.Objective*(h.firstF-it.Point.F), horizon)
}

// findRay is [rayTest.Find], and keeps the ray.
func (d *divergence) findRay(from []float64, p *eval.Point, fall, horizon float64) (found bool) {
	d.rays.RowScale = d.units.Row
	found = d.rays.Find(d.Evaluator, from, p, fall, horizon, d.tolerances.Feasibility)
	if found {
		d.ray = d.inUsersUnits(d.ray, d.rays.Ray)
	}
	return found
}

// inUsersUnits returns a way without its drift, in the storage of dst.
func (d *divergence) inUsersUnits(dst, way []float64) []float64 {
	dst = append(dst[:0], way...)
	farthest := vec.MaxAbs(way)
	for j, move := range way {
		if math.Abs(move) < driftShare*farthest {
			dst[j] = 0
		}
	}
	return d.units.TimesUnit(dst, dst, 1)
}

// examine reports whether there is a ray. It looks for one if a method claims so on its own
// account, or if a search has found a feasible point from which the way of an escape may be one.
func (d *divergence) examine(c Claim, h history) (found bool) {
	if known := d.hasRay(); known {
		return true
	}
	switch {
	case c.Ending == verdict.Unbounded && c.Last.Point != nil && c.Last.Point.F < h.firstF:
		p, finite := d.evaluateAt(c.Last.Point.X)
		return finite && d.findRayFromStart(c.Last, p, c.Start, h)
	case c.Ending == verdict.Feasible:
		return d.followEscape(c.Last.own)
	}
	return false
}

func (d *divergence) hasRay() bool { return d.Anywhere(len(d.ray) > 0) }

// HasRay reports whether any process has a part of one.
func (x *Examiner) HasRay() bool { return x.divergence.hasRay() }

func (d *divergence) followEscape(from *eval.Point) (isRay bool) {
	far := d.sparePoint()
	d.units.OverUnit(far.X, d.escape, 1)
	floats.Add(far.X, from.X)
	d.Project(far.X)
	if finite := d.Evaluate(far); !finite || far.F >= from.F {
		return false
	}
	return d.findRay(from.X, far, from.F-far.F, 0)
}
