package auglag_test

import (
	"math"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
)

// The minimiser of x² + (ρ/2)(x - 1)² is ρ/(ρ + 2), while multipliers reach 1 with a small ρ.
func TestPurePenaltyFollowsItsPath(t *testing.T) {
	p := saddle.Problem{
		FuncGrad: func(g, x []float64) float64 { g[0] = 2 * x[0]; return x[0] * x[0] },
		Cons:     func(c, x []float64) { c[0] = x[0] }, ConsLower: []float64{1}, ConsUpper: []float64{1},
	}
	onPath := &saddle.Settings{Progress: func(it saddle.Iteration) bool {
		return it.Number == 0 || math.Abs((1-it.X[0])*(it.Penalty+2)/2-1) < 1e-3
	}}
	pure, errPure := saddle.Minimize(t.Context(), p, []float64{0}, onPath, auglag.Classical{PurePenalty: true, NoScaling: true})
	usual, errUsual := saddle.Minimize(t.Context(), p, []float64{0}, nil, auglag.Classical{NoScaling: true})
	if errPure != nil || errUsual != nil || pure.Status != saddle.Optimal || pure.Penalty < 2e6 || usual.Penalty > 1e3 || math.Abs(pure.ConsMultipliers[0]+2) > 1e-5 {
		t.Errorf("%+v\n%+v\n%v, %v", pure, usual, errPure, errUsual)
	}
}
