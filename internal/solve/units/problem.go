package units

import (
	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/sys/pool"
	"github.com/saddleopt/saddle/sparse"
)

// Problem returns the problem in whatever units the map has when its functions are called.
// It has the same functions as the user's, so that a method can see what is on offer.
func (m *Map) Problem() eval.Problem {
	p := m.user
	p.Linear = m.linear
	if p.Func != nil {
		p.Func = m.objective
	}
	if p.Grad != nil {
		p.Grad = m.gradient
	}
	if p.FuncGrad != nil {
		p.FuncGrad = m.funcGrad
	}
	if p.Project != nil {
		p.Project = m.project
	}
	if p.Cons != nil {
		p.Cons = m.constraints
	}
	if p.Jac != nil {
		p.Jac = m.jacobian
	}
	if p.JacProd != nil {
		p.JacProd = m.jacProd
	}
	if p.JacTransProd != nil {
		p.JacTransProd = m.jacTransProd
	}
	if p.Hess != nil {
		p.Hess = m.hessian
	}
	if p.HessProd != nil {
		p.HessProd = m.hessProd
	}
	if p.Precond != nil {
		p.Precond = m.precond
	}
	if p.StateSolve != nil {
		p.StateSolve = m.stateSolve
	}
	if p.StateTransSolve != nil {
		p.StateTransSolve = m.stateTransSolve
	}
	if p.KKTPrecond != nil {
		p.KKTPrecond = m.kktPrecond
	}
	return p
}

func (m *Map) objective(x []float64) float64 { return m.Objective * m.user.Func(m.UserX(x)) }

func (m *Map) gradient(grad, x []float64) {
	m.user.Grad(grad, m.UserX(x))
	m.scaleGradient(grad, m.Objective)
}

func (m *Map) funcGrad(grad, x []float64) float64 {
	f := m.user.FuncGrad(grad, m.UserX(x))
	m.scaleGradient(grad, m.Objective)
	return m.Objective * f
}

// project needs all variables to have one unit, or the nearest point would be another.
func (m *Map) project(x []float64) {
	own := m.UserX(x)
	m.user.Project(own)
	if len(m.Var) > 0 {
		floats.DivTo(x, own, m.Var)
	}
}

func (m *Map) constraints(c, x []float64) {
	m.user.Cons(c, m.UserX(x))
	m.scaleRows(c)
}

func (m *Map) jacobian(values, x []float64) {
	m.user.Jac(values, m.UserX(x))
	switch pattern := m.user.JacPattern; {
	case !m.Active:
	case pattern == nil:
		for k := range values {
			values[k] *= m.Row[k/m.n] * m.Unit(k%m.n)
		}
	default:
		m.Threads.For(len(values), scalingEntries{values, pattern, m.Row, m.Var})
	}
}

func (m *Map) jacProd(dst, x, v []float64) {
	m.user.JacProd(dst, m.UserX(x), m.direction(v))
	m.scaleRows(dst)
}

func (m *Map) jacTransProd(dst, x, w []float64) {
	m.user.JacTransProd(dst, m.UserX(x), m.weights(w))
	m.scaleGradient(dst, 1)
}

func (m *Map) hessian(values, x []float64, sigma float64, y []float64) {
	m.user.Hess(values, m.UserX(x), m.Objective*sigma, m.weights(y))
	switch pattern := m.user.HessPattern; {
	case len(m.Var) == 0:
	case pattern == nil:
		for i, unit := range m.Var {
			row := values[i*(i+1)/2:][:i+1]
			floats.Mul(row, m.Var[:i+1])
			floats.Scale(unit, row)
		}
	default:
		m.Threads.For(len(values), scalingEntries{values, pattern, m.Var, m.Var})
	}
}

// scalingEntries multiplies a matrix by the factors of its rows and, unless there are none, of its columns.
type scalingEntries struct {
	values        []float64
	pattern       *sparse.Pattern
	rows, columns []float64
}

func (l scalingEntries) Over(s pool.Span) {
	values, cols := s.Of(l.values), l.pattern.Cols[s.From:s.To]
	for k, i := range l.pattern.Rows[s.From:s.To] {
		factor := l.rows[i]
		if len(l.columns) > 0 {
			factor *= l.columns[cols[k]]
		}
		values[k] *= factor
	}
}

func (m *Map) hessProd(dst, x []float64, sigma float64, y, v []float64) {
	m.user.HessProd(dst, m.UserX(x), m.Objective*sigma, m.weights(y), m.direction(v))
	m.scaleGradient(dst, 1)
}

func (m *Map) precond(dst, x, r []float64) {
	if len(m.Var) > 0 {
		r = floats.DivTo(m.v, r, m.Var)
	}
	m.user.Precond(dst, m.UserX(x), r)
	if m.Active {
		m.OverUnit(dst, dst, m.Objective)
	}
}

func (m *Map) scaleGradient(grad []float64, factor float64) {
	if len(m.Var) > 0 || factor != 1 {
		m.TimesUnit(grad, grad, factor)
	}
}

func (m *Map) scaleRows(c []float64) {
	if m.Active {
		m.Threads.MulTo(c, c, m.Row)
	}
}

// direction returns a change of the method's variables as one of the user's.
func (m *Map) direction(v []float64) []float64 {
	if len(m.Var) == 0 {
		return v
	}
	return floats.MulTo(m.v, v, m.Var)
}

// weights returns weights of the method's constraints as those of the user's.
func (m *Map) weights(w []float64) []float64 {
	if !m.Active {
		return w
	}
	return m.Threads.MulTo(m.y[:len(w)], w, m.Row)
}
