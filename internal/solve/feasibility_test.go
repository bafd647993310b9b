package solve_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/model"
)

// contradiction has rows a x ≤ b, and one that asks their sum to exceed the sum of the b by gap. Half of the variables
// are in no bound and not in the objective, so the iterates may run away to where rounding hides the gap.
func contradiction(seed uint64, n, rows int, gap float64, curved bool) func(*model.Model) {
	return func(m *model.Model) {
		rng := rand.New(rand.NewPCG(seed, 7))
		boxed := m.Vars(n/2, 0, 2, 0)
		x := append(boxed, m.Vars(n-n/2-1, 0, math.Inf(1), 1)...)
		x = append(x, fixture.Free(m, 0)...)
		objective := model.Const(5)
		for _, v := range boxed {
			objective = objective.Sub(v.Scale(0.5 + rng.Float64()))
		}
		m.Minimize(objective)
		sums, total := make([]float64, n), gap
		for range rows {
			var row model.Expr
			for j, v := range x {
				a := rng.NormFloat64()
				row, sums[j] = row.Add(v.Scale(a)), sums[j]+a
			}
			limit := 3 * rng.NormFloat64()
			m.Constrain(math.Inf(-1), row, limit)
			total += limit
		}
		var sum model.Expr
		for j, v := range x {
			sum = sum.Add(v.Scale(sums[j]))
		}
		m.Constrain(total, sum, math.Inf(1))
		if curved {
			m.Constrain(math.Inf(-1), fixture.Squares(boxed...), float64(n))
		}
	}
}

func TestRoundingFarOutHidesNoContradiction(t *testing.T) {
	for _, c := range []struct {
		n, rows int
		curved  bool
	}{{7, 2, false}, {30, 6, false}, {7, 2, true}} {
		count := map[saddle.Status]int{}
		for seed := range uint64(100) {
			p, x0 := fixture.Compile(t, contradiction(seed, c.n, c.rows, []float64{1e-3, 1e-4}[seed%2], c.curved))
			count[fixture.Minimize(t, p, x0, nil).Status]++
		}
		// Beside a nonlinear constraint the proof may be missed, and the solve then stalls.
		if count[saddle.Infeasible]+count[saddle.Stalled] != 100 || count[saddle.Stalled] > 0 && !c.curved || count[saddle.Stalled] > 10 {
			t.Errorf("%+v: %v", c, count)
		}
	}
}

func TestAHugeSolutionIsStillOne(t *testing.T) {
	const huge = 3e13
	for name, build := range map[string]func(m *model.Model, x []model.Expr){
		"by the objective": func(m *model.Model, x []model.Expr) { m.Minimize(x[0].Scale(1 / huge).Shift(-1).Pow(2)) },
		"by a limit": func(m *model.Model, x []model.Expr) {
			m.Minimize(x[0])
			m.Constrain(2*huge, x[0].Add(x[1]), math.Inf(1))
		},
		"by a curve": func(m *model.Model, x []model.Expr) {
			m.Minimize(x[0].Scale(-1))
			m.Constrain(math.Inf(-1), fixture.Squares(x[0].Scale(1/huge), x[1].Scale(1/huge)), 2)
		},
		"by equations": func(m *model.Model, x []model.Expr) { m.Constrain(2*huge, x[0].Add(x[1]), 2*huge) },
		"with a row twice": func(m *model.Model, x []model.Expr) {
			m.Minimize(x[0])
			m.Constrain(2*huge, x[0].Add(x[1]), math.Inf(1))
			m.Equate(x[0].Scale(2), x[1].Scale(2))
		},
	} {
		p, x0 := fixture.Compile(t, func(m *model.Model) {
			x := fixture.Free(m, 1, 1)
			m.Equate(x[0], x[1])
			build(m, x)
		})
		if res := fixture.Minimize(t, p, x0, nil); res.Status != saddle.Optimal || math.Abs(res.X[0]/huge-1) > 1e-3 {
			t.Errorf("%s: %v at %v", name, res.Status, res.X)
		}
	}
}

// heaters is a train of heat balances in watts, whose terms are so large that the tolerance is below their last bit.
func heaters(n int, optimised bool, gap float64) func(*model.Model) {
	return func(m *model.Model) {
		temperature := m.Vars(n, 200, 2000, 400)
		duty := model.Const(1.1e9)
		if optimised {
			duty = m.Var(0, 1e11, 1e9)
			m.Minimize(temperature[n-1].Scale(1.0 / 500).Shift(-1).Pow(2))
		}
		heat := func(t model.Expr) model.Expr { return t.Scale(3.3e7).Add(t.Pow(2).Scale(1.7e3)) }
		before := model.Const(300)
		for _, after := range temperature {
			m.Constrain(0, heat(after).Sub(heat(before)).Sub(duty.Scale(3/float64(n))), 0)
			before = after
		}
		if gap > 0 {
			m.Constrain(gap, heat(temperature[1]).Sub(heat(temperature[0])).Sub(duty.Scale(3/float64(n))), math.Inf(1))
		}
	}
}

func TestAViolationThatIsRoundingIsExcused(t *testing.T) {
	settings := &saddle.Settings{Tolerance: 1e-8}
	for _, n := range []int{10, 100} {
		for _, optimised := range []bool{false, true} {
			for _, method := range []saddle.Method{nil, auglag.Interior{}} {
				p, x0 := fixture.Compile(t, heaters(n, optimised, 0))
				res, err := saddle.Minimize(t.Context(), p, x0, settings, method)
				if err != nil || res.Status != saddle.Optimal || res.Counts.Iterations > 60 || res.Residuals.Feasibility > 1e-4 {
					t.Errorf("%d heaters, optimised %v: %v by %s after %d iterations (%v)", n, optimised, res.Status, res.Method, res.Counts.Iterations, err)
				}
			}
			p, x0 := fixture.Compile(t, heaters(n, optimised, 1e-5))
			if res := fixture.Minimize(t, p, x0, settings); res.Status == saddle.Optimal {
				t.Errorf("%d heaters, optimised %v: a contradiction is optimal, with %+v", n, optimised, res.Residuals)
			}
		}
	}
}
