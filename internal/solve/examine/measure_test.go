package examine

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/saddleopt/saddle/internal/linalg/box"
	"github.com/saddleopt/saddle/internal/solve/eval"
)

func TestBlocksOfVariablesGiveTheBitsOfTheDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	pick := func(choices ...float64) float64 { return choices[rng.IntN(len(choices))] }
	for trial := range 3000 {
		n := 1 + rng.IntN(12)
		if trial%101 == 0 {
			n = 2500
		}
		x, gradient, grad, lower, upper := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
		region := eval.Region{Bounds: eval.Limits{Lower: lower, Upper: upper}, Boundless: trial%5 == 0}
		for j := range x {
			x[j], gradient[j], grad[j] = rng.NormFloat64(), pick(0, 1, 3)*rng.NormFloat64(), 2*rng.NormFloat64()
			lower[j], upper[j] = math.Inf(-1), math.Inf(1)
			if !region.Boundless {
				lower[j], upper[j] = x[j]-pick(0, 1, rng.Float64(), math.Inf(1)), x[j]+pick(0, 1, rng.Float64(), math.Inf(1))
			}
		}
		if trial%2 == 0 {
			[][]float64{x, gradient, grad}[rng.IntN(3)][rng.IntN(n)] = pick(math.NaN(), math.Inf(1), math.Inf(-1), 9, -9)
		}
		var want Measurement
		r := box.Residuals{Steepest: 1}
		want.addOneByOne(&r, x, gradient, grad, lower, upper)
		want.stationarity, want.complementarity, want.Steepest, want.Extent = r.Stationarity, r.Complementarity, r.Steepest, r.Extent
		if got := MeasureIn(&region, &eval.Point{X: x, Grad: grad}, gradient); got != want {
			t.Fatalf("trial %d: got %+v, want %+v", trial, got, want)
		}
	}
}
