package model_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/fit"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/nlp"
)

func TestFit(t *testing.T) {
	var m model.Model
	x := m.Vars(2, 0, math.Inf(1), 1)
	residuals := []model.Expr{x[0].Shift(-3), x[1].Shift(-4)}
	check := func(want ...float64) {
		t.Helper()
		p, err := m.Fit(residuals...)
		if err != nil {
			t.Fatal(err)
		}
		if wrong, err := fit.CheckDerivatives(p, m.Start()); wrong != nil || err != nil {
			t.Error(wrong, err)
		}
		res, err := fit.Solve(t.Context(), p, m.Start(), nil, nil)
		if err != nil || res.Status != nlp.Optimal || !floats.EqualApprox(res.X, want, 1e-6) {
			t.Errorf("%+v, %v", res, err)
		}
	}
	check(3, 4)
	m.Constrain(math.Inf(-1), x[0].Add(x[1]), 5)
	check(2, 3)
	m.Equate(x[0].Pow(2).Add(x[1].Pow(2)), model.Const(1))
	check(0.6, 0.8)

	if _, err := m.Fit(); err == nil {
		t.Error("a fit without residuals")
	}
	m.Minimize(x[0])
	if _, err := m.Fit(residuals...); err == nil {
		t.Error("a fit with an objective")
	}
}
