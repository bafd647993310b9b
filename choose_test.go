package saddle_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/model"
)

func TestAutomaticChoice(t *testing.T) {
	type problem = saddle.Problem
	noHessian := func(p *problem) { p.Hess, p.HessProd, p.HessPattern = nil, nil, nil }
	for _, c := range []struct {
		want        string
		constrained bool
		memory      int64
		offer       func(p *problem)
	}{
		{"interior: sparse Hessian", false, 0, func(*problem) {}},
		{"newton: truncated Newton steps", false, 100, func(*problem) {}},
		{"newton: truncated Newton steps", false, 0, func(p *problem) { p.Hess = nil }},
		{"lbfgsb: ", false, 0, noHessian},
		{"spg: ", false, 0, func(p *problem) { p.Lower, p.Upper, p.Project = nil, nil, func([]float64) {} }},
		{"interior: sparse Hessian", true, 0, func(*problem) {}},
		{"interior: limited-memory Hessian", true, 0, noHessian},
		{"auglag: inner method newton, truncated Newton steps", true, 100, func(*problem) {}},
		{"auglag: inner method lbfgsb", true, 0, func(p *problem) {
			*p = fixture.WithProducts(*p)
			p.Jac, p.JacPattern = nil, nil
			noHessian(p)
		}},
	} {
		p, x0 := fixture.Compile(t, func(m *model.Model) {
			x := m.Vars(60, -5, 5, 1)
			m.Minimize(fixture.Squares(x...))
			if c.constrained {
				m.Constrain(60, model.Sum(x...), 60)
			}
		})
		c.offer(&p)
		if res := fixture.Solve(t, p, x0, &saddle.Settings{MemoryLimit: c.memory}, nil); res.Method+": "+res.Variant != c.want || res.Status != saddle.Optimal {
			t.Errorf("want %s, got %s: %s, %s", c.want, res.Method, res.Variant, res.Status)
		}
	}
}

// A random graph has no small separators, so its factor is nearly dense.
func TestPredictedFillRulesOutFactorising(t *testing.T) {
	const n = 12_000
	rng := rand.New(rand.NewPCG(1, 1))
	p, x0 := fixture.Compile(t, func(m *model.Model) {
		x := m.Vars(n, 1, inf, 2)
		terms := slices.Clone(x)
		for range 6 * n {
			terms = append(terms, x[rng.IntN(n)].Sub(x[rng.IntN(n)]))
		}
		m.Minimize(fixture.Squares(terms...))
	})
	if res := fixture.Solve(t, p, x0, nil, nil); res.Method != "newton" || res.Counts.Factorizations != 0 || res.F != n {
		t.Errorf("%s with f = %v after %+v", res.Method, res.F, res.Counts)
	}
}

func TestFromGonum(t *testing.T) {
	wood := functions.Wood{}
	for want, p := range map[string]optimize.Problem{"lbfgsb": {Func: wood.Func, Grad: wood.Grad}, "interior": {Func: wood.Func, Grad: wood.Grad, Hess: wood.Hess}} {
		res := fixture.Solve(t, saddle.FromGonum(p), []float64{-3, -1, -3, -1}, nil, nil)
		wrong, err := saddle.CheckDerivatives(saddle.FromGonum(p), []float64{1, 2, 3, 4})
		if res.Method != want || !floats.EqualApprox(res.X, []float64{1, 1, 1, 1}, 1e-5) || wrong != nil || err != nil {
			t.Errorf("%s reaches %v; %v, %v", res.Method, res.X, wrong, err)
		}
	}
}
