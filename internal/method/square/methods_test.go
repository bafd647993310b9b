package square_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/model"
)

var inf = math.Inf(1)

func compile(t *testing.T, build func(*model.Model)) (saddle.Problem, []float64) {
	t.Helper()
	var m model.Model
	build(&m)
	p, err := m.Problem()
	if err != nil {
		t.Fatal(err)
	}
	return p, m.Start()
}

// minimize takes the automatic method. It checks that the constraints are
// evaluated only within the bounds, and that the status is what the result bears out.
func minimize(t *testing.T, p saddle.Problem, x0 []float64) *saddle.Result {
	t.Helper()
	guarded := p
	if p.Cons != nil {
		guarded.Cons = func(c, x []float64) {
			for j, v := range x {
				if !(p.Lower[j] <= v && v <= p.Upper[j]) {
					t.Fatalf("evaluated at %v in variable %d", v, j)
				}
			}
			p.Cons(c, x)
		}
	}
	res, err := saddle.Minimize(t.Context(), guarded, x0, nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	residuals, err := saddle.Measure(p, res.X, res.ConsMultipliers)
	within := max(residuals.Feasibility, residuals.Optimality()) <= 1e-6
	if err != nil || residuals != res.Residuals || within != (res.Status == saddle.Optimal) {
		t.Errorf("%v with %+v, but its point has %+v (%v)", res.Status, res.Residuals, residuals, err)
	}
	return res
}

// tank is an ideal gas with a trace of another, in SI units. The bounds are only guards.
func tank(m *model.Model) {
	pressure, amount, trace := m.Var(1e3, 1e8, 1e5), m.Var(0, inf, 50), m.Var(0, inf, 2e-9)
	m.Equate(pressure.Scale(2), amount.Scale(8.314*300))
	m.Equate(amount.Add(trace), model.Const(100))
	m.Equate(model.Log(trace.Div(amount)), model.Const(-25))
}

func TestASimulationTakesAFewNewtonSteps(t *testing.T) {
	for _, objective := range []bool{false, true} {
		p, x0 := compile(t, func(m *model.Model) {
			tank(m)
			if objective {
				m.Minimize(m.Var(7, 7, 7).Add(model.Sin(m.Var(-inf, inf, 1))))
			}
		})
		res := minimize(t, p, x0)
		want := []float64{50 * 8.314 * 300, 100, 100 * math.Exp(-25)}
		if !floats.EqualApprox(floats.DivTo(want, res.X[:3], want), []float64{1, 1, 1}, 1e-7) || res.Status != saddle.Optimal {
			t.Errorf("%v at %v", res.Status, res.X)
		}
		if simulated := res.Method == "square" && res.Counts.Iterations <= 6 && res.Counts.Hess == 0; simulated == objective {
			t.Errorf("by %s in %+v", res.Method, res.Counts)
		}
	}
}

func TestASquareSystemHasMultipliers(t *testing.T) {
	p, x0 := compile(t, func(m *model.Model) {
		x := m.Var(0, inf, 1)
		m.Minimize(x.Scale(6))
		m.Constrain(9, x.Pow(2), 9)
	})
	if res := minimize(t, p, x0); res.Method != "square" || math.Abs(res.ConsMultipliers[0]+1) > 1e-8 {
		t.Errorf("%+v", res)
	}
}

func TestAGoodStartIsKept(t *testing.T) {
	p, _ := compile(t, func(m *model.Model) {
		x := m.Vars(2, 0, 1, 0)
		m.Equate(x[0].Add(x[1]), model.Const(1))
		m.Equate(x[0].Mul(x[1].Shift(1)), model.Const(0))
	})
	if res := minimize(t, p, []float64{0, 1}); res.Counts.Iterations != 0 || res.X[0] != 0 || res.X[1] != 1 {
		t.Errorf("%+v", res)
	}
}

// Each link is undefined unless the one before is nearly solved, so steps on the whole chain must be short.
func TestBlocksAreSolvedInTheirOrder(t *testing.T) {
	const links = 8
	p, x0 := compile(t, func(m *model.Model) {
		x := m.Vars(links, -inf, inf, 1)
		m.Equate(x[0], model.Const(2))
		for k := 1; k < links; k++ {
			m.Equate(model.Atan(x[k].Sub(x[k-1].Pow(4).Scale(0.125)).Scale(30)), model.Const(0))
		}
	})
	res := minimize(t, p, x0)
	if res.Status != saddle.Optimal || !strings.Contains(res.Variant, "block by block") {
		t.Errorf("%v by %s, %s", res.Status, res.Method, res.Variant)
	}
}

// Between the start and the only root, x³ - 3x + 3 has a local minimum and a local maximum.
func TestContinuationGoesRoundFolds(t *testing.T) {
	p, x0 := compile(t, func(m *model.Model) {
		x := m.Var(-inf, inf, 1.0001)
		m.Constrain(0, x.Pow(3).Sub(x.Scale(3)).Shift(3), 0)
	})
	res := minimize(t, p, x0)
	if root := -math.Cbrt((3+math.Sqrt(5))/2) - math.Cbrt((3-math.Sqrt(5))/2); res.Variant != "continuation" || math.Abs(res.X[0]-root) > 1e-7 {
		t.Errorf("%v at %v by %s, %s", res.Status, res.X, res.Method, res.Variant)
	}
}

func TestAStructurallySingularSystemIsNamed(t *testing.T) {
	const want = `overdetermined are constraint "feed" and constraint "spec", in variable "flow"; ` +
		`underdetermined are variable "vapour" and variable "liquid", in constraint "balance"`
	for spec, status := range map[float64]saddle.Status{4: saddle.Optimal, 5: saddle.Infeasible} {
		p, x0 := compile(t, func(m *model.Model) {
			x := m.Vars(3, 0, inf, 1)
			for j, name := range []string{"flow", "vapour", "liquid"} {
				m.NameVar(j, name)
			}
			m.NameCons(m.Constrain(2, x[0], 2), "feed")
			m.NameCons(m.Equate(x[0], x[1].Add(x[2])), "balance")
			m.NameCons(m.Constrain(spec, x[0].Scale(2), spec), "spec")
		})
		res := minimize(t, p, x0)
		if res.Status != status || !strings.Contains(res.Message, want) || status != saddle.Optimal && !strings.Contains(strings.Join(res.Diagnosis, ""), want) {
			t.Errorf("%v: %s; %q", res.Status, res.Message, res.Diagnosis)
		}
	}
}
