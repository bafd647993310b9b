package units_test

import (
	"math"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/model"
)

// A state starts at zero, and its rate is near 1. The terms of its difference quotient are alike only if the state is as small
// as a cell, which it is not. The first Newton step, in the method's units, shows whether that was taken for its size.
func TestADifferenceQuotientSetsNoUnit(t *testing.T) {
	const cells = 8000
	p, x0 := fixture.Compile(t, func(m *model.Model) {
		state := model.Const(0)
		var efforts []model.Expr
		for range cells {
			next, rate := m.Var(math.Inf(-1), math.Inf(1), 0), m.Var(math.Inf(-1), math.Inf(1), 1)
			m.Equate(next.Sub(state).Scale(cells), rate.Pow(2))
			state, efforts = next, append(efforts, rate.Shift(-2))
		}
		m.Minimize(fixture.Squares(efforts...).Scale(1.0 / cells))
	})
	longest := 0.0
	watch := func(it saddle.Iteration) bool {
		longest = max(longest, it.Norm)
		return true
	}
	res := fixture.Solve(t, p, x0, &saddle.Settings{Progress: watch}, auglag.Interior{})
	if last := res.X[2*cells-2]; res.Status != saddle.Optimal || math.Abs(last-4) > 1e-5 || longest > 10 {
		t.Errorf("%v, with a last state of %v and a step of %v", res.Status, last, longest)
	}
}

// Process models keep a fraction from zero by a bound of 1e-20, and an absent species starts there.
// If that were taken for its size, a step to the answer would be enormous in the method's units.
func TestAStartOnATinyBoundSetsNoUnit(t *testing.T) {
	p, x0 := fixture.Compile(t, func(m *model.Model) {
		absent, main := m.Var(1e-20, 1, 1e-20), m.Var(1e-20, 1, 0.6)
		m.Equate(absent.Add(main), model.Const(0.75))
		m.Equate(model.Sqrt(absent), main)
	})
	longest := 0.0
	watch := func(it saddle.Iteration) bool {
		longest = max(longest, it.Norm)
		return true
	}
	fixture.Expect(t, fixture.Solve(t, p, x0, &saddle.Settings{Progress: watch}, auglag.Interior{}), 0, []float64{0.25, 0.5})
	if longest > 100 {
		t.Errorf("a step of %v", longest)
	}
}
