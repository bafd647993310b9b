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
	"gonum.org/v1/gonum/floats/scalar"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/classic"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/lbfgs"
	"github.com/saddleopt/saddle/linesearch"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/newton"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/precond"
	"github.com/saddleopt/saddle/spg"
	"github.com/saddleopt/saddle/sqp"
)

// testedMethod is a method that must keep the contract below.
type testedMethod struct {
	name        string
	method      saddle.Method
	constraints bool
}

var testedMethods = []testedMethod{
	{"auto", nil, true},
	{"interior", auglag.Interior{}, true},
	{"interior, limited memory", auglag.Interior{Memory: 6}, true},
	{"auglag", auglag.Classical{}, true},
	{"auglag on lbfgsb", auglag.Classical{Inner: lbfgs.LBFGSB{}}, true},
	{"auglag on truncated steps", auglag.Classical{Inner: newton.ActiveSet{Steps: newton.Truncated}}, true},
	{"auglag on quasi-Newton steps", auglag.Classical{Inner: newton.ActiveSet{Steps: newton.QuasiNewton}}, true},
	{"auglag on a stale factor", auglag.Classical{Inner: newton.ActiveSet{Precond: precond.KindStale}}, true},
	{"sqp", sqp.SQP{}, true},
	{"sqp, damped BFGS", sqp.SQP{Memory: 6}, true},
	{"spectral-kkt", spg.SpectralKKT{}, false},
	{"newton", newton.ActiveSet{}, false},
	{"newton, strict faces", newton.ActiveSet{StrictFaces: true}, false},
	{"newton, watchdog", newton.ActiveSet{Watchdog: 10}, false},
	{"newton, truncated", newton.ActiveSet{Steps: newton.Truncated}, false},
	{"newton, spectral", newton.ActiveSet{Precond: precond.KindSpectral}, false},
	{"newton, L-BFGS", newton.ActiveSet{Precond: precond.KindLBFGS}, false},
	{"newton, incomplete Cholesky", newton.ActiveSet{Precond: precond.KindIncompleteCholesky}, false},
	{"lbfgsb", lbfgs.LBFGSB{}, false},
	{"lbfgsb, Goldstein", lbfgs.LBFGSB{Memory: 3, Search: linesearch.Goldstein{}}, false},
	{"projected-lbfgs", lbfgs.Projected{}, false},
	{"projected-cg", lbfgs.Projected{Direction: lbfgs.PolakRibiere}, false},
	{"projected-gradient", lbfgs.Projected{Direction: lbfgs.SteepestDescent}, false},
	{"spg", spg.SPG{}, false},
	{"auglag, pure penalty", auglag.Classical{PurePenalty: true}, true},
	{"projected-cg, Fletcher-Reeves", lbfgs.Projected{Direction: lbfgs.FletcherReeves}, false},
	{"lbfgsb, golden sections", lbfgs.LBFGSB{Search: linesearch.Golden{}}, false},
	{"lbfgsb, Fibonacci", lbfgs.LBFGSB{Search: linesearch.Fibonacci{}}, false},
	{"projected-cg, bisection", lbfgs.Projected{Direction: lbfgs.PolakRibiere, Search: linesearch.Bisection{}}, false},
	{"projected-cg, curve fit", lbfgs.Projected{Direction: lbfgs.PolakRibiere, Search: linesearch.CurveFit{}}, false},
	{"bfgs", classic.Broyden{}, false},
	{"dfp", classic.Broyden{DFP: 1}, false},
	{"broyden", classic.Broyden{DFP: -0.5}, false},
	{"sr1", classic.SR1{}, false},
	{"newton-cholesky", classic.CholeskyNewton{}, false},
	{"newton-marquardt", classic.MarquardtNewton{}, false},
	{"newton-damped", classic.DampedNewton{}, false},
	{"gradient-projection", classic.GradientProjection{}, true},
	{"reduced-gradient", classic.ReducedGradient{}, true},
	{"feasible-directions", classic.FeasibleDirections{}, true},
	{"path-following", classic.PathFollowing{}, true},
	{"ellipsoid", classic.Ellipsoid{}, true},
}

// refusals has, for a method of narrower scope, the causes for which it may refuse a problem.
var refusals = map[string][]string{
	"feasible-directions": {"is an equation"},
	"path-following":      {"is an equation", "strictly"},
	"ellipsoid":           {"is an equation"},
}

func (c testedMethod) refuses(t *testing.T, p saddle.Problem, x0 []float64) bool {
	if refusals[c.name] == nil {
		return false
	}
	_, err := saddle.Minimize(t.Context(), p, x0, &saddle.Settings{MaxIterations: 1}, c.method)
	return err != nil && slices.ContainsFunc(refusals[c.name], func(cause string) bool { return strings.Contains(err.Error(), cause) })
}

// boundedConvex reports whether the method's theory needs a convex problem with a bounded feasible set.
func (c testedMethod) boundedConvex() bool {
	return c.name == "path-following" || c.name == "ellipsoid"
}

func forEachMethod(t *testing.T, test func(t *testing.T, c testedMethod)) {
	for _, c := range testedMethods {
		t.Run(c.name, func(t *testing.T) { test(t, c) })
	}
}

// guard fails the test if a function of p is called outside the bounds. A bound of 1e19 is none.
func guard(t *testing.T, p saddle.Problem) saddle.Problem {
	check := func(x []float64) []float64 {
		for j, v := range x {
			if p.Lower != nil && v < p.Lower[j] || p.Upper != nil && v > p.Upper[j] && p.Upper[j] < 1e19 || math.IsNaN(v) {
				t.Fatalf("evaluated at %v, outside the bounds", x)
			}
		}
		return x
	}
	q := p
	if p.Func != nil {
		q.Func = func(x []float64) float64 { return p.Func(check(x)) }
	}
	if p.Grad != nil {
		q.Grad = func(g, x []float64) { p.Grad(g, check(x)) }
	}
	if p.Cons != nil {
		q.Cons = func(c, x []float64) { p.Cons(c, check(x)) }
	}
	if p.Hess != nil {
		q.Hess = func(h, x []float64, sigma float64, y []float64) { p.Hess(h, check(x), sigma, y) }
	}
	return q
}

// solve checks what holds for every solve: the start is untouched, and the result is what it claims to be.
func solve(t *testing.T, p saddle.Problem, x0 []float64, settings *saddle.Settings, method saddle.Method) *saddle.Result {
	t.Helper()
	before := slices.Clone(x0)
	res, err := saddle.Minimize(t.Context(), guard(t, p), x0, settings, method)
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(x0, before) {
		t.Errorf("x0 changed to %v", x0)
	}
	residuals, err := saddle.Measure(p, res.X, res.ConsMultipliers)
	// Differences depend on their steps, which Measure chooses anew.
	if differenced := (*eval.Problem)(&p).Differences(); differenced && math.Abs(residuals.Optimality()-res.Residuals.Optimality()) <= 1e-7+0.1*residuals.Optimality() {
		residuals.Stationarity, residuals.Complementarity = res.Residuals.Stationarity, res.Residuals.Complementarity
	}
	if err != nil || residuals != res.Residuals || p.Func != nil && p.Func(res.X) != res.F {
		t.Errorf("the result has %+v, but its point has %+v (%v)", res.Residuals, residuals, err)
	}
	if within := max(residuals.Feasibility, residuals.Optimality()) <= 1e-6; within != (res.Status == saddle.Optimal) && res.Status != saddle.GapClosed {
		t.Errorf("status %v with %+v", res.Status, residuals)
	}
	return res
}

func expect(t *testing.T, res *saddle.Result, f float64, x []float64) {
	t.Helper()
	if res.Status != saddle.Optimal || !scalar.EqualWithinAbsOrRel(res.F, f, 1e-5, 1e-5) || x != nil && !floats.EqualApprox(res.X, x, 1e-4) {
		t.Errorf("%v (%s) with f = %v at %v, want %v at %v", res.Status, res.Message, res.F, res.X, f, x)
	}
}

// expect allows the ellipsoid method its own status, and a stall on a problem that is beyond its theory.
func (c testedMethod) expect(t *testing.T, res *saddle.Result, k known) {
	t.Helper()
	switch beyond := strings.HasPrefix(k.name, "Rosenbrock") || k.name == "no interior"; {
	case c.name != "ellipsoid" || res.Status == saddle.Optimal:
		expect(t, res, k.f, k.x)
	case beyond && res.Status == saddle.Stalled:
	case res.Status != saddle.GapClosed || math.Abs(res.F-k.f) > res.Gap+1e-5:
		t.Errorf("%v with f = %v and the gap %v, want %v", res.Status, res.F, res.Gap, k.f)
	}
}

func TestKnownSolutions(t *testing.T) {
	forEachMethod(t, func(t *testing.T, c testedMethod) {
		problems := boundedProblems
		if c.constraints {
			problems = slices.Concat(problems, constrainedProblems)
		}
		for _, k := range problems {
			t.Run(k.name, func(t *testing.T) {
				p, x0 := compile(t, k.build)
				if !c.refuses(t, p, x0) {
					c.expect(t, solve(t, p, x0, nil, c.method), k)
				}
			})
		}
	})
}

func TestUnbounded(t *testing.T) {
	forEachMethod(t, func(t *testing.T, c testedMethod) {
		builds := []func(m *model.Model){
			func(m *model.Model) { m.Minimize(m.Var(0, inf, 1).Neg().Add(m.Var(-1, 1, 1))) },
			func(m *model.Model) { m.Maximize(squares(free(m, 1, 2)...)) },
		}
		if c.constraints {
			builds = append(builds, func(m *model.Model) {
				x := free(m, 1, 2)
				m.Minimize(x[0])
				m.Equate(x[0], x[1].Scale(2))
			})
		}
		for _, build := range builds {
			p, x0 := compile(t, build)
			if c.refuses(t, p, x0) {
				continue
			}
			if res := solve(t, p, x0, nil, c.method); res.Status != saddle.Unbounded && !(c.name == "ellipsoid" && res.Status == saddle.Stalled) {
				t.Errorf("%v at %v", res.Status, res.X)
			}
		}

		// The gradient in the bounded variable grows, and must not hide the other.
		// A method without second derivatives may only creep along that bound.
		p, x0 := compile(t, func(m *model.Model) { m.Maximize(m.Var(0, inf, 1).Mul(m.Var(0, 2, 1))) })
		res := solve(t, p, x0, nil, c.method)
		if c.boundedConvex() || c.name == "feasible-directions" { // they need only not claim a solution
			if res.Status == saddle.Optimal || res.Status == saddle.GapClosed {
				t.Errorf("%v at %v", res.Status, res.X)
			}
		} else if res.Status != saddle.Unbounded && (res.Status != saddle.IterationLimit || res.Counts.Hess > 0 || res.F < 1e7) {
			t.Errorf("%v at %v", res.Status, res.X)
		}
	})
}

func TestInfeasible(t *testing.T) {
	forEachMethod(t, func(t *testing.T, c testedMethod) {
		p, x0 := compile(t, func(m *model.Model) {
			x := []model.Expr{m.Var(2, inf, 5), m.Var(-inf, inf, 3)}
			m.Minimize(x[1])
			m.NameCons(m.Constrain(-inf, squares(x...), 1), "disc")
		})
		if !c.constraints { // or, for spectral-kkt, no nonlinear ones
			if _, err := saddle.Minimize(t.Context(), p, x0, nil, c.method); err == nil || !strings.Contains(err.Error(), "constraints") {
				t.Errorf("got error %v", err)
			}
			return
		}
		res := solve(t, p, x0, nil, c.method)
		if res.Status != saddle.Infeasible || c.name != "ellipsoid" && !floats.EqualApprox(res.X, []float64{2, 0}, 1e-3) || !strings.Contains(res.Message, `"disc"`) {
			t.Errorf("%v at %v: %s", res.Status, res.X, res.Message)
		}
	})
}

func TestWrongGradient(t *testing.T) {
	forEachMethod(t, func(t *testing.T, c testedMethod) {
		p := saddle.Problem{
			Func: func(x []float64) float64 { return x[0] * x[0] },
			Grad: func(g, x []float64) { g[0] = 2*x[0] - 10 },
		}
		if res := solve(t, p, []float64{1}, nil, c.method); res.Status != saddle.Stalled || res.F > 1 || !strings.Contains(strings.Join(res.Diagnosis, " "), "CheckDerivatives") {
			t.Errorf("%v with f = %v: %s", res.Status, res.F, res.Message)
		}
	})
}

func TestLimits(t *testing.T) {
	forEachMethod(t, func(t *testing.T, c testedMethod) {
		p, x0 := compile(t, func(m *model.Model) { // no method is done with it in two iterations
			x := free(m, -1.2, 1)
			m.Minimize(rosenbrock(x))
			switch {
			case strings.HasPrefix(c.name, "auglag"):
				m.Constrain(-inf, x[1].Pow(3), 1e-3)
			case c.name == "ellipsoid":
				m.Minimize(squares(x...))
			case c.name == "spectral-kkt":
				m.Constrain(0, x[1].Shift(-0.2), 0.8)
			}
		})
		for want, settings := range map[saddle.Status]*saddle.Settings{
			saddle.IterationLimit:  {MaxIterations: 2},
			saddle.EvaluationLimit: {MaxEvaluations: 5},
			saddle.TimeLimit:       {TimeLimit: time.Millisecond, Progress: func(saddle.Iteration) bool { time.Sleep(2 * time.Millisecond); return true }},
			saddle.Stopped:         {Progress: func(it saddle.Iteration) bool { return it.Number < 2 }},
		} {
			res := solve(t, p, x0, settings, c.method)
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
		}}, c.method)
		if !errors.Is(err, context.Canceled) || res.Status != saddle.Stopped || res.F > p.Func(x0) {
			t.Errorf("cancelled: %+v, %v", res, err)
		}
	})
}

func TestInvalidInput(t *testing.T) {
	forEachMethod(t, func(t *testing.T, c testedMethod) {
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
			p, x0 := compile(t, boundedProblems[1].build)
			var settings saddle.Settings
			spoil(&p, x0, &settings)
			if res, err := saddle.Minimize(t.Context(), p, x0, &settings, c.method); res != nil || err == nil || !strings.Contains(err.Error(), cause) {
				t.Errorf("want an error with %q, got %v", cause, err)
			}
		}
	})
}

func TestSolverRepeatsItselfWithoutAllocating(t *testing.T) {
	forEachMethod(t, func(t *testing.T, c testedMethod) {
		build := boundedProblems[1].build
		switch {
		case c.name == "ellipsoid":
			build = boundedProblems[4].build
		case refusals[c.name] != nil:
			build = constrainedProblems[1].build
		case c.constraints:
			build = hs71
		}
		solved := func(res *saddle.Result) bool { return res.Status == saddle.Optimal || res.Status == saddle.GapClosed }
		p, x0 := compile(t, build)
		solver, err := saddle.NewSolver(p, len(x0), nil, c.method)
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
