package presolve

import (
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
)

// An output is a variable without bounds that one nonlinear equation defines, and that is linear and in no
// other constraint. Many models minimise such a variable in place of their objective.
//
// It is substituted by value: where its equation is made to hold, Newton's step is that of the problem without it.
type output struct {
	row, variable int
	coefficient   float64
}

// notLinear takes the place of a count in Reduction.uses.
const notLinear = -1

func (r *Reduction) findOutputs(p *eval.Problem) {
	r.outputs = r.outputs[:0]
	if p.HessPattern == nil || !p.Trusted { // each trial point takes a second evaluation, which only compiled models make cheap
		return
	}
	n := len(r.Bounds.Lower)
	r.uses = slices.Grow(r.uses[:0], n)[:n]
	clear(r.uses)
	_, cols, _ := r.jacobian.Raw()
	for _, j := range cols {
		r.uses[j]++
	}
	for k, i := range p.HessPattern.Rows {
		r.uses[i], r.uses[p.HessPattern.Cols[k]] = notLinear, notLinear
	}
	for i, affine := range r.affine {
		if affine || i < r.common.rows || r.Limits.Lower[i] != r.Limits.Upper[i] {
			continue
		}
		cols, values := r.jacobian.Row(i)
		for k, j := range cols {
			if j >= r.common.variables && r.uses[j] == 1 && values[k] != 0 && !vec.Finite(r.Bounds.Lower[j]) && !vec.Finite(r.Bounds.Upper[j]) {
				r.outputs = append(r.outputs, output{i, j, values[k]})
				break
			}
		}
	}
}

// SetOutputs moves the outputs of a point that has its values, so that their equations hold. It reports whether it moved any.
func (r *Reduction) SetOutputs(p *eval.Point) (moved bool) {
	for _, o := range r.outputs {
		before := p.X[o.variable]
		p.X[o.variable] -= (p.C[o.row] - r.Limits.Lower[o.row]) / o.coefficient
		moved = moved || p.X[o.variable] != before
	}
	return moved
}

// SetAtOutputs sets the outputs' entries of a vector by variable.
func (r *Reduction) SetAtOutputs(v []float64, value float64) {
	for _, o := range r.outputs {
		v[o.variable] = value
	}
}
