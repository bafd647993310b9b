package examine_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/sqp"
)

// userDifferenced gives a problem the forward differences that SciPy would, as if they were exact.
func userDifferenced(p saddle.Problem) saddle.Problem {
	p.Hess, p.HessProd, p.HessPattern, p.FuncGrad = nil, nil, nil, nil
	p.Grad = func(g, x []float64) {
		moved, f := slices.Clone(x), p.Func(x)
		for j, v := range x {
			moved[j] = v + 1.49e-8*max(1, math.Abs(v))
			g[j] = (p.Func(moved) - f) / (moved[j] - v)
			moved[j] = v
		}
	}
	return p
}

// The point of a half-plane that is nearest to (1, 2.5) is (1.4, 1.7).
func TestAGradientsOwnErrorEndsTheSolve(t *testing.T) {
	for _, c := range []struct{ factor, constant, origin, tolerance float64 }{
		{1, 0, 0, 1e-8}, {1, 0, 0, 1e-11}, {1e4, 0, 0, 1e-6}, {1e-4, 0, 0, 1e-10}, {1, 1e3, 0, 1e-8}, {1, 0, 10, 1e-11},
	} {
		p, x0 := fixture.Compile(t, func(m *model.Model) {
			x := m.Var(c.origin, math.Inf(1), c.origin+2).Shift(-c.origin)
			y := m.Var(c.origin, math.Inf(1), c.origin).Shift(-c.origin)
			m.Minimize(fixture.Squares(x.Shift(-1), y.Shift(-2.5)).Scale(c.factor).Shift(c.constant))
			m.Constrain(-2, x.Sub(y.Scale(2)), math.Inf(1))
		})
		for _, method := range []saddle.Method{saddle.Auto{Interior: auglag.Interior{Memory: 6}}, sqp.SQP{Memory: 6}} {
			res, err := saddle.Minimize(t.Context(), userDifferenced(p), x0, &saddle.Settings{Tolerance: c.tolerance}, method)
			if err != nil {
				t.Fatal(err)
			}
			if res.Counts.Iterations > 35 || !floats.EqualApprox(res.X, []float64{c.origin + 1.4, c.origin + 1.7}, 1e-4) {
				t.Errorf("%+v, %s: %v at %v after %d iterations", c, res.Method, res.Status, res.X, res.Counts.Iterations)
			}
			if res.Status != saddle.Optimal && !strings.Contains(res.Message, "error in the gradient") {
				t.Errorf("%+v, %s: %v, %s", c, res.Method, res.Status, res.Message)
			}
		}
	}
}

// A large constant makes the objective stand still long before an exact gradient is small.
func TestAnExactGradientHasNoFloor(t *testing.T) {
	for _, origin := range []float64{0, 1e5} {
		p, x0 := fixture.Compile(t, func(m *model.Model) {
			x := fixture.Free(m, origin-1.2, origin+1)
			m.Minimize(fixture.Rosenbrock([]model.Expr{x[0].Shift(-origin), x[1].Shift(-origin)}).Shift(1e11))
		})
		res := fixture.Minimize(t, p, x0, nil)
		if res.Status != saddle.Optimal || math.Abs(res.X[0]-origin-1) > 1e-4 {
			t.Errorf("origin %v: %v (%s) at %v", origin, res.Status, res.Message, res.X)
		}
	}
}
