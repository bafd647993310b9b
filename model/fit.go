package model

import (
	"errors"
	"fmt"

	"github.com/saddleopt/saddle/fit"
	"github.com/saddleopt/saddle/internal/expr"
)

// Fit compiles the model as the least-squares problem of the given residuals, for fit.Solve. The problem has their
// sparse Jacobian, and the model's bounds and constraints. The model must have no objective of its own.
// A [Model.Param] keeps the value that it was given.
func (m *Model) Fit(residuals ...Expr) (fit.Problem, error) {
	refs := make([]expr.Ref, len(residuals))
	for i, r := range residuals {
		refs[i] = m.ref(r)
	}
	d := m.open()
	_, constant := d.Value(d.Objective)
	switch {
	case d.Err != nil:
		return fit.Problem{}, fmt.Errorf("model: %w", d.Err)
	case len(refs) == 0:
		return fit.Problem{}, errors.New("model: a fit needs at least one residual")
	case !constant || d.Complements != nil:
		return fit.Problem{}, errors.New("model: a fit can have no other objective, and no complementarity constraints")
	}

	// The residuals compile as the constraints of a model that shares this one's expressions.
	var twin Model
	alone := twin.open()
	*alone = *d
	alone.Cons, alone.ConsLower, alone.ConsUpper, alone.ConsNames, alone.ConsScale = refs, nil, nil, nil, nil
	r, err := twin.compile(false)
	if err != nil {
		return fit.Problem{}, err
	}
	p := fit.Problem{
		Size: len(refs), Func: r.Cons, JacPattern: r.JacPattern, Jac: r.Jac, Lower: r.Lower, Upper: r.Upper,
		VarScale: r.VarScale, VarNames: r.VarNames, UseThreads: r.UseThreads, Explain: r.Explain, Trusted: r.Trusted,
	}
	if len(d.Cons) == 0 {
		return p, nil
	}
	c, err := m.Problem()
	if err != nil {
		return fit.Problem{}, err
	}
	p.Cons, p.ConsLower, p.ConsUpper, p.ConsScale, p.ConsNames = c.Cons, c.ConsLower, c.ConsUpper, c.ConsScale, c.ConsNames
	p.ConsJacPattern, p.ConsJac, p.ConsHessPattern = c.JacPattern, c.Jac, c.HessPattern
	if c.Hess != nil {
		p.ConsHess = func(values, x, y []float64) { c.Hess(values, x, 0, y) }
	}
	p.UseThreads = func(threads int) {
		r.UseThreads(threads)
		c.UseThreads(threads)
	}
	return p, nil
}
