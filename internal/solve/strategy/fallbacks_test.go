package strategy_test

import (
	"math"
	"strings"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/model"
)

var inf = math.Inf(1)

// The violation has a local minimum at the start, and its only root is near -0.9.
func TestInfeasibilityGetsAFallback(t *testing.T) {
	p, x0 := fixture.Compile(t, func(m *model.Model) {
		x := m.Var(-inf, inf, 0.3)
		m.Constrain(0, x.Pow(3).Sub(x.Scale(0.27)).Shift(0.5), 0)
	})
	alone, res := fixture.Solve(t, p, x0, nil, auglag.Interior{}), fixture.Solve(t, p, x0, nil, nil)
	if alone.Status != saddle.Infeasible || res.Status != saddle.Optimal {
		t.Errorf("%v alone, and %v with fallbacks", alone.Status, res.Status)
	}
	limit := alone.Counts.Iterations + 1
	if limited := fixture.Solve(t, p, x0, &saddle.Settings{MaxIterations: limit}, nil); limited.Counts.Iterations > limit {
		t.Errorf("%d iterations, past the limit of %d", limited.Counts.Iterations, limit)
	}
}

// useless stands for linear algebra that ill conditioning has ruined.
type useless struct{ kkt.LDL }

func (*useless) Solve(dst, _ []float64) { clear(dst) }

func TestAnotherMethodTakesOverAfterAStall(t *testing.T) {
	method := saddle.Auto{Interior: auglag.Interior{NewKKT: func() kkt.Solver { return new(useless) }}}
	for want, k := range map[string]fixture.Known{"newton": fixture.Bounded[1], "auglag": fixture.Constrained[0]} {
		p, x0 := fixture.Compile(t, k.Build)
		res := fixture.Solve(t, p, x0, nil, method)
		fixture.Expect(t, res, k.F, k.X)
		if res.Method != want {
			t.Errorf("%s was solved by %s", k.Name, res.Method)
		}
	}
}

func TestALimitInAFallbackKeepsTheVerdict(t *testing.T) {
	p, x0 := fixture.Compile(t, fixture.Overstretched(5))
	alone := fixture.Solve(t, p, x0, nil, auglag.Interior{})
	res := fixture.Solve(t, p, x0, &saddle.Settings{MaxIterations: alone.Counts.Iterations + 3}, nil)
	if res.Status != saddle.Infeasible || res.Counts.Iterations != alone.Counts.Iterations+3 || strings.Contains(strings.Join(res.Diagnosis, " "), "Raise the limit") {
		t.Errorf("%v after %d iterations: %v", res.Status, res.Counts.Iterations, res.Diagnosis)
	}
}
