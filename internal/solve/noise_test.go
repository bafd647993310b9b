package solve_test

import (
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/testbed"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
)

func TestFunctionsWithFewDigits(t *testing.T) {
	for name, f := range map[string]func(x float64) float64{
		"single precision":        func(x float64) float64 { return float64(float32(1000 + (x-3)*(x-3))) },
		"four decimals":           func(x float64) float64 { return math.Round(1e4*(x-3)*(x-3)) / 1e4 },
		"a large constant":        func(x float64) float64 { return 1e12 + (x-3)*(x-3) },
		"a rounded argument":      func(x float64) float64 { return math.Pow(math.Round(1e3*x)/1e3-3, 2) },
		"a fast ripple":           func(x float64) float64 { return (x-3)*(x-3) + 1e-6*math.Sin(1e7*x) },
		"a quartic in six digits": func(x float64) float64 { return math.Round(1e6*(math.Cosh(x-3)+math.Pow(x-3, 4))) / 1e6 },
	} {
		for _, start := range []float64{0, 1e-9, 1, 2.9, 10, -20} {
			res := fixture.Minimize(t, saddle.Problem{Func: func(x []float64) float64 { return f(x[0]) }}, []float64{start}, nil)
			if math.Abs(res.X[0]-3) > 0.03 || res.Counts.Func > 1000 {
				t.Errorf("%s from %v: %v at %v after %d calls: %s", name, start, res.Status, res.X, res.Counts.Func, res.Message)
			}
		}
	}
}

// The true gradient at an optimal point is within the tolerance, but for a margin, however the function is scaled or shifted.
func TestStepsSuitTheVariables(t *testing.T) {
	for _, c := range []struct{ offset, width float64 }{{0, 1}, {1e6, 1}, {0, 1e-7}, {0, 1e7}, {1, 1e-5}} {
		p := saddle.Problem{Func: func(x []float64) float64 {
			u := (x[0] - c.offset) / c.width
			return math.Exp(u) - 2*u
		}}
		res := fixture.Minimize(t, p, []float64{c.offset}, nil)
		if u := (res.X[0] - c.offset) / c.width; math.Abs(u-math.Ln2) > 1e-4 {
			t.Errorf("%+v: %v at %v: %s", c, res.Status, u, res.Message)
		}
	}
}

func TestALevelStretchIsNotTakenForRounding(t *testing.T) {
	p := saddle.Problem{Func: func(x []float64) float64 { return math.Pow(max(0, x[0]-1), 2) + max(0, x[1]-1) + (x[2]-2)*(x[2]-2) }}
	if res := fixture.Minimize(t, p, []float64{0.9, 0.9, 0}, nil); res.Status != saddle.Optimal || res.F > 1e-12 {
		t.Errorf("%+v", res)
	}
}

// The constraints are level around the start, and have a bend and a peak within its own size.
func TestADistantFeatureIsNotTakenForNoise(t *testing.T) {
	p := saddle.Problem{
		Func:      func(x []float64) float64 { return math.Cosh(x[0] - 1.01) },
		Cons:      func(c, x []float64) { c[0], c[1] = max(0, x[0]-1.05), 1+math.Exp(-1e3*(x[0]-1.4)*(x[0]-1.4)) },
		ConsUpper: []float64{0, 1},
	}
	if res := fixture.Minimize(t, p, []float64{1}, nil); res.Status != saddle.Optimal {
		t.Errorf("%+v", res)
	}
}

func TestNoisyConstrainedProblems(t *testing.T) {
	sizes := []int{20, 200}
	if testing.Short() {
		sizes = sizes[:1]
	}
	for _, n := range sizes {
		for _, exact := range testbed.Simulations(n) {
			best := fixture.Minimize(t, exact.Exact, exact.Start, &saddle.Settings{Tolerance: 1e-9}).F
			for _, noise := range []float64{0, 1e-12, 1e-10, 1e-8, 1e-6, 1e-5} {
				t.Run(fmt.Sprint(exact.Name, " ", n, " ", noise), func(t *testing.T) {
					res := fixture.Minimize(t, exact.WithNoise(noise), exact.Start, nil)
					miss, violation := exact.Errors(res.X, best)
					allowed, calls := max(1e-6, 1000*noise), max(res.Counts.Func, res.Counts.Cons)
					t.Logf("%v, %d iterations, %d n calls, miss %.1e, violation %.1e", res.Status, res.Counts.Iterations, res.Counts.Func/n, miss/allowed, violation/allowed)
					if miss > allowed || violation > allowed || calls > 500*n {
						t.Errorf("%v after %d calls; the objective is off by %v and the constraints by %v", res.Status, calls, miss, violation)
					}
					if res.Status != saddle.Optimal && (noise == 0 || !strings.Contains(res.Message, "noise") || !strings.Contains(res.Diagnosis[0], "allows an optimality of")) {
						t.Errorf("%v: %s %v", res.Status, res.Message, res.Diagnosis)
					}
				})
			}
		}
	}
}

func TestStatedNoiseAndStepsAreUsed(t *testing.T) {
	var points []float64
	p := saddle.Problem{Noise: 1e-3, DiffStep: []float64{0.25}, Func: func(x []float64) float64 {
		points = append(points, x[0])
		return (x[0] - 3) * (x[0] - 3)
	}}
	res := fixture.Minimize(t, p, []float64{1}, nil)
	if !reflect.DeepEqual(points[:3], []float64{1, 1.25, 0.75}) || res.Status == saddle.Optimal || !strings.Contains(res.Diagnosis[0], "about 1e-03 in the objective") {
		t.Errorf("%v at %v: %v", res.Status, points, res.Diagnosis)
	}
}

func TestConcurrentDifferencesGiveTheSameBits(t *testing.T) {
	sim := testbed.Simulations(20)[0]
	p := sim.WithNoise(1e-8)
	want := fixture.Minimize(t, p, sim.Start, nil)
	p.Concurrent = true
	got := fixture.Minimize(t, p, sim.Start, nil)
	got.Times = want.Times
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%+v, want %+v", got, want)
	}
}
