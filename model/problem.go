package model

import (
	"errors"
	"fmt"
	"slices"

	"github.com/saddleopt/saddle/internal/expr"
	"github.com/saddleopt/saddle/internal/sys/sysmem"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/sparse"
)

// Problem compiles the model as it stands. The problem has the gradient, the
// sparse Jacobian, the sparse Hessian of the Lagrangian and Hessian products.
//
// Sparse derivatives may have 2²⁶ entries, and 32 more for each operand in the
// model. Past that, a Jacobian is an error and a Hessian is left to its products.
// There are no second derivatives if a [Function] without Hess is given more than 200
// arguments that are not constants, or more than 20 if it has no Grad either.
//
// The problem's functions share a workspace, so compile once for each goroutine that solves.
func (m *Model) Problem() (nlp.Problem, error) { return m.compile(true) }

func (m *Model) compile(withHessian bool) (nlp.Problem, error) {
	d := m.open()
	tape, err := expr.Compile(d)
	if err != nil {
		return nlp.Problem{}, fmt.Errorf("model: %w", err)
	}
	p := nlp.Problem{
		Func:       func(x []float64) float64 { return tape.Evaluate(x)[0] },
		UseThreads: tape.UseThreads, Params: tape.Params, Trusted: true,
		Maximize: d.Maximize,
		Lower:    slices.Clone(d.Lower), Upper: slices.Clone(d.Upper),
		VarScale: expr.PadScales(d.VarScale, len(d.Lower)), ConsScale: expr.PadScales(d.ConsScale, len(d.Cons)), ObjScale: d.ObjScale,
	}
	if tape.HasSecondDerivatives() {
		p.HessProd, p.ParamProd, p.ParamTransProd = tape.HessProd, tape.ParamProd, tape.ParamTransProd
	}
	if tape.HasCalls() {
		tape.UseBounds(p.Lower, p.Upper, p.VarScale)
		p.Explain = tape.Explain
	}
	if d.VarNames != nil {
		p.VarNames = padNames(slices.Clone(d.VarNames), len(d.Lower))
	}
	if err := addGradient(&p, tape); err != nil {
		return nlp.Problem{}, fmt.Errorf("model: %w", err)
	}
	if len(d.Cons) > 0 {
		if err := addConstraints(&p, tape, d); err != nil {
			return nlp.Problem{}, fmt.Errorf("model: %w", err)
		}
	}
	if d.Complements != nil {
		return system(p, d)
	}
	if !withHessian || !tape.HasSecondDerivatives() {
		return p, nil
	}
	if h := expr.NewHessian(tape); h != nil {
		p.Hess = h.Fill
		p.HessPattern = pattern(len(d.Lower), func(i int) []int32 { return h.Cols[h.Start[i]:h.Start[i+1]] })
	}
	return p, nil
}

// system turns p into the complementarity problem of d.
func system(p nlp.Problem, d *expr.Model) (nlp.Problem, error) {
	if _, constant := d.Value(d.Objective); !constant {
		return nlp.Problem{}, errors.New("model: optimisation problems with complementarity constraints are not supported")
	}
	p.Func, p.Grad, p.HessProd = nil, nil, nil
	p.Maximize = false
	p.Complements = make([]int, len(d.Cons))
	for i := range p.Complements {
		p.Complements[i] = d.ComplementOf(i)
	}
	return p, nil
}

func addGradient(p *nlp.Problem, tape *expr.Tape) error {
	gradient, err := expr.NewGradients(tape, []int32{tape.Output(0)})
	if err != nil {
		return err
	}
	cols := gradient.Cols(0)
	if len(cols) == len(p.Lower) {
		p.Grad = gradient.Fill
		return nil
	}
	values := make([]float64, len(cols))
	p.Grad = func(grad, x []float64) {
		gradient.Fill(values, x)
		clear(grad)
		for k, j := range cols {
			grad[j] = values[k]
		}
	}
	return nil
}

func addConstraints(p *nlp.Problem, tape *expr.Tape, d *expr.Model) error {
	rows := make([]int32, len(d.Cons))
	for i := range rows {
		rows[i] = tape.Output(1 + i)
	}
	jacobian, err := expr.NewGradients(tape, rows)
	if err != nil {
		return err
	}
	p.Cons = func(c, x []float64) { copy(c, tape.Evaluate(x)[1:]) }
	p.AffineRows = tape.AffineConstraints()
	p.Affine = !slices.Contains(p.AffineRows, false)
	p.ConsLower, p.ConsUpper = slices.Clone(d.ConsLower), slices.Clone(d.ConsUpper)
	if d.ConsNames != nil {
		p.ConsNames = padNames(slices.Clone(d.ConsNames), len(rows))
	}
	p.Jac, p.JacPattern = jacobian.Fill, pattern(len(rows), jacobian.Cols)
	return nil
}

func pattern(rows int, cols func(i int) []int32) *sparse.Pattern {
	entries := 0
	for i := range rows {
		entries += len(cols(i))
	}
	p := &sparse.Pattern{Rows: sysmem.Make[int](0, entries), Cols: sysmem.Make[int](0, entries)}
	for i := range rows {
		for _, j := range cols(i) {
			p.Add(i, int(j))
		}
	}
	return p
}
