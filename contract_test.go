package saddle_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/sparse"
)

var inf = math.Inf(1)

func TestKnownSolutions(t *testing.T) {
	fixture.ForEachMethod(t, func(t *testing.T, c fixture.Method) {
		problems := fixture.Bounded
		if c.Constraints {
			problems = slices.Concat(problems, fixture.Constrained)
		}
		for _, k := range problems {
			t.Run(k.Name, func(t *testing.T) {
				p, x0 := fixture.Compile(t, k.Build)
				if !c.Refuses(t, p, x0) {
					c.Expect(t, fixture.Solve(t, p, x0, nil, c.Method), k)
				}
			})
		}
	})
}

// For min ½|x|² with x₀ + x₁ = 2, x₁ - x₂ ≥ 3 and x₂ ≥ -1, the solution is (0, 2, -1).
func TestMultiplierSigns(t *testing.T) {
	fixture.ForEachMethod(t, func(t *testing.T, c fixture.Method) {
		if !c.Constraints || c.Name == "ellipsoid" {
			t.Skip()
		}
		linear, _ := sparse.From(mat.NewDense(1, 3, []float64{0, 1, -1}))
		for _, sense := range []float64{1, -1} {
			p := saddle.Problem{
				Func: func(x []float64) float64 { return sense * floats.Dot(x, x) / 2 },
				Grad: func(g, x []float64) { floats.ScaleTo(g, sense, x) }, Maximize: sense < 0,
				Lower: []float64{-inf, -inf, -1},
				Cons:  func(c, x []float64) { c[0] = x[0] + x[1] }, ConsLower: []float64{2}, ConsUpper: []float64{2},
				Linear: linear, LinearLower: []float64{3}, Affine: c.MayRefuse(),
			}
			res := fixture.Solve(t, p, make([]float64, 3), nil, c.Method)
			fixture.Expect(t, res, sense*2.5, []float64{0, 2, -1})
			if !floats.EqualApprox(res.ConsMultipliers, []float64{0, -2 * sense}, 1e-4) ||
				!floats.EqualApprox(res.BoundMultipliers, []float64{0, 0, -sense}, 1e-4) || math.Abs(res.Cons[1]-3) > 1e-5 {
				t.Errorf("sense %v: %+v", sense, res)
			}
		}
	})
}

func TestUnbounded(t *testing.T) {
	fixture.ForEachMethod(t, func(t *testing.T, c fixture.Method) {
		builds := []func(m *model.Model){
			func(m *model.Model) { m.Minimize(m.Var(0, inf, 1).Neg().Add(m.Var(-1, 1, 1))) },
			func(m *model.Model) { m.Maximize(fixture.Squares(fixture.Free(m, 1, 2)...)) },
		}
		if c.Constraints {
			builds = append(builds, func(m *model.Model) {
				x := fixture.Free(m, 1, 2)
				m.Minimize(x[0])
				m.Equate(x[0], x[1].Scale(2))
			})
		}
		for _, build := range builds {
			p, x0 := fixture.Compile(t, build)
			if c.Refuses(t, p, x0) {
				continue
			}
			if res := fixture.Solve(t, p, x0, nil, c.Method); res.Status != saddle.Unbounded && !(c.Name == "ellipsoid" && res.Status == saddle.Stalled) {
				t.Errorf("%v at %v", res.Status, res.X)
			}
		}

		// The gradient in the bounded variable grows, and must not hide the other.
		// A method without second derivatives may only creep along that bound.
		p, x0 := fixture.Compile(t, func(m *model.Model) { m.Maximize(m.Var(0, inf, 1).Mul(m.Var(0, 2, 1))) })
		res := fixture.Solve(t, p, x0, nil, c.Method)
		if c.BoundedConvex() || c.Name == "feasible-directions" { // they need only not claim a solution
			if res.Status == saddle.Optimal || res.Status == saddle.GapClosed {
				t.Errorf("%v at %v", res.Status, res.X)
			}
		} else if res.Status != saddle.Unbounded && (res.Status != saddle.IterationLimit || res.Counts.Hess > 0 || res.F < 1e7) {
			t.Errorf("%v at %v", res.Status, res.X)
		}
	})
}

func TestInfeasible(t *testing.T) {
	fixture.ForEachMethod(t, func(t *testing.T, c fixture.Method) {
		p, x0 := fixture.Compile(t, func(m *model.Model) {
			x := []model.Expr{m.Var(2, inf, 5), m.Var(-inf, inf, 3)}
			m.Minimize(x[1])
			m.NameCons(m.Constrain(-inf, fixture.Squares(x...), 1), "disc")
		})
		if !c.Constraints { // or, for spectral-kkt, no nonlinear ones
			if _, err := saddle.Minimize(t.Context(), p, x0, nil, c.Method); err == nil || !strings.Contains(err.Error(), "constraints") {
				t.Errorf("got error %v", err)
			}
			return
		}
		res := fixture.Solve(t, p, x0, nil, c.Method)
		if res.Status != saddle.Infeasible || c.Name != "ellipsoid" && !floats.EqualApprox(res.X, []float64{2, 0}, 1e-3) || !strings.Contains(res.Message, `"disc"`) {
			t.Errorf("%v at %v: %s", res.Status, res.X, res.Message)
		}
	})
}

func TestWrongGradient(t *testing.T) {
	fixture.ForEachMethod(t, func(t *testing.T, c fixture.Method) {
		p := saddle.Problem{
			Func: func(x []float64) float64 { return x[0] * x[0] },
			Grad: func(g, x []float64) { g[0] = 2*x[0] - 10 },
		}
		if res := fixture.Solve(t, p, []float64{1}, nil, c.Method); res.Status != saddle.Stalled || res.F > 1 || !strings.Contains(strings.Join(res.Diagnosis, " "), "CheckDerivatives") {
			t.Errorf("%v with f = %v: %s", res.Status, res.F, res.Message)
		}
	})
}

func TestUndefinedStartsAreRepaired(t *testing.T) {
	fixture.ForEachMethod(t, func(t *testing.T, c fixture.Method) {
		for _, k := range []fixture.Known{
			{Name: "a logarithm", Build: func(m *model.Model) {
				x := m.Var(0, 10, 0)
				m.Minimize(x.Sub(model.Log(x).Scale(2)))
			}, F: 2 - 2*math.Ln2, X: []float64{2}},
			{Name: "a norm", Build: func(m *model.Model) {
				x := m.Vars(2, -10, 10, 0)
				m.Minimize(model.Sqrt(fixture.Squares(x...)).Add(fixture.Squares(x[0].Shift(-3), x[1].Shift(-4)).Scale(0.5)))
			}, F: 4.5, X: []float64{2.4, 3.2}},
		} {
			p, x0 := fixture.Compile(t, k.Build)
			res := fixture.Solve(t, p, x0, nil, c.Method)
			c.Expect(t, res, k)
			if !strings.Contains(res.Message, "the start was moved because the objective") {
				t.Errorf("%s: %s", k.Name, res.Message)
			}
		}
	})
}

func TestAFixedVariablesDerivativesDoNotCount(t *testing.T) {
	fixture.ForEachMethod(t, func(t *testing.T, c fixture.Method) {
		p, x0 := fixture.Compile(t, func(m *model.Model) {
			fixed, x := m.Var(0, 0, 0), m.Var(-5, 5, 3)
			m.Minimize(model.Sqrt(fixed).Add(x.Shift(-1).Pow(2)))
		})
		c.Expect(t, fixture.Solve(t, p, x0, nil, c.Method), fixture.Known{X: []float64{0, 1}})
	})
}

func TestLimits(t *testing.T) {
	fixture.ForEachMethod(t, func(t *testing.T, c fixture.Method) {
		p, x0 := fixture.Compile(t, func(m *model.Model) { // no method is done with it in two iterations
			x := fixture.Free(m, -1.2, 1)
			m.Minimize(fixture.Rosenbrock(x))
			switch {
			case strings.HasPrefix(c.Name, "auglag"):
				m.Constrain(-inf, x[1].Pow(3), 1e-3)
			case c.Name == "ellipsoid":
				m.Minimize(fixture.Squares(x...))
			case c.Name == "spectral-kkt":
				m.Constrain(0, x[1].Shift(-0.2), 0.8)
			}
		})
		for want, settings := range map[saddle.Status]*saddle.Settings{
			saddle.IterationLimit:  {MaxIterations: 2},
			saddle.EvaluationLimit: {MaxEvaluations: 5},
			saddle.TimeLimit:       {TimeLimit: time.Millisecond, Progress: func(saddle.Iteration) bool { time.Sleep(2 * time.Millisecond); return true }},
			saddle.Stopped:         {Progress: func(it saddle.Iteration) bool { return it.Number < 2 }},
		} {
			res := fixture.Solve(t, p, x0, settings, c.Method)
			if res.Status != want || res.F > p.Func(x0) || res.Counts.Iterations > 4 {
				t.Errorf("want %v, got %v with f = %v after %+v", want, res.Status, res.F, res.Counts)
			}
		}

		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		res, err := saddle.Minimize(ctx, p, x0, &saddle.Settings{Progress: func(it saddle.Iteration) bool {
			if it.Number == 1 {
				cancel()
			}
			return true
		}}, c.Method)
		if !errors.Is(err, context.Canceled) || res.Status != saddle.Stopped || res.F > p.Func(x0) {
			t.Errorf("cancelled: %+v, %v", res, err)
		}
	})
}

func TestInvalidInput(t *testing.T) {
	fixture.ForEachMethod(t, func(t *testing.T, c fixture.Method) {
		for cause, spoil := range map[string]func(p *saddle.Problem, x0 []float64, s *saddle.Settings){
			"neither Func nor FuncGrad":                   func(p *saddle.Problem, _ []float64, _ *saddle.Settings) { p.Func = nil },
			"Lower has length 1, but there are 2":         func(p *saddle.Problem, _ []float64, _ *saddle.Settings) { p.Lower = p.Lower[:1] },
			"variable 0: " + nlp.ErrCrossedLimits.Error(): func(p *saddle.Problem, _ []float64, _ *saddle.Settings) { p.Lower[0] = 1 },
			"variable 1 has a limit that is NaN":          func(p *saddle.Problem, _ []float64, _ *saddle.Settings) { p.Upper[1] = math.NaN() },
			"no Cons":                                     func(p *saddle.Problem, _ []float64, _ *saddle.Settings) { p.ConsLower = []float64{0} },
			"the start is NaN in variable 1":              func(_ *saddle.Problem, x0 []float64, _ *saddle.Settings) { x0[1] = math.NaN() },
			"Tolerance is -1":                             func(_ *saddle.Problem, _ []float64, s *saddle.Settings) { s.Tolerance = -1 },
			"starting point, the objective is +Inf": func(p *saddle.Problem, _ []float64, _ *saddle.Settings) {
				p.Func = func([]float64) float64 { return inf }
			},
			`gradient is NaN in variable "b"`: func(p *saddle.Problem, _ []float64, _ *saddle.Settings) {
				p.VarNames, p.Grad = []string{"a", "b"}, func(g, _ []float64) { g[0], g[1] = 0, math.NaN() }
			},
		} {
			p, x0 := fixture.Compile(t, fixture.Bounded[1].Build)
			var settings saddle.Settings
			spoil(&p, x0, &settings)
			if res, err := saddle.Minimize(t.Context(), p, x0, &settings, c.Method); res != nil || err == nil || !strings.Contains(err.Error(), cause) {
				t.Errorf("want an error with %q, got %v", cause, err)
			}
		}
	})
}

func TestSolverRepeatsItselfWithoutAllocating(t *testing.T) {
	fixture.ForEachMethod(t, func(t *testing.T, c fixture.Method) {
		build := fixture.Bounded[1].Build
		switch {
		case c.Name == "ellipsoid":
			build = fixture.Bounded[4].Build
		case c.MayRefuse():
			build = fixture.Constrained[1].Build
		case c.Constraints:
			build = fixture.HS71
		}
		solved := func(res *saddle.Result) bool { return res.Status == saddle.Optimal || res.Status == saddle.GapClosed }
		p, x0 := fixture.Compile(t, build)
		solver, err := saddle.NewSolver(p, len(x0), nil, c.Method)
		if err != nil {
			t.Fatal(err)
		}
		first, _ := solver.Solve(t.Context(), x0)
		again, _ := solver.Solve(t.Context(), x0)
		if !solved(first) || !slices.Equal(first.X, again.X) || again.Counts.Analyses != 0 {
			t.Errorf("first %+v\nthen %+v", first, again)
		}
		ctx := t.Context()
		allocations := testing.AllocsPerRun(3, func() {
			copy(again.X, x0)
			solver.Resolve(ctx, again)
		})
		if allocations != 0 || !solved(again) || again.Counts.Iterations < 1 {
			t.Errorf("%v allocations; %v after %d iterations", allocations, again.Status, again.Counts.Iterations)
		}

		// Fix a variable in place, which changes the structure.
		p.Lower[1], p.Upper[1] = first.X[1]*0.999, first.X[1]*0.999
		if err := solver.Resolve(ctx, again); err != nil || !solved(again) || again.X[1] != p.Lower[1] {
			t.Errorf("after a change of bounds: %+v, %v", again, err)
		}
	})
}
