package solve_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/equations"
	"github.com/saddleopt/saddle/fit"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/sparse"
)

// copies returns so many independent copies of a problem in two variables, in one of the forms that callbacks come in.
// Each minimises 100 (v - u²)² + (1 - u)², maybe within a disc, and has the given least value.
func copies(count int, form string, constrained bool) (p saddle.Problem, least float64) {
	var m model.Model
	var terms []model.Expr
	for range count {
		u, v := m.Var(-2, 2, 0), m.Var(-2, 2, 0)
		terms = append(terms, v.Sub(u.Pow(2)).Scale(10), u.Shift(-1))
		if constrained {
			m.Constrain(math.Inf(-1), model.SumSquares(u, v), 1)
		}
	}
	m.Minimize(model.SumSquares(terms...).Shift(float64(count)))
	whole, _ := m.Problem()
	p = saddle.Problem{Func: whole.Func, Lower: whole.Lower, Upper: whole.Upper}
	least = float64(count)
	if form != "values" {
		p.Grad = whole.Grad
	}
	if form == "products" {
		h, _, _ := sparse.AssembleSymmetric(2*count, whole.HessPattern)
		p.HessProd = func(dst, x []float64, sigma float64, y, v []float64) {
			whole.Hess(h.Lower().Values(), x, sigma, y)
			h.Apply(dst, v)
		}
	}
	if !constrained {
		return p, least
	}
	p.Cons, p.ConsUpper = whole.Cons, whole.ConsUpper
	switch form {
	case "gradients":
		p.JacPattern, p.Jac = whole.JacPattern, whole.Jac
	case "products":
		p.JacProd = func(dst, x, v []float64) {
			for i := range dst {
				dst[i] = 2 * (x[2*i]*v[2*i] + x[2*i+1]*v[2*i+1])
			}
		}
		p.JacTransProd = func(dst, x, w []float64) {
			for j := range dst {
				dst[j] = 2 * x[j] * w[j/2]
			}
		}
	}
	return p, least * 1.0456748087
}

// The choice of method changes at 30 and at 50 variables.
func TestMinimaOnBothSidesOfASize(t *testing.T) {
	for _, n := range []int{28, 32, 50, 52} {
		for _, form := range []string{"values", "gradients", "products"} {
			for _, constrained := range []bool{false, true} {
				p, least := copies(n/2, form, constrained)
				start := make([]float64, n)
				for j := range start {
					start[j] = math.Sin(float64(j))
				}
				res, err := saddle.Minimize(t.Context(), p, start, nil, nil)
				if err != nil || res.Status != saddle.Optimal || math.Abs(res.F/least-1) > 1e-6 {
					t.Errorf("%d variables, %s, constrained %v: %+v, %v", n, form, constrained, res, err)
				}
			}
		}
	}
}

// In each market, the cheaper of two plants sells at its cost of 3. The pieces of this problem are singular, which Krylov steps cannot pass.
func TestComplementarityOnBothSidesOfASize(t *testing.T) {
	for _, markets := range []int{66, 67, 2000} {
		s := equations.System{Complementarity: true, Lower: slices.Repeat([]float64{math.Inf(-1), 0, 0}, markets), Func: func(g, x []float64) {
			for k := 0; k < len(x); k += 3 {
				price, cheap, dear := x[k], x[k+1], x[k+2]
				g[k], g[k+1], g[k+2] = cheap+dear-1e4, 3-price, 5-price
			}
		}}
		res, err := equations.Solve(t.Context(), s, make([]float64, 3*markets), nil, nil)
		if err != nil || res.Status != saddle.Optimal || math.Abs(res.X[0]-3) > 1e-6 {
			t.Errorf("%d markets: %v, %s, at the price %v", markets, err, res.Message, res.X[0])
		}
	}
}

// The start is far outside the narrow range in which the logarithms are defined.
func TestAnUndefinedStartIsRepairedInAnyForm(t *testing.T) {
	inf := math.Inf(1)
	for _, form := range []string{"bounds", "rows", "scaled rows", "differences of variables"} {
		for _, differenced := range []bool{false, true} {
			var m model.Model
			x, y := m.Var(-inf, inf, 0), m.Var(-inf, inf, 0)
			z := x
			switch form {
			case "bounds":
				z = m.Var(300, 320, 0)
			case "rows":
				m.Constrain(300, z, 320)
			case "scaled rows":
				m.Constrain(-641, z.Scale(-2).Shift(-1), -601)
			default:
				z = x.Sub(y)
				m.Constrain(300, z, 320)
			}
			m.Maximize(model.Log(z.Shift(-300)).Add(model.Log(z.Neg().Shift(320))).Sub(y.Pow(2)))
			p, _ := m.Problem()
			if differenced {
				p = saddle.Problem{Func: p.Func, Maximize: true, Lower: p.Lower, Upper: p.Upper, Cons: p.Cons, ConsLower: p.ConsLower, ConsUpper: p.ConsUpper}
			}
			res, err := saddle.Minimize(t.Context(), p, m.Start(), nil, nil)
			if err != nil || res.Status != saddle.Optimal || math.Abs(res.F-math.Log(100)) > 1e-6 {
				t.Errorf("%s, differenced %v: %+v, %v", form, differenced, res, err)
			}
		}
	}
}

// The least absolute deviation from a line, smoothed within a scale that is a variable too. Its curvature jumps from 0 to 10⁸.
func TestDifferencesNearAKink(t *testing.T) {
	both := func(grad, x []float64) float64 {
		f := 11 * x[2]
		grad[0], grad[1], grad[2] = 0, 0, 11
		for i := range 11 {
			at := 700 * float64(i+1)
			r := 300*math.Sin(float64(i*i)) - x[0]*at - x[1]
			u := max(-1.35, min(1.35, r/x[2]))
			f += 2*u*r - u*u*x[2]
			grad[0], grad[1], grad[2] = grad[0]-2*u*at, grad[1]-2*u, grad[2]-u*u
		}
		return f
	}
	lower := []float64{math.Inf(-1), math.Inf(-1), 1e-14}
	for _, scale := range []float64{0.01, 0.1, 1, 3} {
		want, _ := saddle.Minimize(t.Context(), saddle.Problem{FuncGrad: both, Lower: lower}, []float64{0, 0, 100}, nil, nil)
		plain := saddle.Problem{Func: func(x []float64) float64 { return both(make([]float64, 3), x) }, Lower: lower}
		got, _ := saddle.Minimize(t.Context(), plain, []float64{0, 0, scale}, nil, nil)
		if want.Status != saddle.Optimal || got.Status != saddle.Optimal || math.Abs(got.F/want.F-1) > 1e-6 {
			t.Errorf("from the scale %v: %v at %v, want %v", scale, got.Status, got.F, want.F)
		}
	}
}

func TestNoCallFollowsACancellation(t *testing.T) {
	const n = 30
	for _, at := range []int{1, 2, 20, 100, 200} {
		for _, kind := range []string{"bounds", "constraints", "fit", "equations"} {
			t.Run(fmt.Sprint(kind, at), func(t *testing.T) {
				ctx, cancel := context.WithCancel(t.Context())
				defer cancel()
				calls := 0
				residuals := func(r, x []float64) {
					calls++
					if calls == at {
						cancel()
					}
					for i := range r {
						r[i] = math.Exp(x[i]) + x[(i+1)%n]/3 - float64(2+i%4)
					}
				}
				status, err := solveKind(ctx, kind, residuals, make([]float64, n))
				if at == 1 && kind == "constraints" { // without those there would be no point to return
					calls--
				}
				if calls != at || status != saddle.Stopped || !errors.Is(err, context.Canceled) {
					t.Errorf("%d calls, %v, %v", calls, status, err)
				}
			})
		}
	}
}

func solveKind(ctx context.Context, kind string, residuals func(r, x []float64), start []float64) (saddle.Status, error) {
	p := saddle.Problem{Func: func(x []float64) (f float64) {
		r := make([]float64, len(x))
		residuals(r, x)
		return slices.Max(r) - slices.Min(r) + r[0]*r[0]
	}}
	var res *saddle.Result
	var err error
	switch kind {
	case "fit":
		fitted, err := fit.Solve(ctx, fit.Problem{Size: len(start), Func: residuals}, start, nil, nil)
		return fitted.Status, err
	case "equations":
		res, err = equations.Solve(ctx, equations.System{Func: residuals}, start, nil, nil)
	case "constraints":
		p.Cons, p.ConsUpper = residuals, []float64{0, 0}
		fallthrough
	default:
		res, err = saddle.Minimize(ctx, p, start, nil, nil)
	}
	return res.Status, err
}
