package units_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/newton"
	"github.com/saddleopt/saddle/sparse"
	"github.com/saddleopt/saddle/spg"
)

var inf = math.Inf(1)

// rescaled multiplies the objective and the rows of p, and gives each row so many times.
func rescaled(p saddle.Problem, objective, rows float64, copies int) saddle.Problem {
	q, m := p, len(p.ConsLower)
	q.HessProd = nil
	q.Func = func(x []float64) float64 { return objective * p.Func(x) }
	q.Grad = func(g, x []float64) { p.Grad(g, x); floats.Scale(objective, g) }
	q.Hess = func(h, x []float64, sigma float64, y []float64) {
		summed := make([]float64, m)
		for i, v := range y {
			summed[i%m] += rows * v
		}
		p.Hess(h, x, objective*sigma, summed)
	}
	if m == 0 {
		return q
	}
	spread := func(all []float64) []float64 {
		one := all[:len(all)/copies]
		floats.Scale(rows, one)
		copy(all, slices.Repeat(one, copies))
		return all
	}
	q.ConsLower, q.ConsUpper, q.JacPattern = spread(slices.Repeat(p.ConsLower, copies)), spread(slices.Repeat(p.ConsUpper, copies)), &sparse.Pattern{}
	for c := range copies {
		for k, i := range p.JacPattern.Rows {
			q.JacPattern.Add(c*m+i, p.JacPattern.Cols[k])
		}
	}
	q.Cons = func(c, x []float64) { p.Cons(c[:m], x); spread(c) }
	q.Jac = func(values, x []float64) { p.Jac(values[:len(values)/copies], x); spread(values) }
	return q
}

func TestUnitsAndRepeatsDoNotMatter(t *testing.T) {
	for _, k := range slices.Concat(fixture.Bounded, fixture.Constrained) {
		for _, c := range [][3]float64{{1e6, 1, 1}, {1e-6, 1, 1}, {1, 1e6, 1}, {1, 1e-6, 1}, {1e-6, 1e-6, 1}, {1e6, 1e-6, 2}, {1e-6, 1e6, 2}, {1, 1, 3}} {
			t.Run(fmt.Sprint(k.Name, c), func(t *testing.T) {
				p, x0 := fixture.Compile(t, k.Build)
				res := fixture.Solve(t, rescaled(p, c[0], c[1], int(c[2])), x0, nil, nil)
				res.F /= c[0]
				fixture.Expect(t, res, k.F, k.X)
			})
		}
	}
}

// Powers of two change no bit, so the method must see exactly the same problem.
func TestAChangeOfUnitsChangesNoIterate(t *testing.T) {
	p, x0 := fixture.Compile(t, fixture.HS71)
	var paths [2][]float64
	for k, unit := range [][]float64{{0x1p20, 0x1p-18, 0x1p14, 0x1p-25}, {0x1p-16, 0x1p30, 0x1p-12, 0x1p13}} {
		q, start := fixture.InUnits(p, x0, unit)
		saddle.Minimize(t.Context(), q, start, &saddle.Settings{MaxIterations: 5, Progress: func(it saddle.Iteration) bool {
			paths[k] = append(paths[k], floats.DivTo(make([]float64, 4), it.X, unit)...)
			return true
		}}, auglag.Interior{})
	}
	if len(paths[0]) != 24 || !slices.Equal(paths[0], paths[1]) {
		t.Errorf("the iterates are\n%v and\n%v", paths[0], paths[1])
	}
}

func TestUnitsWithOnlyAGradient(t *testing.T) {
	oneVariable := func(f, g func(x float64) float64, lower, upper float64) saddle.Problem {
		return saddle.Problem{
			Func: func(x []float64) float64 { return f(x[0]) }, Grad: func(dst, x []float64) { dst[0] = g(x[0]) },
			Lower: []float64{lower}, Upper: []float64{upper},
		}
	}
	for _, c := range []struct {
		problem     saddle.Problem
		start, want float64
	}{
		{oneVariable(func(x float64) float64 { return math.Pow(x/1e7-2, 2) }, func(x float64) float64 { return 2e-7 * (x/1e7 - 2) }, -inf, inf), 1e7, 2e7},
		{oneVariable(func(x float64) float64 { return math.Pow(1e7*x-5, 2) }, func(x float64) float64 { return 2e7 * (1e7*x - 5) }, 0, 1e-6), 8e-7, 5e-7},
		{oneVariable(func(x float64) float64 { return x - 2*math.Log(x) }, func(x float64) float64 { return 1 - 2/x }, 0, inf), 0, 2},
	} {
		res, err := saddle.Minimize(t.Context(), fixture.Guard(t, c.problem), []float64{c.start}, nil, nil)
		if err != nil || res.Status != saddle.Optimal || math.Abs(res.X[0]/c.want-1) > 1e-5 {
			t.Errorf("want %v, got %+v, %v", c.want, res, err)
		}
	}
}

func TestAnExactFitIsOptimalAtAnyAmplitude(t *testing.T) {
	for exponent := -6; exponent <= 6; exponent++ {
		for _, tau := range []float64{0.003, 2.7, 450} {
			amplitude := math.Pow10(exponent)
			p := saddle.Problem{Lower: []float64{-inf, 1e-9}, FuncGrad: func(g, x []float64) (f float64) {
				clear(g)
				for k := range 20 {
					time := tau * float64(k) / 5
					decay := math.Exp(-time / x[1])
					r := x[0]*decay - amplitude*math.Exp(-time/tau)
					f += r * r
					g[0] += 2 * r * decay
					g[1] += 2 * r * x[0] * decay * time / (x[1] * x[1])
				}
				return f
			}}
			for _, start := range [][]float64{{amplitude / 2, tau / 3}, {3 * amplitude, 2 * tau}, {1, tau / 2}} {
				res, err := saddle.Minimize(t.Context(), p, start, nil, nil)
				if err != nil || res.Status != saddle.Optimal || math.Abs(res.X[1]/tau-1) > 1e-4 {
					t.Errorf("A = %v, τ = %v, from %v: %v at %v with %+v, %v", amplitude, tau, start, res.Status, res.X, res.Residuals, err)
				}
			}
		}
	}
}

// From a start of zeros, nothing shows that the solution is at 3e9. Its gradient passes for zero until the user gives the scale.
func TestTheUsersScalesAreUsed(t *testing.T) {
	build := func(m *model.Model) {
		x := m.Var(-inf, inf, 0)
		m.Minimize(model.Sin(x.Scale(1e-9).Shift(-3 - math.Pi/2)).Shift(1e6))
		m.ScaleVar(0, 1e-9)
	}
	p, x0 := fixture.Compile(t, build)
	p.Hess, p.HessProd, p.HessPattern = nil, nil, nil
	if res := fixture.Solve(t, p, x0, nil, nil); res.Status != saddle.Optimal || math.Abs(res.X[0]/3e9-1) > 1e-3 {
		t.Errorf("%v at %v", res.Status, res.X)
	}

	for want, spoil := range map[string]func(){
		"VarScale is -1 for variable 0":               func() { p.VarScale = []float64{-1} },
		"ConsScale has length 1, but there are 0 con": func() { p.ConsScale = []float64{1} },
		"ObjScale is NaN":                             func() { p.ObjScale = math.NaN() },
	} {
		p.VarScale, p.ConsScale, p.ObjScale = nil, nil, 0
		spoil()
		if _, err := saddle.Minimize(t.Context(), p, x0, nil, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestMultipliersAndSensitivitiesAreInTheUsersUnits(t *testing.T) {
	// min (x/1e6)² subject to 1e-9 x ≥ 2e-3 has x = 2e6, f = 4, and df/dlimit = 4e3.
	p, x0 := fixture.Compile(t, func(m *model.Model) {
		x := m.Var(-inf, inf, 5e6)
		m.Minimize(x.Scale(1e-6).Pow(2))
		m.Constrain(2e-3, x.Scale(1e-9), inf)
	})
	solver, _ := saddle.NewSolver(p, 1, nil, nil)
	res, err := solver.Solve(t.Context(), x0)
	if err != nil || !floats.EqualApprox([]float64{res.X[0] / 2e6, res.F, res.Cons[0] / 2e-3, res.ConsMultipliers[0] / 4e3}, []float64{1, 4, 1, -1}, 1e-6) {
		t.Fatalf("%+v, %v", res, err)
	}
	var change saddle.ResultChange
	d, err := solver.Sensitivity(res)
	if err != nil || d.Forward(&change, saddle.DataChange{Limits: []float64{1}}) != nil || math.Abs(change.X[0]/1e9-1) > 1e-6 {
		t.Errorf("%+v, %v", change, err)
	}
}

func TestAUsersHeuristicSeesTheUsersUnits(t *testing.T) {
	p, x0 := fixture.Compile(t, func(m *model.Model) { m.Minimize(model.Cosh(m.Var(1e7, 9e7, 8e7).Scale(1e-7).Shift(-2))) })
	calls := 0
	magic := func(x []float64) bool {
		calls++
		if x[0] < 1e7 {
			t.Errorf("it was given %v", x)
		}
		return false
	}
	for _, method := range []saddle.Method{newton.ActiveSet{Magic: magic}, auglag.Classical{Inner: spg.SPG{Magic: magic}}} {
		calls = 0
		saddle.Minimize(t.Context(), p, x0, &saddle.Settings{Tolerance: 1e-13}, method)
		if calls == 0 {
			t.Errorf("%s never called it", method.Name())
		}
	}
}

// Flowsheets write a vanished phase so. The row's terms are near 1e-11, but its rounding is that of 100.
func TestARowIsNotScaledUpPastItsRounding(t *testing.T) {
	p, x0 := fixture.Compile(t, func(m *model.Model) {
		flow, slack := m.Var(-inf, inf, 100.1), m.Var(-inf, inf, 2.5e-11)
		gap := flow.Sub(slack)
		m.Constrain(0, flow.Add(slack).Sub(model.Sqrt(gap.Mul(gap).Shift(1e-8))).Scale(0.5).Shift(1e-15), 0)
		m.Constrain(100.1, flow, 100.1)
	})
	if res := fixture.Solve(t, p, x0, nil, nil); res.Status != saddle.Optimal || res.Counts.Iterations > 2 {
		t.Errorf("%v after %d iterations", res.Status, res.Counts.Iterations)
	}
}
