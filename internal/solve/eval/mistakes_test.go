package eval_test

import (
	"math"
	"strings"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/sparse"
)

// appended is the mistake of a callback that builds a slice of its own.
func appended(dst []float64, values ...float64) []float64 { return append(dst, values...) }

func TestMistakesInCallbacksAreNamed(t *testing.T) {
	for want, spoil := range map[string]func(p *saddle.Problem){
		"Cons does not set constraint 0": func(p *saddle.Problem) { p.Cons = func(c, x []float64) { appended(c, x[0]*x[1]) } },
		"Grad has 0 in variable 0":       func(p *saddle.Problem) { p.Grad = func(g, x []float64) { appended(g, 2*x[0], 4*x[1]) } },
		"neither append to it":           func(p *saddle.Problem) { p.Jac = func(v, x []float64) { appended(v, x[1], x[0]) } },
		"Grad adds to element 1":         func(p *saddle.Problem) { p.Grad = func(g, x []float64) { g[0] = 2 * x[0]; g[1] += 4 * x[1] } },
		"Cons adds to element 0":         func(p *saddle.Problem) { p.Cons = func(c, x []float64) { c[0] += x[0] * x[1] } },
		"Jac adds to element 0":          func(p *saddle.Problem) { p.Jac = func(v, x []float64) { v[0] += x[1]; v[1] += x[0] } },
		"Hess adds to element 0": func(p *saddle.Problem) {
			p.Hess = func(v, x []float64, sigma float64, y []float64) { v[0] += 2 * sigma; v[1] += y[0]; v[2] += 4 * sigma }
		},
		"Func changed variable 0 of x": func(p *saddle.Problem) {
			p.Func = func(x []float64) float64 { x[0] *= x[0]; return x[0] + 2*x[1]*x[1] }
		},
		"JacPattern has 0 in constraint 0 and variable 1": func(p *saddle.Problem) {
			p.Jac, p.JacPattern = nil, &sparse.Pattern{Rows: []int{0}, Cols: []int{0}}
		},
		"JacPattern has 0 in constraint 0 and variable 1, but": func(p *saddle.Problem) {
			p.Grad, p.Jac, p.Hess, p.JacPattern = nil, nil, nil, &sparse.Pattern{Rows: []int{0}, Cols: []int{0}}
		},
		"in constraint 0 and variable 1, but": func(p *saddle.Problem) { p.Jac = func(v, x []float64) { v[0], v[1] = x[1], 1.1*x[0] } },
		"JacTransProd has": func(p *saddle.Problem) {
			p.Jac, p.JacTransProd = nil, func(dst, x, w []float64) { dst[0], dst[1] = w[0]*x[1], 1.1*w[0]*x[0] }
		},
		"FuncGrad has": func(p *saddle.Problem) {
			f := p.Func
			p.Func, p.Grad, p.FuncGrad = nil, nil, func(g, x []float64) float64 { g[0], g[1] = 2*x[0], 2*x[1]; return f(x) }
		},
		"Hess has": func(p *saddle.Problem) {
			p.Hess = func(v, x []float64, sigma float64, y []float64) { v[0], v[1], v[2] = 2000*sigma, y[0], 4*sigma }
		},
	} {
		p := fixture.Hyperbola()
		spoil(&p)
		res, err := saddle.Minimize(t.Context(), p, []float64{3, 3}, nil, nil)
		var said string
		if err != nil {
			said = err.Error()
		} else {
			said = strings.Join(res.Diagnosis, "\n")
		}
		if !strings.Contains(said, want) || err == nil && res.Status == saddle.Optimal && math.Abs(res.F-8*math.Sqrt2) > 1e-5 {
			t.Errorf("want %q: %+v, %v", want, res, err)
		}
	}
}

func TestUnusualCallbacksThatAreRight(t *testing.T) {
	onlyNonzeros := func(fill func(dst, x []float64)) func(dst, x []float64) {
		return func(dst, x []float64) {
			all := make([]float64, len(dst))
			fill(all, x)
			for k, v := range all {
				if v != 0 {
					dst[k] = v
				}
			}
		}
	}
	for name, change := range map[string]func(p *saddle.Problem){
		"only nonzeros": func(p *saddle.Problem) {
			p.Grad, p.Cons, p.Jac = onlyNonzeros(p.Grad), onlyNonzeros(p.Cons), onlyNonzeros(p.Jac)
		},
		"cleared and added to": func(p *saddle.Problem) {
			p.Grad = func(g, x []float64) { clear(g); g[0] += 2 * x[0]; g[1] += 4 * x[1] }
		},
		"its own differences, in place": func(p *saddle.Problem) {
			f := p.Func
			p.Grad = func(g, x []float64) {
				for j := range x {
					x[j] += 1e-3
					above := f(x)
					x[j] -= 2e-3
					g[j] = (above - f(x)) / 2e-3
					x[j] += 1e-3
				}
			}
		},
		"no constraint curvature": func(p *saddle.Problem) {
			p.Hess = func(v, x []float64, sigma float64, y []float64) { v[0], v[2] = 4*sigma, 8*sigma }
		},
		"values in single precision": func(p *saddle.Problem) {
			f := p.Func
			p.Func, p.Noise = func(x []float64) float64 { return float64(float32(f(x))) }, 1e-6
		},
	} {
		p := fixture.Hyperbola()
		change(&p)
		if res := fixture.Minimize(t, p, []float64{0, 3}, nil); res.Status != saddle.Optimal || math.Abs(res.F-8*math.Sqrt2) > 1e-5 || len(res.Diagnosis) > 0 {
			t.Errorf("%s: %+v", name, res)
		}
	}
}

func TestOneWrongEntryAmongManyIsFoundCheaply(t *testing.T) {
	const n, wrong = 100_000, 54_321
	var shift float64
	p := saddle.Problem{FuncGrad: func(g, x []float64) (f float64) {
		for j, v := range x {
			f += (v - 1) * (v - 1)
			g[j] = 2 * (v - 1)
		}
		g[wrong] += shift
		return f
	}}
	guarded := fixture.Minimize(t, p, make([]float64, n), nil)
	p.Trusted = true
	if trusted := fixture.Minimize(t, p, make([]float64, n), nil); guarded.Status != saddle.Optimal || guarded.Counts.Func > trusted.Counts.Func+3 {
		t.Errorf("%v after %d calls, against %d", guarded.Status, guarded.Counts.Func, trusted.Counts.Func)
	}
	p.Trusted, shift = false, 0.01
	if res := fixture.Minimize(t, p, make([]float64, n), nil); res.Status == saddle.Optimal || !strings.Contains(res.Diagnosis[0], "variable 54321") {
		t.Errorf("%v: %v", res.Status, res.Diagnosis)
	}
}

// The gradient at a kink may be any slope between those on its two sides, and one side may be cut off by a bound.
func TestAKinkIsNoMistake(t *testing.T) {
	p := saddle.Problem{
		Func: func(x []float64) float64 { return max(x[0], -3*x[0]) + math.Abs(x[1]) + (x[2]-1)*(x[2]-1) },
		Grad: func(g, x []float64) { g[2] = 2 * (x[2] - 1) }, Lower: []float64{-1, 0, -5},
	}
	if res := fixture.Minimize(t, p, []float64{0, 0, 0}, nil); res.Status != saddle.Optimal {
		t.Errorf("%+v", res)
	}
}
