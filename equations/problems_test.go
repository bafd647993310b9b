package equations_test

import (
	"math"
	"slices"
	"testing"

	"github.com/saddleopt/saddle/equations"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/sparse"
)

var inf = math.Inf(1)

// kojimaShindo is the complementarity problem of Kojima and Shindo (1986), whose linearisation at zero has no solution.
func kojimaShindo() equations.System {
	return equations.System{Complementarity: true, Lower: make([]float64, 4), Func: func(g, x []float64) {
		a, b := x[0], x[1]
		g[0] = 3*a*a + 2*a*b + 2*b*b + x[2] + 3*x[3] - 6
		g[1] = 2*a*a + a + b*b + 10*x[2] + 2*x[3] - 2
		g[2] = 3*a*a + a*b + 2*b*b + 2*x[2] + 9*x[3] - 9
		g[3] = a*a + 3*b*b + 2*x[2] + 3*x[3] - 3
	}}
}

// affine is G(x) = A x + b.
func affine(a *sparse.CSR, b []float64) equations.System {
	return equations.System{
		Func: func(g, x []float64) {
			a.Apply(g, x)
			for i, v := range b {
				g[i] += v
			}
		},
		JacPattern: a.Pattern(),
		Jac:        func(values, _ []float64) { copy(values, a.Values()) },
	}
}

// laplacian is -Δu + wind ∂u/∂x on a grid of the unit square, by five points.
func laplacian(side int, wind float64) *sparse.CSR {
	var p sparse.Pattern
	var values []float64
	cells := float64(side + 1)
	for k := range side * side {
		for _, e := range []struct {
			at      int
			present bool
			value   float64
		}{{k, true, 4 + wind/cells}, {k - 1, k%side > 0, -1 - wind/cells}, {k + 1, k%side < side-1, -1}, {k - side, k >= side, -1}, {k + side, k < side*(side-1), -1}} {
			if e.present {
				p.Add(k, e.at)
				values = append(values, e.value*cells*cells)
			}
		}
	}
	a, _ := sparse.FromTriplets(side*side, side*side, &p, values)
	return a
}

// obstacle presses a membrane onto a wavy floor, under a flat ceiling.
func obstacle(side int, wind float64) equations.System {
	s := affine(laplacian(side, wind), slices.Repeat([]float64{-4}, side*side))
	s.Complementarity, s.Upper = true, slices.Repeat([]float64{0.205}, side*side)
	for k := range side * side {
		x, y := float64(k%side+1)/float64(side+1), float64(k/side+1)/float64(side+1)
		s.Lower = append(s.Lower, 0.2*math.Sin(9*x)*math.Sin(9*y))
	}
	return s
}

// bratu is -Δu + wind ∂u/∂x = 6 eᵘ, with products alone.
func bratu(side int, wind float64) equations.System {
	a := laplacian(side, wind)
	return equations.System{
		Func: func(g, u []float64) {
			a.Apply(g, u)
			for k, v := range u {
				g[k] -= 6 * math.Exp(v)
			}
		},
		JacProd: func(dst, u, v []float64) {
			a.Apply(dst, v)
			for k := range u {
				dst[k] -= 6 * math.Exp(u[k]) * v[k]
			}
		},
	}
}

// solve checks that G is called only within the bounds, and that the status is what the result bears out.
func solve(t testing.TB, s equations.System, x0 []float64, settings *nlp.Settings, method *equations.Newton) *nlp.Result {
	t.Helper()
	limits := func(j int) (lower, upper float64) {
		lower, upper = -inf, inf
		if s.Lower != nil {
			lower = s.Lower[j]
		}
		if s.Upper != nil {
			upper = s.Upper[j]
		}
		return lower, upper
	}
	guarded := s
	guarded.Func = func(g, x []float64) {
		for j, v := range x {
			if lower, upper := limits(j); !(lower <= v && v <= upper) {
				t.Fatalf("evaluated at %v in variable %d", v, j)
			}
		}
		s.Func(g, x)
	}
	res, err := equations.Solve(t.Context(), guarded, x0, settings, method)
	if err != nil {
		t.Fatal(err)
	}
	g, worst, tolerance := make([]float64, len(x0)), 0.0, 1e-6
	s.Func(g, res.X)
	for j, v := range g {
		if lower, upper := limits(j); s.Complementarity {
			v = max(min(v, res.X[j]-lower), res.X[j]-upper)
		}
		worst = max(worst, math.Abs(v))
	}
	if settings != nil && settings.Tolerance > 0 {
		tolerance = settings.Tolerance
	}
	if worst != res.Residuals.Feasibility || (worst <= tolerance) != (res.Status == nlp.Optimal) {
		t.Errorf("%v with %+v, and the error is %v", res.Status, res.Residuals, worst)
	}
	return res
}
