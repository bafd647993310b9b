package saddle_test

import (
	"bytes"
	"log/slog"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/sparse"
)

// withProducts adds Jacobian products that go through the matrix.
func withProducts(p saddle.Problem) saddle.Problem {
	jac, pattern, m := p.Jac, p.JacPattern, len(p.ConsLower)
	at := func(x []float64) *sparse.CSR {
		values := make([]float64, pattern.Len())
		jac(values, x)
		a, _ := sparse.FromTriplets(m, len(x), pattern, values)
		return a
	}
	p.JacProd = func(dst, x, v []float64) { at(x).Apply(dst, v) }
	p.JacTransProd = func(dst, x, w []float64) { at(x).ApplyTrans(dst, w) }
	return p
}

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
	forEachMethod(t, func(t *testing.T, c testedMethod) {
		for name, rewrite := range forms {
			t.Run(name, func(t *testing.T) {
				k := constrainedProblems[0]
				if !c.constraints {
					k = boundedProblems[1]
				} else if refusals[c.name] != nil {
					k = constrainedProblems[1]
				}
				p, x0 := compile(t, k.build)
				if c.constraints {
					p = withProducts(p)
				}
				maximize := p.Maximize
				rewrite(&p)
				p.Maximize = maximize
				res, err := saddle.Minimize(t.Context(), guard(t, p), x0, nil, c.method)
				if err != nil {
					t.Fatal(err)
				}
				c.expect(t, res, k)
			})
		}
	})
}

func TestPatternsMakeDifferencesCheap(t *testing.T) {
	const n = 2000
	p, x0 := compile(t, func(m *model.Model) {
		x := m.Vars(n, 0, inf, 2)
		m.Minimize(squares(x...))
		for j := range n - 1 {
			m.Constrain(1, x[j].Mul(x[j+1]), inf)
		}
	})
	p.Jac, p.Hess, p.HessProd = nil, nil, nil
	res := solve(t, p, x0, nil, testedMethods[1].method)
	// Two groups for the Jacobian, by central differences, at each of the Hessian's three and at the iterate.
	expect(t, res, n, nil)
	if res.Counts.Cons > 25*(res.Counts.Iterations+1) {
		t.Errorf("%+v", res.Counts)
	}

	p.JacPattern, p.HessPattern, p.Lower, p.Upper = nil, nil, nil, nil
	if _, err := saddle.NewSolver(p, 100_000, nil, testedMethods[1].method); err == nil || !strings.Contains(err.Error(), "JacPattern") {
		t.Errorf("a huge dense Jacobian: %v", err)
	}
}

// For min ½|x|² with x₀ + x₁ = 2, x₁ - x₂ ≥ 3 and x₂ ≥ -1, the solution is (0, 2, -1).
func TestMultiplierSigns(t *testing.T) {
	forEachMethod(t, func(t *testing.T, c testedMethod) {
		if !c.constraints || c.name == "ellipsoid" {
			t.Skip()
		}
		linear, _ := sparse.From(mat.NewDense(1, 3, []float64{0, 1, -1}))
		for _, sense := range []float64{1, -1} {
			p := saddle.Problem{
				Func: func(x []float64) float64 { return sense * floats.Dot(x, x) / 2 },
				Grad: func(g, x []float64) { floats.ScaleTo(g, sense, x) }, Maximize: sense < 0,
				Lower: []float64{-inf, -inf, -1},
				Cons:  func(c, x []float64) { c[0] = x[0] + x[1] }, ConsLower: []float64{2}, ConsUpper: []float64{2},
				Linear: linear, LinearLower: []float64{3}, Affine: refusals[c.name] != nil,
			}
			res := solve(t, p, make([]float64, 3), nil, c.method)
			expect(t, res, sense*2.5, []float64{0, 2, -1})
			if !floats.EqualApprox(res.ConsMultipliers, []float64{0, -2 * sense}, 1e-4) ||
				!floats.EqualApprox(res.BoundMultipliers, []float64{0, 0, -sense}, 1e-4) || math.Abs(res.Cons[1]-3) > 1e-5 {
				t.Errorf("sense %v: %+v", sense, res)
			}
		}
	})
}

func TestLogger(t *testing.T) {
	var log bytes.Buffer
	p, x0 := compile(t, hs71)
	res := solve(t, p, x0, &saddle.Settings{Logger: slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug}))}, nil)
	if text := log.String(); strings.Count(text, "msg=iteration") != res.Counts.Iterations+1 || !strings.Contains(text, "status=optimal") {
		t.Errorf("the log is\n%s", text)
	}
}
