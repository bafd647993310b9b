package saddle_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/sparse"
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
		x := free(m, 0, 0)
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
	{"a supply that is just short", shortSupply, saddle.Infeasible, 0},
}

func tinyCoefficient(size float64) func(m *model.Model) {
	return func(m *model.Model) {
		x, y := m.Var(0, inf, 0), m.Var(-inf, 1, 0)
		m.Minimize(x.Scale(size))
		m.Constrain(2, x.Scale(size).Add(y), inf)
	}
}

func shortSupply(m *model.Model) {
	coal, gas := m.Var(0, 6e4, 0), m.Var(0, 4e4, 0)
	m.NameVar(0, "coal")
	m.NameVar(1, "gas")
	m.Minimize(coal.Add(gas))
	m.NameCons(m.Constrain(100005, coal.Add(gas), inf), "demand")
}

// judge fails the test for a wrong verdict. Only the default must reach one.
func (c testedMethod) judge(t *testing.T, res *saddle.Result, want saddle.Status, f float64) {
	t.Helper()
	claim := res.Status
	switch claim {
	case saddle.NearOptimal, saddle.GapClosed:
		claim = saddle.Optimal
	case saddle.Stalled, saddle.IterationLimit, saddle.EvaluationLimit:
		if c.method != nil {
			return
		}
	}
	if claim != want || want == saddle.Optimal && math.Abs(res.F-f) > 1e-3*max(1, math.Abs(f)) {
		t.Errorf("%v (%s) with f = %v at %v, want %v with %v", res.Status, res.Message, res.F, res.X, want, f)
	}
}

func TestNoMethodFallsIntoATrap(t *testing.T) {
	forEachMethod(t, func(t *testing.T, c testedMethod) {
		for _, k := range traps {
			p, x0 := compile(t, k.build)
			if p.Cons != nil && !c.constraints && c.name != "spectral-kkt" || c.refuses(t, p, x0) {
				continue
			}
			if c.boundedConvex() && k.name == "a flat saddle" { // its path leads back to the centre of the box
				continue
			}
			t.Run(k.name, func(t *testing.T) {
				res, err := saddle.Minimize(t.Context(), guard(t, p), x0, nil, c.method)
				if err != nil {
					t.Fatal(err)
				}
				c.judge(t, res, k.status, k.f)
			})
		}
	})
}

func TestAStaleMultiplierDoesNotHoldAWarmStart(t *testing.T) {
	for _, method := range []saddle.Method{nil, auglag.Interior{NoScaling: true}, auglag.Classical{NoScaling: true}, sqp.SQP{NoScaling: true}} {
		p, x0 := compile(t, func(m *model.Model) {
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
		testedMethod{method: method}.judge(t, res, saddle.Optimal, -1000)
	}
}

func TestTheConflictHasNamesAndMoves(t *testing.T) {
	p, x0 := compile(t, shortSupply)
	want := []saddle.ConflictingLimit{
		{Name: "demand", Limit: 100005, Move: -5}, {Bound: true, Name: "coal", Limit: 6e4, Move: 5}, {Bound: true, Index: 1, Name: "gas", Limit: 4e4, Move: 5},
	}
	for _, method := range []saddle.Method{nil, auglag.Classical{}, sqp.SQP{}} {
		res := solve(t, p, x0, nil, method)
		for k := range res.Conflict {
			res.Conflict[k].Move = math.Round(res.Conflict[k].Move*1e6) / 1e6
		}
		advice := strings.Join(res.Diagnosis, " ")
		if !slices.Equal(res.Conflict, want) || !strings.Contains(advice, `raise the bound 40000 of variable "gas" by 5`) || !strings.Contains(advice, "no start will help") {
			t.Errorf("%s: %+v, %s", res.Method, res.Conflict, advice)
		}
	}
}

func TestALinearConflictIsProvedBesideNonlinearConstraints(t *testing.T) {
	for _, limit := range []float64{5000, 100} { // which the point of least violation meets, and does not
		p, x0 := compile(t, func(m *model.Model) {
			x := m.Vars(3, 0, 60, 10)
			m.Minimize(model.SumSquares(x...))
			m.Constrain(math.Inf(-1), x[0].Pow(2).Add(x[1]), limit)
			m.Constrain(200, model.Sum(x...), 200)
		})
		res := solve(t, p, x0, nil, nil)
		if res.Status != saddle.Infeasible || !strings.Contains(res.Message, "cannot be met: constraint 1") || len(res.Conflict) != 4 {
			t.Fatalf("limit %g: %s, %+v", limit, res.Message, res.Conflict)
		}
		for _, c := range res.Conflict {
			if !c.Bound && c.Index != 1 || math.Abs(math.Abs(c.Move)-20) > 1e-6 {
				t.Errorf("limit %g: %+v, but three times 60 is 20 short of 200", limit, c)
			}
		}
	}
}

// All five constraints are violated where the violation is least, but two suffice.
func TestTheConflictIsIrreducible(t *testing.T) {
	p, x0 := compile(t, func(m *model.Model) {
		x := free(m, 0, 0)
		m.Minimize(squares(x...))
		m.Constrain(1, x[0], inf)
		m.Constrain(1.1, x[0], inf)
		m.Constrain(-inf, x[0], -1)
		m.Constrain(1, x[1], inf)
		m.Constrain(-inf, x[1], 0.5)
	})
	conflict := solve(t, p, x0, nil, nil).Conflict
	if len(conflict) != 2 || math.Abs(conflict[0].Limit+conflict[0].Move-conflict[1].Limit) > 1e-5 {
		t.Errorf("%+v", conflict)
	}
}

func TestTheRayHasNames(t *testing.T) {
	p, x0 := compile(t, func(m *model.Model) {
		x := free(m, 1, 1, 1)
		m.NameVar(0, "sales")
		m.NameVar(2, "stock")
		m.Minimize(x[1].Shift(-4).Pow(2).Sub(x[0]))
		m.Equate(x[0], x[2].Scale(-2))
	})
	res := solve(t, p, x0, nil, nil)
	want := []saddle.RayComponent{{Name: "sales", Rate: 1}, {Index: 2, Name: "stock", Rate: -0.5}}
	same := func(a, b saddle.RayComponent) bool {
		return a.Index == b.Index && a.Name == b.Name && math.Abs(a.Rate-b.Rate) < 1e-9
	}
	if !slices.EqualFunc(res.Ray, want, same) || !strings.Contains(res.Message, `"sales" is rising`) {
		t.Errorf("%+v: %s", res.Ray, res.Message)
	}
}

// overstretched is a chain of links of length 1 whose ends are held too far apart.
func overstretched(links int) func(m *model.Model) {
	return func(m *model.Model) {
		x, y, span := m.Var(0, 0, 0), m.Var(0, 0, 0), 1.2*float64(links)
		var height model.Expr
		for k := 1; k <= links; k++ {
			lower, upper := -inf, inf
			if k == links {
				lower, upper = span, span
			}
			nextX, nextY := m.Var(lower, upper, float64(k)), m.Var(-inf, inf, -0.1)
			m.Constrain(1, squares(nextX.Sub(x), nextY.Sub(y)), 1)
			x, y, height = nextX, nextY, height.Add(nextY)
		}
		m.Minimize(height)
	}
}

// The coordinates are large only for their offset, and the weight of the chain pulls Newton's steps far from the constraints.
func TestALongChainIsFoundInfeasibleQuickly(t *testing.T) {
	p, x0 := compile(t, overstretched(3000))
	if res := solve(t, p, x0, nil, auglag.Interior{}); res.Status != saddle.Infeasible || res.Counts.Iterations > 150 {
		t.Errorf("%v after %d iterations", res.Status, res.Counts.Iterations)
	}
}

func TestALimitInAFallbackKeepsTheVerdict(t *testing.T) {
	p, x0 := compile(t, overstretched(5))
	alone := solve(t, p, x0, nil, auglag.Interior{})
	res := solve(t, p, x0, &saddle.Settings{MaxIterations: alone.Counts.Iterations + 3}, nil)
	if res.Status != saddle.Infeasible || res.Counts.Iterations != alone.Counts.Iterations+3 || strings.Contains(strings.Join(res.Diagnosis, " "), "Raise the limit") {
		t.Errorf("%v after %d iterations: %v", res.Status, res.Counts.Iterations, res.Diagnosis)
	}
}

// cancelling cancels a solve in its first factorisation.
type cancelling struct {
	kkt.Solver
	cancel func()
}

func (c cancelling) Factorize(a *sparse.Symmetric) (kkt.Inertia, error) {
	c.cancel()
	return c.Solver.Factorize(a)
}

// The Hessian needs a shift that takes many factorisations to find.
func TestCancellationEndsALoopOfRetries(t *testing.T) {
	p, x0 := compile(t, func(m *model.Model) { m.Minimize(model.Cos(m.Var(-inf, inf, 0.1))) })
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	res, err := saddle.Minimize(ctx, p, x0, nil, auglag.Interior{NewKKT: func() kkt.Solver { return cancelling{new(kkt.LDL), cancel} }})
	if !errors.Is(err, context.Canceled) || res.Status != saddle.Stopped || res.Counts.Factorizations != 1 {
		t.Errorf("%+v, %v", res, err)
	}
}
