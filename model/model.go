// Package model builds problems from expressions, with exact sparse derivatives.
//
// Make variables with [Model.Var], combine them into [Expr]s, and get a problem
// for saddle.Minimize from [Model.Problem]. An Expr that is used several times is
// evaluated once, unless it is only a little arithmetic. Values,
// gradients and Hessian products take time linear in the size of the expressions,
// and a sum of small terms has a Hessian in linear time too.
//
// [Model.Named] names things as they are made, and [Model.Solution] reads values and multipliers
// from a result. Expressions and models print as formulas. docs/model.md is the guide.
package model

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/saddleopt/saddle/internal/expr"
)

// Model holds variables, an objective and constraints. The zero Model is empty,
// with the objective 0. It must not be copied, and serves one goroutine at a time.
//
// A mistake in building a model, such as mixing the expressions of two, is reported by Problem.
type Model expr.Handle

func (m *Model) open() *expr.Model { return (*expr.Handle)(m).Open() }

func (m *Model) fail(format string, args ...any) {
	if d := m.open(); d.Err == nil {
		d.Err = fmt.Errorf(format, args...)
	}
}

// Var adds a variable with its bounds, which may be infinite, and its starting value.
func (m *Model) Var(lower, upper, start float64) Expr {
	d := m.open()
	d.Lower = append(d.Lower, lower)
	d.Upper = append(d.Upper, upper)
	d.Start = append(d.Start, start)
	return Expr{model: m, ref: expr.Variable(len(d.Lower) - 1)}
}

// Vars adds n variables that are alike.
func (m *Model) Vars(n int, lower, upper, start float64) []Expr {
	if n < 0 {
		m.fail("Vars: cannot add %d variables", n)
		return nil
	}
	vars := make([]Expr, n)
	for j := range vars {
		vars[j] = m.Var(lower, upper, start)
	}
	return vars
}

// Param adds a number that can change without a new compilation: set p.Params[e.Index()] in
// a compiled problem p. Solutions can be differentiated with respect to it.
func (m *Model) Param(value float64) Expr { return Expr{model: m, ref: m.open().Param(value)} }

// Minimize sets the objective.
func (m *Model) Minimize(e Expr) { m.setObjective(e, false) }

// Maximize sets the objective.
func (m *Model) Maximize(e Expr) { m.setObjective(e, true) }

func (m *Model) setObjective(e Expr, maximize bool) {
	d := m.open()
	d.Objective = m.ref(e)
	d.Maximize = maximize
}

// Constrain adds lower ≤ e ≤ upper, where a limit may be infinite, and returns
// the constraint's index in a result.
func (m *Model) Constrain(lower float64, e Expr, upper float64) int {
	d := m.open()
	d.Cons = append(d.Cons, m.ref(e))
	d.ConsLower = append(d.ConsLower, lower)
	d.ConsUpper = append(d.ConsUpper, upper)
	return len(d.Cons) - 1
}

// Equate adds the constraint a - b = 0 and returns its index.
func (m *Model) Equate(a, b Expr) int { return m.Constrain(0, a.Sub(b), 0) }

// Complement adds the condition that e is zero where the variable x is between its bounds, not negative at its lower
// bound, and not positive at its upper. It returns the constraint's index. Such a model is a square system: it has
// no objective, and its other constraints are equations, one for each variable that has no complement.
func (m *Model) Complement(e, x Expr) int {
	i := m.Constrain(math.Inf(-1), e, math.Inf(1))
	if ref := m.ref(x); ref < 0 {
		m.open().Complement(i, m.open().Index(ref))
	} else {
		m.fail("Complement: constraint %d is paired with an expression that is not a variable", i)
	}
	return i
}

// ScaleVar gives the factor that brings variable j to a size near 1, such as 1e-5 for a pressure near 1e5.
// It only guides the solver, which chooses the factors that are not given. Results stay in your units.
func (m *Model) ScaleVar(j int, factor float64) {
	m.scale(&m.open().VarScale, len(m.open().Lower), j, factor)
}

// ScaleCons is ScaleVar for constraint i.
func (m *Model) ScaleCons(i int, factor float64) {
	m.scale(&m.open().ConsScale, len(m.open().Cons), i, factor)
}

// ScaleObjective is ScaleVar for the objective.
func (m *Model) ScaleObjective(factor float64) { m.open().ObjScale = factor }

func (m *Model) scale(factors *[]float64, count, i int, factor float64) {
	if i < 0 || i >= count {
		m.fail("cannot scale by %v: index %d is not below %d", factor, i, count)
		return
	}
	*factors = expr.SetScale(*factors, i, factor)
}

// NameVar names variable j in messages.
func (m *Model) NameVar(j int, name string) { m.name(&m.open().VarNames, len(m.open().Lower), j, name) }

// NameCons names constraint i in messages.
func (m *Model) NameCons(i int, name string) {
	m.name(&m.open().ConsNames, len(m.open().Cons), i, name)
}

func (m *Model) name(names *[]string, count, i int, name string) {
	if i < 0 || i >= count {
		m.fail("cannot name %q: index %d is not below %d", name, i, count)
		return
	}
	*names = padNames(*names, count)
	(*names)[i] = name
}

// padNames names the unnamed by their index.
func padNames(names []string, count int) []string {
	for i := len(names); i < count; i++ {
		names = append(names, strconv.Itoa(i))
	}
	return names
}

// Start returns a copy of the starting values.
func (m *Model) Start() []float64 { return slices.Clone(m.open().Start) }
