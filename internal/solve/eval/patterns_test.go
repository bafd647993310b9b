package eval_test

import (
	"math"
	"strings"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/model"
)

var inf = math.Inf(1)

func TestPatternsMakeDifferencesCheap(t *testing.T) {
	const n = 2000
	p, x0 := fixture.Compile(t, func(m *model.Model) {
		x := m.Vars(n, 0, inf, 2)
		m.Minimize(fixture.Squares(x...))
		for j := range n - 1 {
			m.Constrain(1, x[j].Mul(x[j+1]), inf)
		}
	})
	p.Jac, p.Hess, p.HessProd = nil, nil, nil
	res := fixture.Solve(t, p, x0, nil, auglag.Interior{})
	// Two groups for the Jacobian, by central differences, at each of the Hessian's three and at the iterate.
	fixture.Expect(t, res, n, nil)
	if res.Counts.Cons > 25*(res.Counts.Iterations+1) {
		t.Errorf("%+v", res.Counts)
	}

	p.JacPattern, p.HessPattern, p.Lower, p.Upper = nil, nil, nil, nil
	if _, err := saddle.NewSolver(p, 100_000, nil, auglag.Interior{}); err == nil || !strings.Contains(err.Error(), "JacPattern") {
		t.Errorf("a huge dense Jacobian: %v", err)
	}
}
