package solve_test

import (
	"slices"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/sqp"
)

// The circle grows a little and the target moves round it, so the first step raises the violation.
func TestOneStepOfAResolveIsNeverLost(t *testing.T) {
	p, x0 := fixture.Compile(t, func(m *model.Model) {
		x, target, area := fixture.Free(m, 1, 0), m.Param(0), m.Param(1)
		m.Minimize(fixture.Squares(x[0].Shift(-2), x[1].Sub(target)))
		m.Equate(fixture.Squares(x...), area)
	})
	res := fixture.Minimize(t, p, x0, nil)
	before := slices.Clone(res.X)
	copy(p.Params, []float64{0.2, 1.001})
	solver, err := saddle.NewSolver(p, len(x0), &saddle.Settings{MaxIterations: 1}, sqp.SQP{})
	if err != nil {
		t.Fatal(err)
	}
	if err := solver.Resolve(t.Context(), res); err != nil {
		t.Fatal(err)
	}
	if res.Residuals.Feasibility <= 1e-3 || res.X[1] < 0.09 || res.X[1] > 0.11 {
		t.Errorf("%v at %v with %+v, from %v", res.Status, res.X, res.Residuals, before)
	}
}
