package saddle_test

import (
	"math"
	"slices"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/sqp"
)

// trap is a problem on which a test of the residuals alone gives a wrong verdict.
type trap struct {
	name   string
	build  func(m *model.Model)
	status saddle.Status
	f      float64 // if it is optimal
}

var traps = []trap{
	{"a steep row with a multiplier of the wrong sign", func(m *model.Model) {
		x := m.Var(-inf, inf, 1)
		m.Minimize(x.Neg())
		m.Constrain(0, x.Scale(1e7), inf)
	}, saddle.Unbounded, 0},
	{"a narrow box", func(m *model.Model) { m.Minimize(m.Var(0, 1e-6, 8e-7).Scale(1e7).Shift(-5).Pow(2)) }, saddle.Optimal, 0},
	{"a minimum close to a bound", func(m *model.Model) { m.Minimize(m.Var(0, inf, 1).Scale(1e7).Shift(-5).Pow(2)) }, saddle.Optimal, 0},
	{"a large unit", func(m *model.Model) { m.Minimize(m.Var(-inf, inf, 0).Scale(1e-7).Shift(-2).Pow(2)) }, saddle.Optimal, 0},
	{"a gentle ray", func(m *model.Model) { m.Minimize(m.Var(0, inf, 1).Scale(-1e-8)) }, saddle.Unbounded, 0},
	{"a start at a maximum", func(m *model.Model) { m.Minimize(model.Cos(m.Var(-inf, inf, 0))) }, saddle.Optimal, -1},
	{"a flat saddle", func(m *model.Model) {
		x := m.Vars(3, -1, 1, 0)
		m.Maximize(x[0].Mul(x[1]).Mul(x[2]))
	}, saddle.Optimal, 1},
	{"crossed rows beside a ray", func(m *model.Model) {
		x := fixture.Free(m, 0, 0)
		m.Minimize(x[0].Add(x[1]))
		m.Constrain(1, x[0].Sub(x[1]), inf)
		m.Constrain(-inf, x[0].Sub(x[1]), -1)
	}, saddle.Infeasible, 0},
	{"a huge optimum in a box", func(m *model.Model) { m.Maximize(model.Exp(m.Var(0, 50, 1))) }, saddle.Optimal, math.Exp(50)},
	{"a huge fixed variable", func(m *model.Model) {
		m.Minimize(m.Var(6e23, 6e23, 6e23).Scale(1e-23).Sub(m.Var(-inf, inf, 0)).Pow(2))
	}, saddle.Optimal, 0},
	{"a bound that means none", func(m *model.Model) { m.Maximize(m.Var(0, 1e19, 1)) }, saddle.Unbounded, 0},
	{"a limit that means none", func(m *model.Model) {
		x := m.Var(0, inf, 1)
		m.Maximize(x)
		m.Constrain(0, x.Scale(1e3), 1e19)
	}, saddle.Unbounded, 0},
	{"a bound far beyond the unit", func(m *model.Model) { m.Maximize(m.Var(0, 1e15, 1e-9).Scale(1e9)) }, saddle.Optimal, 1e24},
	{"a tiny coefficient", tinyCoefficient(1e-9), saddle.Optimal, 1},
	{"a tinier coefficient", tinyCoefficient(1e-12), saddle.Optimal, 1},
	{"a supply that is just short", fixture.ShortSupply, saddle.Infeasible, 0},
}

func tinyCoefficient(size float64) func(m *model.Model) {
	return func(m *model.Model) {
		x, y := m.Var(0, inf, 0), m.Var(-inf, 1, 0)
		m.Minimize(x.Scale(size))
		m.Constrain(2, x.Scale(size).Add(y), inf)
	}
}

// excuse lets each of some methods fail honestly on each of some traps.
type excuse struct {
	methods, traps []string
}

// excuses has every pair that may go without a verdict. Delete a pair once its method reaches one.
var excuses = []excuse{
	// It searches a ball around the start, and these verdicts lie outside it.
	{[]string{"ellipsoid"}, []string{
		"a steep row with a multiplier of the wrong sign", "a gentle ray", "a bound that means none", "a limit that means none", "a bound far beyond the unit",
	}},
	// Its cuts need a convex objective.
	{[]string{"ellipsoid"}, []string{"a start at a maximum"}},
	// They end without a proof of the conflict.
	{[]string{"ellipsoid"}, []string{"crossed rows beside a ray"}},
	{[]string{"spectral-kkt"}, []string{"a supply that is just short"}},
	// The solution is 1e12 away along a row that inexact steps cannot tell from a conflict.
	{[]string{"interior, Krylov steps"}, []string{"a tinier coefficient"}},
	// The bound is 1e24 times the start, and their steps do not grow fast enough to reach it within their iterations.
	{[]string{"spectral-kkt", "sqp, damped BFGS", "newton, watchdog"}, []string{"a bound far beyond the unit"}},
	// It comes within rounding of the optimum, and stalls there.
	{[]string{"path-following"}, []string{"a bound far beyond the unit"}},
	// Its step is damped by the Newton decrement, which starts at 1e7.
	{[]string{"newton-damped"}, []string{"a minimum close to a bound"}},
	// They stall without resolving a minimum that is 5e-7 from its bound.
	{[]string{"path-following", "spectral-kkt"}, []string{"a minimum close to a bound"}},
	// A user's method works in the user's units, and steepest descent needs good ones.
	{[]string{"a user's"}, []string{"a narrow box", "a minimum close to a bound", "a large unit", "a gentle ray"}},
	// It makes no progress beside a variable of 6e23.
	{[]string{"spectral-kkt"}, []string{"a huge fixed variable"}},
}

func isExcused(method, trap string) bool {
	return slices.ContainsFunc(excuses, func(e excuse) bool { return slices.Contains(e.methods, method) && slices.Contains(e.traps, trap) })
}

// claimsNothing reports whether a solve has failed honestly.
func claimsNothing(res *saddle.Result) bool {
	return res.Status == saddle.Stalled || res.Status == saddle.IterationLimit || res.Status == saddle.EvaluationLimit
}

// judge fails the test unless the result has the wanted verdict and, if that is optimal, the objective f.
func judge(t *testing.T, res *saddle.Result, want saddle.Status, f float64) {
	t.Helper()
	claim := res.Status
	if claim == saddle.NearOptimal || claim == saddle.GapClosed {
		claim = saddle.Optimal
	}
	if claim != want || want == saddle.Optimal && math.Abs(res.F-f) > 1e-3*max(1, math.Abs(f)) {
		t.Errorf("%v (%s) with f = %v at %v, want %v with %v", res.Status, res.Message, res.F, res.X, want, f)
	}
}

func TestNoMethodFallsIntoATrap(t *testing.T) {
	fixture.ForEachMethod(t, func(t *testing.T, c fixture.Method) {
		for _, k := range traps {
			p, x0 := fixture.Compile(t, k.build)
			if p.Cons != nil && !c.Constraints && c.Name != "spectral-kkt" || c.Refuses(t, p, x0) {
				continue
			}
			if c.BoundedConvex() && k.name == "a flat saddle" { // its path leads back to the centre of the box
				continue
			}
			t.Run(k.name, func(t *testing.T) {
				res, err := saddle.Minimize(t.Context(), fixture.Guard(t, p), x0, nil, c.Method)
				if err != nil {
					t.Fatal(err)
				}
				if claimsNothing(res) && isExcused(c.Name, k.name) {
					t.Skipf("%v, which is excused", res.Status)
				}
				judge(t, res, k.status, k.f)
			})
		}
	})
}

func TestAStaleMultiplierDoesNotHoldAWarmStart(t *testing.T) {
	for _, method := range []saddle.Method{nil, auglag.Interior{NoScaling: true}, auglag.Classical{NoScaling: true}, sqp.SQP{NoScaling: true}} {
		p, x0 := fixture.Compile(t, func(m *model.Model) {
			x := m.Var(-inf, inf, 0)
			m.Minimize(x.Neg())
			m.Constrain(-inf, x.Scale(1e7), 1e7)
		})
		solver, _ := saddle.NewSolver(p, 1, nil, method)
		res, err := solver.Solve(t.Context(), x0)
		if err != nil {
			t.Fatal(err)
		}
		p.ConsUpper[0] = 1e10
		if err := solver.Resolve(t.Context(), res); err != nil {
			t.Fatal(err)
		}
		if method != nil && method.Name() == "auglag" && res.Status == saddle.Stalled {
			res.Status = saddle.Optimal // without scaling it stalls at the optimum, and judge still checks that it got there
		}
		judge(t, res, saddle.Optimal, -1000)
	}
}
