package saddle_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/sparse"
)

// forms rewrite a problem that has every derivative.
var forms = map[string]func(p *saddle.Problem){
	"FuncGrad alone": func(p *saddle.Problem) {
		f, grad := p.Func, p.Grad
		p.Func, p.Grad = nil, nil
		p.FuncGrad = func(g, x []float64) float64 {
			grad(g, x)
			return f(x)
		}
	},
	"dense matrices": func(p *saddle.Problem) { p.JacPattern, p.HessPattern = nil, nil }, // those of hs71 are full
	"upper triangle, entries split in two": func(p *saddle.Problem) {
		hess, lower := p.Hess, p.HessPattern
		p.HessPattern = &sparse.Pattern{Rows: append(lower.Cols, lower.Cols...), Cols: append(lower.Rows, lower.Rows...)}
		p.Hess = func(h, x []float64, sigma float64, y []float64) {
			hess(h[:lower.Len()], x, sigma, y)
			floats.Scale(0.5, h)
			copy(h[lower.Len():], h)
		}
	},
	"products":            func(p *saddle.Problem) { p.Jac, p.Hess = nil, nil },
	"forward products":    func(p *saddle.Problem) { p.Jac, p.JacTransProd, p.JacPattern = nil, nil, nil },
	"transposed products": func(p *saddle.Problem) { p.Jac, p.JacProd, p.Hess, p.HessProd = nil, nil, nil, nil },
	"first derivatives":   func(p *saddle.Problem) { p.Hess, p.HessProd = nil, nil },
	"values alone": func(p *saddle.Problem) {
		*p = saddle.Problem{Func: p.Func, Lower: p.Lower, Upper: p.Upper, Cons: p.Cons, ConsLower: p.ConsLower, ConsUpper: p.ConsUpper}
	},
}

func TestDerivativeForms(t *testing.T) {
	fixture.ForEachMethod(t, func(t *testing.T, c fixture.Method) {
		for name, rewrite := range forms {
			t.Run(name, func(t *testing.T) {
				k := fixture.Constrained[0]
				if !c.Constraints {
					k = fixture.Bounded[1]
				} else if c.MayRefuse() {
					k = fixture.Constrained[1]
				}
				p, x0 := fixture.Compile(t, k.Build)
				if c.Constraints {
					p = fixture.WithProducts(p)
				}
				maximize := p.Maximize
				rewrite(&p)
				p.Maximize = maximize
				res, err := saddle.Minimize(t.Context(), fixture.Guard(t, p), x0, nil, c.Method)
				if err != nil {
					t.Fatal(err)
				}
				c.Expect(t, res, k)
			})
		}
	})
}

func TestEveryMethodFindsTheSameSolutionInOtherUnits(t *testing.T) {
	fixture.ForEachMethod(t, func(t *testing.T, c fixture.Method) {
		rng := rand.New(rand.NewPCG(1, 1))
		problems := fixture.Bounded
		if c.Constraints {
			problems = slices.Concat(problems, fixture.Constrained)
		}
		for _, k := range slices.Repeat(problems, 2) {
			p, x0 := fixture.Compile(t, k.Build)
			unit := fixture.RandomUnits(rng, len(x0))
			if c.Refuses(t, p, x0) {
				continue
			}
			t.Run(fmt.Sprintf("%s in %.0e", k.Name, unit), func(t *testing.T) {
				p, x0 := fixture.InUnits(p, x0, unit)
				res, err := saddle.Minimize(t.Context(), fixture.Guard(t, p), x0, nil, c.Method)
				if err != nil {
					t.Fatal(err)
				}
				floats.Div(res.X, unit)
				if c.KeepsUnits() {
					judgeAnyClaim(t, c, res, saddle.Optimal, k.F)
					return
				}
				c.Expect(t, res, k)
			})
		}
	})
}
