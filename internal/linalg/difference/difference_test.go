package difference_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/colour"
	"github.com/saddleopt/saddle/internal/linalg/difference"
)

var inf = math.Inf(1)

// The waves are fᵢ = exp xᵢ + sin(2 xᵢ₊₁). Their Jacobian has two groups of columns.
const variables, rows, groups = 6, 5, 2

func waves(dst, x []float64) {
	for i := range rows {
		dst[i] = math.Exp(x[i]) + math.Sin(2*x[i+1])
	}
}

// waveSlopes returns the Jacobian's entries, row by row.
func waveSlopes(x []float64) (slopes []float64) {
	for i := range rows {
		slopes = append(slopes, math.Exp(x[i]), 2*math.Cos(2*x[i+1]))
	}
	return slopes
}

// banded describes a function with the pattern of the waves, and no bounds.
func banded(call func(dst, x []float64)) difference.Function {
	start, cols := []int{0}, []int{}
	for i := range rows {
		cols = append(cols, i, i+1)
		start = append(start, len(cols))
	}
	return difference.Function{
		Call: call, Rows: rows, Plan: colour.Columns(variables, start, cols), Accuracy: 1e-8,
		Lower: slices.Repeat([]float64{-inf}, variables), Upper: slices.Repeat([]float64{inf}, variables),
	}
}

// scalar describes a function of one variable.
func scalar(f func(x float64) float64) difference.Function {
	return difference.Function{
		Call: func(dst, x []float64) { dst[0] = f(x[0]) }, Rows: 1, Plan: colour.Columns(1, []int{0, 1}, []int{0}), Accuracy: 1e-8,
		Lower: []float64{-inf}, Upper: []float64{inf},
	}
}

func valuesAt(d *difference.Jacobian, x []float64) []float64 {
	f := make([]float64, d.Rows)
	d.Call(f, x)
	return f
}

func slopesAt(d *difference.Jacobian, x ...float64) []float64 {
	d.Evaluate(x, valuesAt(d, x))
	return slices.Clone(d.Values)
}

func randomPoint(rng *rand.Rand) []float64 {
	x := make([]float64, variables)
	for j := range x {
		x[j] = 2*rng.Float64() - 1
	}
	return x
}

func largestError(got, want []float64) float64 {
	if floats.HasNaN(got) {
		return inf
	}
	return floats.Distance(got, want, inf)
}

func TestSmoothFunctionsReachTheAccuracy(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		d, x := difference.New(banded(waves), 1), randomPoint(rng)
		if miss := largestError(slopesAt(d, x...), waveSlopes(x)); miss > d.Accuracy {
			t.Errorf("at %v, the first slopes are off by %g", x, miss)
		}
		floats.Scale(1.05, x)
		if miss := largestError(slopesAt(d, x...), waveSlopes(x)); miss > d.Accuracy {
			t.Errorf("at %v, the steps of a neighbour are off by %g", x, miss)
		}
		d.Forward = true
		if miss := largestError(slopesAt(d, x...), waveSlopes(x)); miss > 1e-6 {
			t.Errorf("at %v, forward differences are off by %g", x, miss)
		}
	}
}

func TestStepsFollowTheWidthOfAFeature(t *testing.T) {
	for _, c := range []struct{ origin, width float64 }{{0, 1}, {0, 1e-7}, {0, 1e7}, {1e6, 1}, {1, 1e-5}} {
		d := difference.New(scalar(func(x float64) float64 { return math.Exp((x - c.origin) / c.width) }), 1)
		if slope := slopesAt(d, c.origin)[0]; !(math.Abs(slope*c.width-1) <= 1e-6) {
			t.Errorf("%+v: the slope is %v", c, slope)
		}
	}
}

func TestChosenStepsTakeTwoCallsAGroupOrOne(t *testing.T) {
	calls := 0
	d := difference.New(banded(func(dst, x []float64) {
		calls++
		waves(dst, x)
	}), 1)
	x := randomPoint(rand.New(rand.NewPCG(2, 2)))
	f := valuesAt(d, x)
	d.Evaluate(x, f)
	for forward, want := range map[bool]int{false: 2 * groups, true: groups} {
		calls, d.Forward = 0, forward
		d.Evaluate(x, f)
		if calls != want {
			t.Errorf("forward is %v: %d calls, want %d", forward, calls, want)
		}
	}
}

// Each variable is on a bound, in a narrow box, or fixed.
func TestNoCallLeavesTheBounds(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	rooms := []float64{0, 0, 1e-4, 0.1, inf}
	for range 200 {
		f, x := banded(waves), randomPoint(rng)
		for j, v := range x {
			f.Lower[j], f.Upper[j] = v-rooms[rng.IntN(len(rooms))], v+rooms[rng.IntN(len(rooms))]
		}
		f.Call = func(dst, at []float64) {
			for j, v := range at {
				if !(f.Lower[j] <= v && v <= f.Upper[j]) {
					t.Fatalf("called at %v, outside %v and %v", at, f.Lower, f.Upper)
				}
			}
			waves(dst, at)
		}
		want := waveSlopes(x)
		for j, column := range f.Plan.Entries {
			for _, entry := range column {
				if f.Lower[j] == f.Upper[j] {
					want[entry.Index] = 0
				}
			}
		}
		d := difference.New(f, 1)
		central := largestError(slopesAt(d, x...), want)
		d.Forward = true
		forward := largestError(slopesAt(d, x...), want)
		if central > d.Accuracy || forward > 1e-6 {
			t.Errorf("at %v within %v and %v, the slopes are off by %g, and forward by %g", x, f.Lower, f.Upper, central, forward)
		}
	}
}

// The first step is six times the gap. Few digits are asked, as the bend so near a singularity is taken for noise.
func TestAStepThatLeavesTheDomainIsCut(t *testing.T) {
	const gap = 1e-6
	d := difference.New(scalar(func(x float64) float64 { return math.Log(x - 1) }), 1)
	if slope := slopesAt(d, 1+gap)[0]; !(math.Abs(slope*gap-1) <= 1e-2) {
		t.Errorf("the slope is %v", slope)
	}
}

// The central difference of x³ is 3x² + h².
func TestAGivenStepIsUsed(t *testing.T) {
	f := scalar(func(x float64) float64 { return x * x * x })
	f.Steps = []float64{0.5}
	d := difference.New(f, 1)
	for _, x := range []float64{1, 4} {
		if slope := slopesAt(d, x)[0]; slope != 3*x*x+0.25 {
			t.Errorf("at %v, the slope is %v", x, slope)
		}
	}
}

func TestStepsGoStaleAfterALongMove(t *testing.T) {
	d := difference.New(scalar(math.Exp), 1)
	slopesAt(d, 2)
	for x, want := range map[float64]bool{2: false, 2.1: false, 2.5: true, 1.5: true} {
		if stale := d.IsStale([]float64{x}, []float64{math.Exp(x)}); stale != want {
			t.Errorf("at %v, stale is %v", x, stale)
		}
	}
}

func TestThreadsChangeNoBit(t *testing.T) {
	x := randomPoint(rand.New(rand.NewPCG(4, 4)))
	one, three := difference.New(banded(noisyWaves(1e-7)), 1), difference.New(banded(noisyWaves(1e-7)), 3)
	for range 2 { // to choose the steps, and to use them
		if got, want := slopesAt(three, x...), slopesAt(one, x...); !slices.Equal(got, want) {
			t.Errorf("%v, want %v", got, want)
		}
	}
}

func TestResetForgetsAnEarlierPoint(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	used, fresh := difference.New(banded(noisyWaves(1e-7)), 1), difference.New(banded(noisyWaves(1e-7)), 1)
	slopesAt(used, randomPoint(rng)...)
	used.Reset()
	x := randomPoint(rng)
	if got, want := slopesAt(used, x...), slopesAt(fresh, x...); !slices.Equal(got, want) {
		t.Errorf("%v, want %v", got, want)
	}
}
