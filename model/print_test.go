package model_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/saddleopt/saddle/model"
)

func TestFormulas(t *testing.T) {
	var m model.Model
	anonymous := m.Var(0, 1, 0)
	x, y := m.Named("x").Var(0, 1, 0), m.Named("y").Var(0, 1, 0)
	for want, e := range map[string]model.Expr{
		"0":                    {},
		"var[0]*param[0]":      anonymous.Mul(m.Param(1)),
		"2*x^2 - sin(y)":       x.Pow(2).Scale(2).Sub(model.Sin(y)),
		"x - 2*y - 1":          x.Add(y.Scale(-2)).Shift(-1),
		"x - (y - x)":          x.Sub(y.Sub(x)),
		"x + y":                x.Sub(y.Neg()),
		"-(x + y)":             x.Add(y).Neg(),
		"x + y*x":              x.Add(y.Mul(x)),
		"(x + y)*x":            x.Add(y).Mul(x),
		"x/(y*x)":              x.Div(y.Mul(x)),
		"x/(2*y)":              x.Div(y.Scale(2)),
		"-x^2":                 x.Pow(2).Neg(),
		"(-x)^2":               x.Neg().Pow(2),
		"(x^y)^(-2)":           model.Pow(x, y).Pow(-2),
		"(x + y)^2":            model.SumSquares(x.Add(y)),
		"-x + 0.5*y - 6":       model.Dot([]float64{-1, 0.5, 2}, []model.Expr{x, y, model.Const(-3)}),
		"if(x < y, abs(x), 1)": model.IfLess(x, y, model.Abs(x), model.Const(1)),
		"max(x, heat(y))":      model.Max(x, m.Call(heat, y)),
	} {
		if got := e.String(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestPrintingIsBounded(t *testing.T) {
	var m model.Model
	x := m.Vars(10_000, 0, 1, 0)
	shared, deep := x[0], x[0]
	for _, e := range x {
		shared, deep = shared.Mul(shared), deep.Add(e)
	}
	for _, e := range []model.Expr{shared, deep, model.Sum(x...)} {
		if text := e.String(); len(text) > 2003 || !strings.Contains(text, "...") {
			t.Errorf("got %d bytes: %.80s", len(text), text)
		}
	}
	if text := m.String(); !strings.HasSuffix(text, "var[99] <= 1, start 0\n  ... and 9900 more") {
		t.Errorf("got %s", text)
	}
}

func TestNames(t *testing.T) {
	var m model.Model
	m.Var(-inf, inf, 0)
	x := m.Named("x").Vars(2, 0, inf, 1)
	price := m.Named("price").Param(3)
	m.Named("cap").Constrain(-inf, x[0], 4)
	m.Constrain(1, x[1], 2)
	m.Named("balance").Equate(x[0], price)
	m.Named("market").Complement(x[0].Shift(1), x[1])
	p := compile(t, &m)
	if got := append(p.VarNames, p.ConsNames...); !slices.Equal(got, []string{"0", "x[0]", "x[1]", "cap", "1", "balance", "market"}) {
		t.Errorf("the names are %q", got)
	}
	m.Named("")
	const want = `minimize 0
subject to
  cap: x[0] <= 4
  cons[1]: 1 <= x[1] <= 2
  balance: x[0] - price = 0
  market: x[0] + 1 complements x[1]
variables
  var[0] free, start 0
  x[0] >= 0, start 1
  x[1] >= 0, start 1
parameters
  price = 3
mistake: Named: the name is empty`
	if got := m.String(); got != want {
		t.Errorf("got\n%s", got)
	}
}
