package solve_test

import (
	"math"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/newton"
)

// An exact minimiser is optimal however steep the function is around it. A zero that its neighbours contradict is not.
func TestRoundingNeitherMakesNorHidesAnOptimum(t *testing.T) {
	for noise, want := range map[float64]saddle.Status{0: saddle.Optimal, 1: saddle.Stalled} {
		p := saddle.Problem{FuncGrad: func(g, x []float64) float64 {
			g[0] = 1e14 * (x[0] - 3)
			f := 7 + g[0]*(x[0]-3)/2
			if math.Abs(x[0]-3) < 1e-14 && x[0] != 3 {
				g[0] += noise
			}
			return f
		}, VarScale: []float64{1}, ObjScale: 1, Hess: func(h, _ []float64, sigma float64, _ []float64) { h[0] = sigma * 1e14 }}
		res, err := saddle.Minimize(t.Context(), p, []float64{3 + 1e-12}, nil, newton.ActiveSet{})
		if err != nil || res.Status != want {
			t.Errorf("with noise %v: %+v, %v", noise, res, err)
		}
	}
}
