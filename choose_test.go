package saddle_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/saddleopt/saddle"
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
			*p = withProducts(*p)
			p.Jac, p.JacPattern = nil, nil
			noHessian(p)
		}},
	} {
		p, x0 := compile(t, func(m *model.Model) {
			x := m.Vars(60, -5, 5, 1)
			m.Minimize(squares(x...))
			if c.constrained {
				m.Constrain(60, model.Sum(x...), 60)
			}
		})
		c.offer(&p)
		if res := solve(t, p, x0, &saddle.Settings{MemoryLimit: c.memory}, nil); res.Method+": "+res.Variant != c.want || res.Status != saddle.Optimal {
			t.Errorf("want %s, got %s: %s, %s", c.want, res.Method, res.Variant, res.Status)
		}
	}
}

// A random graph has no small separators, so its factor is nearly dense.
func TestPredictedFillRulesOutFactorising(t *testing.T) {
	const n = 12_000
	rng := rand.New(rand.NewPCG(1, 1))
	p, x0 := compile(t, func(m *model.Model) {
		x := m.Vars(n, 1, inf, 2)
		terms := slices.Clone(x)
		for range 6 * n {
			terms = append(terms, x[rng.IntN(n)].Sub(x[rng.IntN(n)]))
		}
		m.Minimize(squares(terms...))
	})
	if res := solve(t, p, x0, nil, nil); res.Method != "newton" || res.Counts.Factorizations != 0 || res.F != n {
		t.Errorf("%s with f = %v after %+v", res.Method, res.F, res.Counts)
	}
}

func TestFromGonum(t *testing.T) {
	wood := functions.Wood{}
	for want, p := range map[string]optimize.Problem{"lbfgsb": {Func: wood.Func, Grad: wood.Grad}, "interior": {Func: wood.Func, Grad: wood.Grad, Hess: wood.Hess}} {
		res := solve(t, saddle.FromGonum(p), []float64{-3, -1, -3, -1}, nil, nil)
		wrong, err := saddle.CheckDerivatives(saddle.FromGonum(p), []float64{1, 2, 3, 4})
		if res.Method != want || !floats.EqualApprox(res.X, []float64{1, 1, 1, 1}, 1e-5) || wrong != nil || err != nil {
			t.Errorf("%s reaches %v; %v, %v", res.Method, res.X, wrong, err)
		}
	}
}

func TestCheckDerivatives(t *testing.T) {
	const n = 3000 // enough to be checked in blocks
	sound, x0 := compile(t, func(m *model.Model) {
		x := m.Vars(n, 0, 1, 1)
		m.Minimize(squares(x...).Scale(0.5))
		m.Constrain(0, model.Exp(x[5]), 1)
		m.NameCons(m.Constrain(0, x[7].Mul(x[2001]), 1), "product")
	})
	sound = withProducts(sound)
	for want, spoil := range map[string]func(p *saddle.Problem){
		"": func(*saddle.Problem) {},
		"Grad has 2 in variable 1234, but differences give 1": func(p *saddle.Problem) {
			p.Grad = func(g, x []float64) { sound.Grad(g, x); g[1234] *= 2 }
		},
		`Jac has 0 in constraint "product" and variable 2001, but differences give 1`: func(p *saddle.Problem) {
			pattern := *p.JacPattern
			pattern.Rows, pattern.Cols = pattern.Rows[:2], pattern.Cols[:2]
			p.JacPattern = &pattern
			p.Jac = func(v, x []float64) {
				all := make([]float64, 3)
				sound.Jac(all, x)
				copy(v, all)
			}
		},
		"JacTransProd has 0 in variable 5, but differences give 3.039": func(p *saddle.Problem) {
			p.JacTransProd = func(dst, x, w []float64) { sound.JacTransProd(dst, x, w); dst[5] = 0 }
		},
		"Hess has 9 in variable 0 and variable 0, but differences give 1.354": func(p *saddle.Problem) {
			p.Hess = func(h, x []float64, sigma float64, y []float64) { sound.Hess(h, x, sigma, y); h[0] = 9 }
		},
	} {
		p := sound
		spoil(&p)
		wrong, err := saddle.CheckDerivatives(guard(t, p), x0)
		if err != nil || len(wrong) != min(len(want), 1) || want != "" && !strings.HasPrefix(wrong[0].String(), want) {
			t.Errorf("want %q, got %v, %v", want, wrong, err)
		}
	}
}
