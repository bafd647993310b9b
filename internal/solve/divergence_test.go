package solve_test

import (
	"math"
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
