package eval

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/stencil"
)

// Mismatch is a derivative that disagrees with differences. nlp.Mismatch documents its fields.
type Mismatch struct {
	Function           string
	Row, Variable      int
	Given, Differenced float64
	Place              string // the row and the variable, by name
	Advice             string // if the cause is known
}

// locate finds the row of column j that is most wrong, and returns that entry in the user's units.
func (a *Audit) locate(j int, step float64) (m Mismatch, found bool) {
	a.compare(j, j+1, step)
	s, worst := a.stencilAlong(j, j+1, step), 0.0
	given := a.column(j, s)
	for i, weight := range a.weights {
		slope := s.Slope(a.base[i], a.rows[0][i], a.rows[1][i]) / a.direction[j]
		gap := math.Abs(slope - given[i])
		if gap > auditShare*math.Abs(slope) && math.Abs(weight)*gap > max(a.slack/a.unit(j), worst) && a.isGiven(i, given[i]) {
			worst, found = math.Abs(weight)*gap, true
			m = Mismatch{Row: i, Variable: j, Given: given[i], Differenced: slope}
		}
	}
	if found {
		a.describe(&m)
	}
	return m, found
}

// isGiven reports whether an entry of row i rests on the user's word, as a zero outside a pattern does.
func (a *Audit) isGiven(i int, value float64) bool {
	p := &a.e.problem
	switch {
	case a.second:
		return p.Hess != nil || p.HessProd != nil || value == 0
	case i == a.e.m:
		return !p.differencesGradient()
	}
	return i < a.e.nonlinear && (!p.differencesJacobian() || p.JacPattern != nil && value == 0)
}

// column returns column j of the given derivatives.
func (a *Audit) column(j int, s stencil.Stencil) []float64 {
	e, p := a.e, a.at
	dst, unit := make([]float64, len(a.base)), make([]float64, e.n)
	unit[j] = 1
	switch {
	case a.second && e.hessian != nil:
		e.hessian.symmetric.Apply(dst, unit)
	case a.second:
		e.HessProd(dst, p, 1, p.Y, unit)
	case e.jacobian != nil || e.problem.JacTransProd == nil:
		e.JacProd(dst[:e.m], p, unit)
		dst[e.m] = p.Grad[j]
	default:
		a.transposedColumn(dst, j, s)
	}
	return dst
}

// transposedColumn has only the weighted sum of the column to go by. It halves the rows, and keeps the half that disagrees more.
func (a *Audit) transposedColumn(dst []float64, j int, s stencil.Stencil) {
	e := a.e
	for i := range e.m {
		dst[i] = s.Slope(a.base[i], a.rows[0][i], a.rows[1][i]) / a.direction[j]
	}
	dst[e.m] = a.at.Grad[j]
	w, product := make([]float64, e.m), make([]float64, e.n)
	gapOf := func(from, to int) float64 {
		clear(w)
		copy(w[from:to], a.weights[from:to])
		e.JacTransProd(product, a.at, w)
		return product[j] - floats.Dot(w, dst[:e.m])
	}
	from, to := 0, e.m
	for to-from > 1 {
		if middle := (from + to) / 2; math.Abs(gapOf(from, middle)) >= math.Abs(gapOf(middle, to)) {
			to = middle
		} else {
			from = middle
		}
	}
	if to > from && a.weights[from] != 0 {
		dst[from] += gapOf(from, to) / a.weights[from]
	}
}

// describe names the function and the entry, and turns the numbers into the user's.
func (a *Audit) describe(m *Mismatch) {
	e, p, u := a.e, &a.e.problem, &a.e.first.units
	m.Place = e.VarName(m.Variable)
	var by callback
	var factor float64
	switch {
	case a.second:
		by, factor = callHessProd, e.sense*u.objective()*u.variable(m.Row)
		if p.Hess != nil && e.hessian != nil {
			by = callHess
		}
		m.Place = e.VarName(m.Row) + " and " + m.Place
	case m.Row == e.m:
		by, factor, m.Row = callGrad, e.sense*u.objective(), -1
		if p.Grad == nil || a.at.hasGrad {
			by = callFuncGrad
		}
	default:
		by, factor = e.jacobianSource(), u.row(m.Row)
		m.Place = e.ConsName(m.Row) + " and " + m.Place
	}
	factor *= u.variable(m.Variable)
	m.Function, m.Given, m.Differenced = by.String(), m.Given/factor+0, m.Differenced/factor
	switch {
	case !a.second && m.Row >= 0 && e.jacobian != nil && !hasEntry(e.jacobian, m.Row, m.Variable):
		m.Function = "JacPattern"
	case a.second && e.hessian != nil && !hasEntry(e.hessian, max(m.Row, m.Variable), min(m.Row, m.Variable)):
		m.Function = "HessPattern"
	case m.Given == 0 && e.guard.skipped[by]:
		m.Advice = "It leaves entries unwritten: " + howToWrite
	}
	m.Function = e.field(m.Function)
}

func (e *Evaluator) jacobianSource() callback {
	switch p := &e.problem; {
	case p.Jac != nil || p.differencesJacobian():
		return callJac
	case e.jacobian != nil && e.recoversByColumns():
		return callJacProd
	}
	return callJacTransProd
}

func (m Mismatch) String() string {
	return fmt.Sprintf("%s has %.5g in %s, but differences give %.5g", m.Function, m.Given, m.Place, m.Differenced)
}

func hasEntry(a *matrix, i, j int) bool {
	cols, _ := a.Row(i)
	return slices.Contains(cols, j)
}
