package difference_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/saddleopt/saddle/internal/linalg/difference"
)

// noisyWaves adds normal noise of the given deviation to all rows but the first. The same x gets the same noise.
func noisyWaves(deviation float64) func(dst, x []float64) {
	return func(dst, x []float64) {
		waves(dst, x)
		for i := 1; i < rows; i++ {
			rng := rand.New(rand.NewPCG(math.Float64bits(x[i]), math.Float64bits(x[i+1])))
			dst[i] += deviation * rng.NormFloat64()
		}
	}
}

func quantile(values []float64, share float64) float64 {
	return slices.Sorted(slices.Values(values))[int(share*float64(len(values)-1))]
}

var deviations = []float64{1e-12, 1e-9, 1e-6, 1e-4}

// The bound is meant to be three deviations. It rests on few values, so single estimates scatter.
func TestPlantedNoiseIsEstimated(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	for _, deviation := range deviations {
		var ratios []float64
		for range 50 {
			d := difference.New(banded(noisyWaves(deviation)), 1)
			slopesAt(d, randomPoint(rng)...)
			if d.RowNoise(0) > 1e-14 {
				t.Errorf("beside noise of %g, the smooth row has %g", deviation, d.RowNoise(0))
			}
			for i := 1; i < rows; i++ {
				ratios = append(ratios, d.RowNoise(i)/deviation)
			}
		}
		low, median, high := quantile(ratios, 0.05), quantile(ratios, 0.5), quantile(ratios, 1)
		if !(low >= 1 && median >= 2 && median <= 4.5 && high <= 10) {
			t.Errorf("noise of %g is bounded by %.2g to %.2g deviations, with the median %.2g", deviation, low, high, median)
		}
	}
}

// Rounding to a quantum q has the deviation q/√12, so three deviations are nearly q.
func TestRoundingIsTakenForNoise(t *testing.T) {
	for _, quantum := range []float64{1e-10, 1e-7, 1e-4} {
		d := difference.New(scalar(func(x float64) float64 { return quantum * math.Round(math.Exp(x)/quantum) }), 1)
		slope := slopesAt(d, 0.7)[0]
		ratio := d.RowNoise(0) / quantum
		if !(ratio >= 0.25 && ratio <= 2.5 && math.Abs(slope-math.Exp(0.7)) <= 5*math.Pow(quantum, 2.0/3)) {
			t.Errorf("rounded to %g, the noise is %g and the slope %v", quantum, d.RowNoise(0), slope)
		}
	}
}

func TestAKinkOrALevelIsNotTakenForNoise(t *testing.T) {
	for name, f := range map[string]func(x float64) float64{
		"a kink at the point": func(x float64) float64 { return 1 + math.Abs(x-1) },
		"kinks close by":      func(x float64) float64 { return 1 + math.Abs(x-1.0002) + math.Abs(x-0.9998) + x/3 },
		"a level stretch":     func(x float64) float64 { return max(1, x-0.05) },
		"a constant":          func(float64) float64 { return 1 },
	} {
		d := difference.New(scalar(f), 1)
		slopesAt(d, 1)
		if !(d.RowNoise(0) <= 1e-14) {
			t.Errorf("%s has the noise %g", name, d.RowNoise(0))
		}
	}
}

func TestStatedNoiseIsNotEstimated(t *testing.T) {
	f := banded(noisyWaves(1e-9))
	f.Noise = []float64{1e-3, 1e-5, 0, 0, 0}
	d := difference.New(f, 1)
	slopesAt(d, randomPoint(rand.New(rand.NewPCG(7, 7)))...)
	if d.RowNoise(0) != 1e-3 || d.RowNoise(1) != 1e-5 || d.RowNoise(2) < 1e-10 || d.RowNoise(2) > 1e-8 {
		t.Errorf("the noise is %g, %g and %g", d.RowNoise(0), d.RowNoise(1), d.RowNoise(2))
	}
}

// With the best step, the error is of the order of the noise to the power ⅔, or ½ for forward differences.
// Variance must give its size. It is no bound: for central differences it leaves out the truncation.
func TestNoisySlopesAreAsGoodAsTheoryAllows(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	for _, c := range []struct {
		forward bool
		power   float64
		excess  float64 // of the error over the claim
	}{{false, 2.0 / 3, 4}, {true, 0.5, 2}} {
		for _, deviation := range deviations {
			var misses, shares []float64
			for range 100 {
				miss, claimed := errorOfANoisySlope(randomPoint(rng), deviation, c.forward)
				misses = append(misses, miss/math.Pow(deviation, c.power))
				shares = append(shares, miss/claimed)
			}
			if miss, share := quantile(misses, 0.9), quantile(shares, 0.9); !(miss <= 10 && share >= 0.5 && share <= c.excess) {
				t.Errorf("%+v with noise of %g: nine in ten errors are within %.2g times the theory's, and %.2g times the claim", c, deviation, miss, share)
			}
		}
	}
}

// errorOfANoisySlope returns the true and the claimed error in the last entry, whose column has no other.
func errorOfANoisySlope(x []float64, deviation float64, forward bool) (miss, claimed float64) {
	const entry, column = 2*rows - 1, variables - 1
	d := difference.New(banded(noisyWaves(deviation)), 1)
	slopesAt(d, x...)
	d.Forward = forward
	miss = math.Abs(slopesAt(d, x...)[entry] - waveSlopes(x)[entry])
	return miss, math.Sqrt(d.Variance(column, x[column], slices.Repeat([]float64{1}, rows), forward))
}

// The function is exact, but points on a line beside 10⁸ are rounded unless they are chosen with care.
func TestTheRoundingOfAFarPointIsNotTakenForNoise(t *testing.T) {
	for _, origin := range []float64{1e8, 3e8, 1e9} {
		d := difference.New(scalar(func(x float64) float64 { return 2 - math.Exp(-(x-origin)*(x-origin)/100) }), 1)
		slopesAt(d, origin+5)
		if noise := d.RowNoise(0); noise > 1e-13 {
			t.Errorf("at %g the noise is %g", origin, noise)
		}
	}
}
