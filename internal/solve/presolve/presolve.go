// Package presolve is the part of the Reduction stage that simplifies a problem by its linear constraints (Andersen and Andersen 1995).
//
// The reduced problem keeps the numbering and the patterns of the whole one. A row that is removed loses its limits, and a variable
// is removed by being fixed. So the same functions, factorisation and verdict serve both, and only the multipliers need a way back.
package presolve

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/sparse"
)

const (
	// A fixed variable can leave another row with one entry. Chains of that are followed for so many sweeps over the rows.
	maxSweeps = 8

	// Limits that are within this share of each other are equal but for rounding.
	sameLimit = 1e-13
)

// Reduction is a reduced problem. Its zero value is ready for Reduce.
type Reduction struct {
	Bounds, Limits eval.Limits

	jacobian *sparse.CSR
	affine   []bool                        // by row
	common   struct{ variables, rows int } // to several processes, and so left alone
	constant []float64                     // of each affine row
	moves    []move                        // in the order in which they were made
	removed  int                           // rows
	outputs  []output

	// Workspace.
	hashed []hashedRow
	uses   []int32 // by variable: the rows that have it
}

// A move has taken the limits of a row to a variable, or to another row, whose multiple the row is but for a constant.
type move struct {
	row, to      int
	toRow        bool
	multiple     float64
	lower, upper bool // the limits of to that the row has tightened
}

// Reduce simplifies the evaluator's problem, from its values and its Jacobian at p. It reports whether anything has changed.
// Limits that contradict each other are left as they are, for the method to find and the verdict to name.
func (r *Reduction) Reduce(e *eval.Evaluator, p *eval.Point, jacobian *sparse.CSR) (changed bool) {
	r.begin(e, p, jacobian)
	for range maxSweeps {
		before := r.removed
		r.removeSingletons()
		if r.removed == before {
			break
		}
	}
	r.removeDuplicates()
	r.removeImplied()
	r.findOutputs(e.Problem())
	return r.removed > 0 || len(r.outputs) > 0
}

func (r *Reduction) begin(e *eval.Evaluator, p *eval.Point, jacobian *sparse.CSR) {
	copyLimits(&r.Bounds, e.Bounds)
	copyLimits(&r.Limits, e.Limits)
	r.jacobian, r.moves, r.removed = jacobian, r.moves[:0], 0
	r.common.variables, r.common.rows = e.Common()
	r.affine, r.constant = r.affine[:0], vec.Resize(r.constant, len(p.C))
	for i, c := range p.C {
		r.affine = append(r.affine, i >= r.common.rows && e.Problem().IsAffine(i))
		if r.affine[i] {
			cols, values := jacobian.Row(i)
			for k, j := range cols {
				c -= values[k] * p.X[j]
			}
			r.constant[i] = c
		}
	}
}

func copyLimits(dst *eval.Limits, src eval.Limits) {
	dst.Lower, dst.Upper = append(dst.Lower[:0], src.Lower...), append(dst.Upper[:0], src.Upper...)
}

func (r *Reduction) isFixed(j int) bool { return r.Bounds.Lower[j] == r.Bounds.Upper[j] }

// isCandidate reports whether row i is affine and still has a limit.
func (r *Reduction) isCandidate(i int) bool {
	return r.affine[i] && (vec.Finite(r.Limits.Lower[i]) || vec.Finite(r.Limits.Upper[i]))
}

func (r *Reduction) remove(i int) {
	r.Limits.Lower[i], r.Limits.Upper[i] = math.Inf(-1), math.Inf(1)
	r.removed++
}

// removeSingletons turns each row with one variable that is not fixed into bounds on that variable.
func (r *Reduction) removeSingletons() {
	for i := range r.affine {
		if !r.isCandidate(i) {
			continue
		}
		m, constant, free := move{row: i}, r.constant[i], 0
		cols, values := r.jacobian.Row(i)
		for k, j := range cols {
			if r.isFixed(j) {
				constant += values[k] * r.Bounds.Lower[j]
			} else if values[k] != 0 {
				m.to, m.multiple = j, values[k]
				free++
			}
		}
		if free == 1 && m.to >= r.common.variables {
			r.tighten(m, constant, r.Bounds)
		}
	}
}

// tighten makes a move, for a row that is m.multiple times its target plus a constant.
func (r *Reduction) tighten(m move, constant float64, target eval.Limits) {
	lower, upper := (r.Limits.Lower[m.row]-constant)/m.multiple, (r.Limits.Upper[m.row]-constant)/m.multiple
	if m.multiple < 0 {
		lower, upper = upper, lower
	}
	oldLower, oldUpper := target.Lower[m.to], target.Upper[m.to]
	m.lower, m.upper = lower > oldLower, upper < oldUpper
	lower, upper = max(lower, oldLower), min(upper, oldUpper)
	if width := upper - lower; vec.Finite(width) && math.Abs(width) <= sameLimit*math.Abs(lower) {
		lower = vec.Clip(lower, oldLower, oldUpper)
		upper = lower
	}
	if !(lower <= upper) || math.IsInf(lower, 1) || math.IsInf(upper, -1) {
		return
	}
	target.Lower[m.to], target.Upper[m.to] = lower, upper
	r.moves = append(r.moves, m)
	r.remove(m.row)
}

// removeImplied removes the rows that hold wherever the bounds do.
func (r *Reduction) removeImplied() {
	for i := range r.affine {
		if !r.isCandidate(i) {
			continue
		}
		least, most := r.constant[i], r.constant[i]
		cols, values := r.jacobian.Row(i)
		for k, j := range cols {
			if a := values[k]; a != 0 {
				least += min(a*r.Bounds.Lower[j], a*r.Bounds.Upper[j])
				most += max(a*r.Bounds.Lower[j], a*r.Bounds.Upper[j])
			}
		}
		if r.Limits.Lower[i] <= least && most <= r.Limits.Upper[i] {
			r.remove(i)
		}
	}
}

// Restore turns multipliers y of the reduced problem into those of the whole one. gradient is ∇f + Jᵀy, and is kept so.
// The moves are undone last first. Each gives its row whatever force holds its target at a limit that the row set.
func (r *Reduction) Restore(y, gradient []float64) {
	for k := len(r.moves) - 1; k >= 0; k-- {
		m := &r.moves[k]
		force := 0.0 // positive at an upper limit
		if m.toRow {
			force = y[m.to]
		} else {
			force = -gradient[m.to]
		}
		if !(force > 0 && m.upper || force < 0 && m.lower) {
			continue
		}
		y[m.row] = force / m.multiple
		if m.toRow {
			y[m.to] = 0
			continue
		}
		cols, values := r.jacobian.Row(m.row)
		for at, j := range cols {
			gradient[j] += values[at] * y[m.row]
		}
		gradient[m.to] = 0
	}
}
