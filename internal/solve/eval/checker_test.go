package eval_test

import (
	"strings"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/sparse"
)

func TestCheckDerivatives(t *testing.T) {
	const n = 3000 // enough to be checked in blocks
	sound, x0 := fixture.Compile(t, func(m *model.Model) {
		x := m.Vars(n, 0, 1, 1)
		m.Minimize(fixture.Squares(x...).Scale(0.5))
		m.Constrain(0, model.Exp(x[5]), 1)
		m.NameCons(m.Constrain(0, x[7].Mul(x[2001]), 1), "product")
	})
	sound = fixture.WithProducts(sound)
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
		wrong, err := saddle.CheckDerivatives(fixture.Guard(t, p), x0)
		if err != nil || len(wrong) != min(len(want), 1) || want != "" && !strings.HasPrefix(wrong[0].String(), want) {
			t.Errorf("want %q, got %v, %v", want, wrong, err)
		}
	}
}

func TestCheckDerivativesSeesAGapInAPattern(t *testing.T) {
	p := fixture.Hyperbola()
	p.Hess, p.HessPattern = nil, &sparse.Pattern{Rows: []int{0, 1}, Cols: []int{0, 1}}
	if found, err := saddle.CheckDerivatives(p, []float64{3, 3}); err != nil || len(found) != 2 || found[0].Function != "HessPattern" {
		t.Errorf("%v, %v", found, err)
	}
	p.Jac, p.JacPattern = nil, &sparse.Pattern{Rows: []int{0}, Cols: []int{0}}
	if found, err := saddle.CheckDerivatives(p, []float64{3, 3}); err != nil || len(found) != 1 || found[0].Function != "JacPattern" || found[0].Variable != 1 {
		t.Errorf("%v, %v", found, err)
	}
}
