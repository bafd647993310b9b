package interior_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/sqp"
)

// A tie makes a level in [0, 1] equal to a measurement, or keeps it near that. At 0 and 1 it leaves no interior.
type tie func(m *model.Model, level, measured model.Expr)

var ties = map[string]tie{
	"equation": func(m *model.Model, level, measured model.Expr) { m.Equate(level, measured) },
	"repeated": func(m *model.Model, level, measured model.Expr) {
		m.Equate(level, measured)
		m.Equate(level.Scale(3), measured.Scale(3))
	},
	"nonlinear": func(m *model.Model, level, measured model.Expr) { m.Equate(model.Exp(level), model.Exp(measured)) },
	"opposed inequalities": func(m *model.Model, level, measured model.Expr) {
		m.Constrain(0, level.Sub(measured), math.Inf(1))
		m.Constrain(math.Inf(-1), level.Sub(measured), 0)
	},
	"mean": func(m *model.Model, level, measured model.Expr) {
		a, b := m.Var(0, 1, 0.5), m.Var(0, 1, 0.5)
		m.Equate(model.Sum(level, a, b), measured.Scale(3))
		m.Equate(a, b)
	},
	"dependent rows": func(m *model.Model, level, measured model.Expr) {
		copied := m.Var(math.Inf(-1), math.Inf(1), 0)
		m.Equate(copied, measured)
		m.Equate(level, copied)
		m.Equate(level.Add(copied), measured.Scale(2))
	},
}

// tanks steers levels from their measurements to a target, at a cost in the given unit. Multipliers of a few such units suffice.
func tanks(t *testing.T, count int, tied tie, unit float64) (saddle.Problem, []float64) {
	var m model.Model
	var cost model.Expr
	for k := range count {
		level := m.Var(0, 1, 0.5)
		tied(&m, level, m.Param(0.5))
		for range 5 {
			flow, next := m.Var(-0.15, 0.15, 0), m.Var(0, 1, 0.5)
			m.Equate(next, level.Add(flow))
			cost = model.Sum(cost, next.Shift(-0.3-0.01*float64(k)).Pow(2), flow.Pow(2).Scale(0.5))
			level = next
		}
	}
	m.Minimize(cost.Scale(unit))
	p, err := m.Problem()
	if err != nil {
		t.Fatal(err)
	}
	return p, m.Start()
}

// largestMultiplier re-solves for a long sequence of measurements, many of which lie on a bound.
func largestMultiplier(t *testing.T, p saddle.Problem, start []float64, method saddle.Method) (largest float64) {
	t.Helper()
	solver, err := saddle.NewSolver(p, len(start), nil, method)
	if err != nil {
		t.Fatal(err)
	}
	measurements := []float64{1, 0.8, 0, 1, 1, 0, 0.4, 0, 0, 1, 0.97}
	res := &saddle.Result{X: start}
	for step := range 3 * len(measurements) {
		for k := range p.Params {
			p.Params[k] = measurements[(step+k)%len(measurements)]
		}
		if err := solver.Resolve(t.Context(), res); err != nil || res.Status != saddle.Optimal {
			t.Fatalf("step %d: %v, %v", step, res.Status, err)
		}
		largest = max(largest, vec.MaxAbs(res.ConsMultipliers), vec.MaxAbs(res.BoundMultipliers))
	}
	return largest
}

// The least multipliers reach 2.7 units. Those that are not yet suspect are left alone, which allows more with many tanks, and in other units.
func TestMultipliersStaySmallOverManyWarmStarts(t *testing.T) {
	cases := []struct {
		count       int
		unit, limit float64
		callbacks   bool
	}{{1, 1, 30, false}, {1, 1e4, 1e3, true}, {1, 1e-3, 1e3, true}, {12, 1, 1e4, true}}
	for name, tied := range ties {
		for _, method := range []saddle.Method{auglag.Interior{}, sqp.SQP{}, auglag.Classical{}} {
			for _, c := range cases {
				t.Run(fmt.Sprint(name, " ", method.Name(), c), func(t *testing.T) {
					p, start := tanks(t, c.count, tied, c.unit)
					if c.callbacks {
						p.Affine, p.AffineRows, p.Trusted = false, nil, false
					}
					if size := largestMultiplier(t, p, start, method) / c.unit; size > c.limit {
						t.Errorf("the multipliers reached %.3g", size)
					}
				})
			}
		}
	}
}

func TestHugeMultipliersOfAStartAreShrunkWithoutAllocation(t *testing.T) {
	for _, method := range []saddle.Method{auglag.Interior{}, sqp.SQP{}} {
		p, start := tanks(t, 1, ties["repeated"], 1)
		solver, err := saddle.NewSolver(p, len(start), nil, method)
		if err != nil {
			t.Fatal(err)
		}
		res, err := solver.Solve(t.Context(), start)
		if err != nil {
			t.Fatal(err)
		}
		ctx := t.Context()
		allocations := testing.AllocsPerRun(3, func() {
			res.ConsMultipliers[0] += 3e8
			res.ConsMultipliers[1] -= 1e8
			err = solver.Resolve(ctx, res)
		})
		if size := vec.MaxAbs(res.ConsMultipliers); err != nil || res.Status != saddle.Optimal || size > 10 || allocations > 0 {
			t.Errorf("%s: %v with multipliers of %.3g after %v allocations, %v", method.Name(), res.Status, size, allocations, err)
		}
	}
}
