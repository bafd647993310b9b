package solve_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/model"
)

func TestTheRayHasNames(t *testing.T) {
	p, x0 := fixture.Compile(t, func(m *model.Model) {
		x := fixture.Free(m, 1, 1, 1)
		m.NameVar(0, "sales")
		m.NameVar(2, "stock")
		m.Minimize(x[1].Shift(-4).Pow(2).Sub(x[0]))
		m.Equate(x[0], x[2].Scale(-2))
	})
	res := fixture.Solve(t, p, x0, nil, nil)
	want := []saddle.RayComponent{{Name: "sales", Rate: 1}, {Index: 2, Name: "stock", Rate: -0.5}}
	same := func(a, b saddle.RayComponent) bool {
		return a.Index == b.Index && a.Name == b.Name && math.Abs(a.Rate-b.Rate) < 1e-9
	}
	if !slices.EqualFunc(res.Ray, want, same) || !strings.Contains(res.Message, `"sales" is rising`) {
		t.Errorf("%+v: %s", res.Ray, res.Message)
	}
}

func TestAnObjectiveThatIsBoundedBelowHasNoRay(t *testing.T) {
	for name, objective := range map[string]func(x model.Expr) model.Expr{
		"a slow power":       func(x model.Expr) model.Expr { return x.Pow(-0.01) },
		"below zero":         func(x model.Expr) model.Expr { return x.Pow(-0.02).Scale(1e30).Shift(-1e31) },
		"a logarithm":        func(x model.Expr) model.Expr { return model.Const(1e25).Div(model.Log(x.Shift(20))) },
		"a distant minimum":  func(x model.Expr) model.Expr { return x.Shift(-1e22).Pow(2) },
		"a square's descent": func(x model.Expr) model.Expr { return x.Pow(-0.01).Scale(1e12).Pow(2) },
	} {
		for _, constrained := range []bool{false, true} {
			p, x0 := fixture.Compile(t, func(m *model.Model) {
				x := m.Vars(2, 1, math.Inf(1), 2)
				m.Minimize(objective(x[0]))
				if constrained {
					m.Equate(x[0], x[1])
				}
			})
			if res := fixture.Minimize(t, p, x0, nil); res.Status == saddle.Unbounded {
				t.Errorf("%s, constrained %v: %s", name, constrained, res.Message)
			}
		}
	}
}

// The point must be feasible however its constraints are summed.
func TestAnUnboundedProblemReturnsAFeasiblePoint(t *testing.T) {
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 1))
		a, b, c := 0.1+rng.Float64(), 0.1+rng.Float64(), 1+rng.Float64()
		p, x0 := fixture.Compile(t, func(m *model.Model) {
			x := m.Vars(4, 0, math.Inf(1), 1)
			m.Minimize([]model.Expr{x[0], x[0].Shift(1).Pow(1.5), x[0].Pow(2)}[seed%3].Scale(-1).Add(x[3]))
			m.Equate(x[0].Scale(a).Shift(c), x[1].Scale(b))
			m.Equate(x[2].Add(x[3]), x[1].Shift(c))
		})
		res := fixture.Minimize(t, p, x0, nil)
		x := res.X
		violation := max(math.Abs(math.FMA(a, x[0], -b*x[1])+c), math.Abs(x[2]-x[1]+x[3]-c))
		if res.Status != saddle.Unbounded || max(violation, res.Residuals.Feasibility) > 1e-5 {
			t.Errorf("seed %d: %v at %v, which misses by %g", seed, res.Status, x, violation)
		}
	}
}
