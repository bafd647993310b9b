package examine

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/sparse"
)

const (
	// A constraint is in doubt within this multiple of its rounding error from a limit. In a contradiction, one may take up the errors of many.
	doubtMargin = 100

	// A system of such constraints counts as solved at this relative residual, and as having no solution after so many iterations.
	doubtResidual, doubtIterations = 1e-10, 500
)

// doubtfulRows is the constraints of which rounding hides whether they hold. Their values cannot show
// a contradiction, but their gradients can: there is none if the linearised constraints have a solution.
//
// As an operator it is A Aᵀ, where A is the Jacobian with its rows over their terms and its columns times their room.
type doubtfulRows struct {
	*meter
	terms  termMeter
	solver sparse.MINRES
	at     *eval.Point

	size  []float64 // of each constraint's terms
	scale []float64 // the inverse of that, or 0 if the constraint is not in doubt
	room  []float64 // by which each variable may move

	target, solution, byRow, byVariable []float64
}

// find sets the rows at p, the last point through Derivatives. A variable's room is its size, as far as its bounds allow.
func (d *doubtfulRows) find(p *eval.Point) {
	n, m := d.Evaluator.Dims()
	d.at, d.room, d.byVariable = p, vec.Resize(d.room, n), vec.Resize(d.byVariable, n)
	d.size, d.scale = vec.Resize(d.size, m), vec.Resize(d.scale, m)
	d.target, d.solution, d.byRow = vec.Resize(d.target, m), vec.Resize(d.solution, m), vec.Resize(d.byRow, m)
	d.terms.measure(d.size, d.Evaluator, p, p.X)
	for i, c := range p.C {
		limit, margin := d.nearestLimit(i), doubtMargin*vec.Epsilon*d.size[i]
		d.scale[i] = 0
		if allowed := d.allowed(i); margin > allowed && math.Abs(c-limit) <= margin {
			d.scale[i] = 1 / d.size[i]
		}
	}
	for j, x := range p.X {
		d.room[j] = min(math.Abs(x), x-d.Bounds.Lower[j], d.Bounds.Upper[j]-x)
	}
}

func (d *doubtfulRows) nearestLimit(i int) float64 {
	c, lower, upper := d.at.C[i], d.Limits.Lower[i], d.Limits.Upper[i]
	if c-lower < upper-c {
		return lower
	}
	return upper
}

// allowed returns the distance past that limit which is within the tolerance in both units.
func (d *doubtfulRows) allowed(i int) float64 {
	return d.tolerances.Feasibility * max(min(1, d.units.Row[i]), math.Abs(d.nearestLimit(i)))
}

// areIndependent reports whether some move changes the rows in a way that has no structure. Any rounding error can then be undone.
func (d *doubtfulRows) areIndependent() bool {
	for i, scale := range d.scale {
		d.target[i] = probeWeight(i+1) * vec.Flag(scale > 0)
	}
	d.solve()
	return d.Largest(vec.MaxAbs(d.byRow)) <= math.Sqrt(doubtResidual)
}

// canBeMetFrom reports whether some move takes the rows from the given values to their limits.
func (d *doubtfulRows) canBeMetFrom(values []float64) bool {
	clear(d.target)
	for i, scale := range d.scale {
		if scale > 0 {
			d.target[i] = scale * (d.nearestLimit(i) - values[i])
		}
	}
	d.solve()
	unresolved := doubtResidual * math.Sqrt(d.Sum(floats.Dot(d.target, d.target)))
	missed := false
	for i, scale := range d.scale {
		missed = missed || scale > 0 && !(math.Abs(d.byRow[i]) <= scale*d.allowed(i)+unresolved)
	}
	return !d.Anywhere(missed)
}

// solve leaves in byRow what no move has removed of the target.
func (d *doubtfulRows) solve() {
	d.solver.Tolerance, d.solver.MaxIterations, d.solver.Threads = doubtResidual, doubtIterations, 1
	if d.Spread() {
		d.solver.Reducer = d.Evaluator
	}
	d.solver.Solve(d.solution, d, d.target)
	d.Apply(d.solution, d.solution)
	floats.SubTo(d.byRow, d.target, d.solution)
}

// Dims implements sparse.Operator.
func (d *doubtfulRows) Dims() (r, c int) { return len(d.scale), len(d.scale) }

// ApplyTrans implements sparse.Operator.
func (d *doubtfulRows) ApplyTrans(dst, v []float64) { d.Apply(dst, v) }

// Apply implements sparse.Operator. dst may be v.
func (d *doubtfulRows) Apply(dst, v []float64) {
	floats.MulTo(d.byRow, d.scale, v)
	d.JacTransProd(d.byVariable, d.at, d.byRow)
	for j, room := range d.room {
		d.byVariable[j] *= room * room
	}
	d.JacProd(dst, d.at, d.byVariable)
	floats.Mul(dst, d.scale)
}
