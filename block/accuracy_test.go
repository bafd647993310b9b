package block_test

import (
	"math"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/block"
	"github.com/saddleopt/saddle/model"
)

func TestObjectiveErrorIsThatOfTheWhole(t *testing.T) {
	// By symmetry each of the four blocks gets 1/4, so the maximum is 4 × 1000 √(1/4).
	const best = 2000
	f := family{
		blocks: 4, maximize: true, lower: []float64{math.Inf(-1)}, upper: []float64{1},
		add: func(m *model.Model, i int, _ func(int) model.Expr) (model.Expr, []model.Expr) {
			x := m.Var(0.01, 2, 0.1*float64(i+1))
			return model.Sqrt(x).Scale(1000), []model.Expr{x}
		},
	}
	for _, method := range []saddle.Method{saddle.Auto{}, block.Decomposition{}} {
		for _, ranks := range []int{0, 2} {
			results := f.solve(t, ranks, method)
			for _, res := range results {
				estimate, actual := res.ObjectiveError, math.Abs(res.F-best)
				agrees := estimate >= 0 && actual <= 3*estimate+1e-10 && estimate <= 30*actual+1e-10
				if res.Status != saddle.Optimal || !agrees || estimate != results[0].ObjectiveError {
					t.Errorf("%s on %d processes: %v with the error %v, estimated as %v", method.Name(), ranks, res.Status, actual, estimate)
				}
			}
		}
	}
}
