package saddle_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/spg"
	"github.com/saddleopt/saddle/sqp"
)

// parametric is hs71 with parameters, a fixed variable and an inactive constraint.
func parametric(sense float64) func(*model.Model) {
	return func(m *model.Model) {
		x := []model.Expr{m.Var(1, 5, 1), m.Var(1, 5, 5), m.Var(1, 5, 5), m.Var(1, 5, 1), m.Var(2, 2, 2)}
		weight, power := m.Param(1), m.Param(2)
		f := x[0].Mul(x[3]).Mul(model.Sum(x[:3]...)).Add(x[2].Mul(weight).Mul(x[4]))
		m.Minimize(f)
		if sense < 0 {
			m.Maximize(f.Neg())
		}
		m.Constrain(25, x[0].Mul(x[1]).Mul(x[2]).Mul(x[3]), inf)
		m.Constrain(44, fixture.Squares(x[0], x[2], x[3], x[4]).Add(model.Pow(x[1], power)), 44)
		m.Constrain(-inf, x[1].Mul(weight), 100)
	}
}

func flatten(r saddle.ResultChange) []float64 {
	return slices.Concat([]float64{r.F}, r.X, r.ConsMultipliers, r.BoundMultipliers)
}

func TestSensitivitiesMatchResolves(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	draw := func(n int) (v []float64) {
		for range n {
			v = append(v, rng.NormFloat64())
		}
		return v
	}
	for trial, method := range []saddle.Method{auglag.Interior{}, auglag.Interior{}, sqp.SQP{}, sqp.SQP{}, auglag.Classical{}, auglag.Interior{Memory: 6}} {
		p, x0 := fixture.Compile(t, parametric(float64(1-2*(trial%2))))
		if trial >= 3 {
			p.ParamProd, p.ParamTransProd = nil, nil
		}
		solver, err := saddle.NewSolver(p, len(x0), &saddle.Settings{Tolerance: 1e-10}, method)
		if err != nil {
			t.Fatal(err)
		}
		change := saddle.DataChange{Params: draw(2), Bounds: draw(5), Limits: draw(3)}
		solveAfter := func(step float64) *saddle.Result {
			floats.AddScaled(p.Params, step, change.Params)
			for _, v := range [][]float64{p.Lower, p.Upper} {
				floats.AddScaled(v, step, change.Bounds)
			}
			for _, v := range [][]float64{p.ConsLower, p.ConsUpper} {
				floats.AddScaled(v, step, change.Limits)
			}
			res, err := solver.Solve(t.Context(), x0)
			if err != nil || res.Status != saddle.Optimal {
				t.Fatalf("trial %d: %+v, %v", trial, res, err)
			}
			return res
		}
		const h = 1e-4
		parts := func(r *saddle.Result) []float64 {
			return flatten(saddle.ResultChange{F: r.F, X: r.X, ConsMultipliers: r.ConsMultipliers, BoundMultipliers: r.BoundMultipliers})
		}
		want := parts(solveAfter(h))
		floats.Sub(want, parts(solveAfter(-2*h)))
		floats.Scale(0.5/h, want)

		d, err := solver.Sensitivity(solveAfter(h))
		if err != nil || d.Degeneracy != "" {
			t.Fatalf("trial %d: %+v, %v", trial, d, err)
		}
		var forward saddle.ResultChange
		if err := d.Forward(&forward, change); err != nil || !floats.EqualApprox(flatten(forward), want, 1e-4) {
			t.Errorf("trial %d: got %.5f\nwant %.5f (%v)", trial, flatten(forward), want, err)
		}

		weights := saddle.ResultChange{F: 0.7, X: draw(5), ConsMultipliers: draw(3), BoundMultipliers: draw(5)}
		var adjoint saddle.DataChange
		err = d.Adjoint(&adjoint, weights)
		got := floats.Dot(adjoint.Params, change.Params) + floats.Dot(adjoint.Bounds, change.Bounds) + floats.Dot(adjoint.Limits, change.Limits)
		if want := floats.Dot(flatten(weights), flatten(forward)); err != nil || math.Abs(got-want) > 1e-6*math.Abs(want) {
			t.Errorf("trial %d: the adjoint gives %v, and the forward mode %v (%v)", trial, got, want, err)
		}

		if res := solveAfter(0); d.Forward(&forward, change) == nil || res.Counts.Analyses != 0 {
			t.Errorf("trial %d: a stale Sensitivity was used, or %+v", trial, res.Counts)
		}
	}
}

func TestDegeneracyIsReported(t *testing.T) {
	for cause, build := range map[string]func(m *model.Model){
		"variable 0 is at its limit": func(m *model.Model) { m.Minimize(m.Var(0, 1, 1).Pow(2)) },
		"dependent":                  fixture.Constrained[2].Build,
		"not a strict minimum":       func(m *model.Model) { m.Minimize(model.Sum(fixture.Free(m, 1, 2)...).Pow(2)) },
	} {
		p, x0 := fixture.Compile(t, build)
		solver, _ := saddle.NewSolver(p, len(x0), nil, nil)
		res, _ := solver.Solve(t.Context(), x0)
		if d, err := solver.Sensitivity(res); err != nil || !strings.Contains(d.Degeneracy, cause) {
			t.Errorf("want %q, got %+v, %v", cause, d, err)
		}
	}
}

// The problem is to share a budget among 30 uses with diminishing returns, some of which get nothing.
func TestWarmStartsSaveWork(t *testing.T) {
	for _, method := range []saddle.Method{auglag.Interior{}, auglag.Classical{}, sqp.SQP{}, spg.SpectralKKT{}} {
		p, x0 := fixture.Compile(t, func(m *model.Model) {
			x := m.Vars(30, 0, inf, 0)
			var gain model.Expr
			for j, v := range x {
				gain = gain.Add(model.Log(v.Shift(0.1 * float64(j+1))))
			}
			m.Maximize(gain)
			m.Constrain(-inf, model.Sum(x...).Sub(m.Param(10)), 0)
		})
		solver, _ := saddle.NewSolver(p, len(x0), nil, method)
		warm, _ := solver.Solve(t.Context(), x0)
		p.Params[0] += 0.05
		cold := fixture.Solve(t, p, x0, nil, method)
		if err := solver.Resolve(t.Context(), warm); err != nil {
			t.Fatal(err)
		}
		fixture.Expect(t, warm, cold.F, cold.X)
		if 2*warm.Counts.Factorizations > cold.Counts.Factorizations {
			t.Errorf("%s: warm %+v\ncold %+v", method.Name(), warm.Counts, cold.Counts)
		}
	}
}
