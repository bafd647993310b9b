package linesearch_test

import (
	"math"
	"slices"
	"testing"

	"github.com/saddleopt/saddle/linesearch"
)

// curve is a straight line through a function of one variable.
type curve struct {
	f      func(t float64) (value, slope float64)
	step   float64
	trials int
}

func (c *curve) Value(step float64) (value, predicted float64) {
	c.step = step
	c.trials++
	_, slope := c.f(0)
	value, _ = c.f(step)
	return value, step * slope
}

func (c *curve) Slope() float64 {
	_, slope := c.f(c.step)
	return slope
}

func search(rule linesearch.Rule, f func(float64) (float64, float64), start linesearch.Start) (p linesearch.Point, trials int, ok bool) {
	c := &curve{f: f}
	start.Value, start.Slope = f(0)
	p, ok = rule.Search(c, start)
	return p, c.trials, ok
}

// The first two functions of Moré and Thuente (1994), §5.
func hump(t float64) (float64, float64) { return -t / (t*t + 2), (t*t - 2) / ((t*t + 2) * (t*t + 2)) }

func quintic(t float64) (float64, float64) {
	t += 0.004
	return math.Pow(t, 5) - 2*math.Pow(t, 4), 5*math.Pow(t, 4) - 8*math.Pow(t, 3)
}

func parabola(t float64) (float64, float64) { return (t - 3) * (t - 3), 2 * (t - 3) }

var rules = []linesearch.Rule{linesearch.Armijo{Extrapolations: 30}, linesearch.Goldstein{}, linesearch.MoreThuente{Curvature: 0.1}}

func TestConditionsHold(t *testing.T) {
	for _, f := range []func(float64) (float64, float64){hump, quintic, parabola} {
		f0, slope0 := f(0)
		for _, first := range []float64{1e-3, 0.1, 10, 1e3} {
			for i, rule := range rules {
				p, trials, ok := search(rule, f, linesearch.Start{First: first})
				value, slope := f(p.Step)
				share := (value - f0) / (p.Step * slope0)
				met := [...]bool{share >= 1e-4, share >= 0.25 && share <= 0.75, share >= 1e-4 && math.Abs(slope) <= -0.1*slope0}[i]
				if !ok || !met || p.Value != value || i != 1 && trials > 20 {
					t.Errorf("%T from %v: %+v after %d trials", rule, first, p, trials)
				}
			}
		}
	}
}

var exactRules = []linesearch.Rule{
	linesearch.Golden{}, linesearch.Fibonacci{}, linesearch.Bisection{}, linesearch.CurveFit{}, linesearch.CurveFit{FalsePosition: true},
}

func TestExactSearchesFindTheMinimum(t *testing.T) {
	kink := func(t float64) (float64, float64) { return math.Abs(t - 0.7), math.Copysign(1, t-0.7) }
	for want, f := range map[float64]func(float64) (float64, float64){math.Sqrt2: hump, 1.596: quintic, 3: parabola, 0.7: kink} {
		for _, first := range []float64{1e-3, 0.1, 10, 1e3} {
			for _, rule := range exactRules {
				if _, slow := rule.(linesearch.Bisection); slow && first > 10 {
					rule = linesearch.Bisection{Tolerance: 1e-8} // the hump is nearly level out there
				}
				if p, _, ok := search(rule, f, linesearch.Start{First: first}); !ok || math.Abs(p.Step-want) > 2e-3 {
					t.Errorf("%#v from %v: %+v, want %v", rule, first, p, want)
				}
			}
		}
	}
}

// The segment is [1/16, 1], and the first three trials find it.
func TestRatesOfConvergence(t *testing.T) {
	for want := 0.17; want < 0.5; want += 0.01 {
		f := func(t float64) (float64, float64) { return math.Cosh(t - want), math.Sinh(t - want) }
		for _, c := range []struct {
			rule     linesearch.Rule
			trials   int
			distance float64
		}{
			{linesearch.Fibonacci{Evaluations: 9}, 3 + 9, 1.02 / 55},              // (2.1.6)
			{linesearch.Golden{Tolerance: 1e-3}, 3 + 16, math.Pow(math.Phi, -15)}, // (2.1.11)
			{linesearch.Bisection{Tolerance: 1e-6}, 1 + 23, 1e-6 * want * 1.1},
			{linesearch.CurveFit{Tolerance: 1e-9}, 5, 1e-9},
			{linesearch.CurveFit{Tolerance: 1e-9, FalsePosition: true}, 6, 1e-9},
		} {
			if p, trials, _ := search(c.rule, f, linesearch.Start{}); trials > c.trials || math.Abs(p.Step-want) > c.distance {
				t.Errorf("%#v: %v from %v after %d trials", c.rule, p.Step-want, want, trials)
			}
		}
	}
}

func TestUndefinedValuesAndLimits(t *testing.T) {
	walled := func(t float64) (float64, float64) {
		if t > 2.9 {
			return math.Inf(1), math.NaN()
		}
		return parabola(t)
	}
	falling := func(t float64) (float64, float64) { return -t, -1 }
	for _, rule := range slices.Concat(rules, exactRules) {
		if p, _, ok := search(rule, walled, linesearch.Start{First: 1e6}); !ok || p.Step > 2.9 || p.Value > 5 {
			t.Errorf("%T before a wall: %+v", rule, p)
		}
		if p, _, ok := search(rule, falling, linesearch.Start{Max: 77}); !ok || p.Step != 77 {
			t.Errorf("%T up to a limit: %+v", rule, p)
		}
	}
}

func TestSlopesSeeThroughNoise(t *testing.T) {
	noisy := func(t float64) (float64, float64) { return 1 + 1e-13*math.Min(t*1e9, 1), 1e-16 * (t - 3) }
	wrong := func(t float64) (float64, float64) { return 1 + t, -1 }
	for _, rule := range slices.Concat(rules, exactRules) {
		if p, _, ok := search(rule, noisy, linesearch.Start{First: 10, Noise: 1e-12}); !ok || p.Step < 1 || p.Step > 5 {
			t.Errorf("%T with noise: %+v", rule, p)
		}
		if p, _, ok := search(rule, wrong, linesearch.Start{Noise: 1e-12}); ok {
			t.Errorf("%T follows a wrong slope to %+v", rule, p)
		}
	}
}

func TestArmijoOptions(t *testing.T) {
	for _, c := range []struct {
		rule  linesearch.Armijo
		start linesearch.Start
		want  float64
	}{
		{linesearch.Armijo{}, linesearch.Start{First: 10}, 3},
		{linesearch.Armijo{Ratio: 0.5}, linesearch.Start{First: 10}, 5},
		{linesearch.Armijo{Ratio: 0.5, Extrapolations: 5}, linesearch.Start{First: 0.4}, 3.2},
		{linesearch.Armijo{Refine: true}, linesearch.Start{}, 3},
		{linesearch.Armijo{}, linesearch.Start{First: 10, Corner: 4}, 4},
		{linesearch.Armijo{}, linesearch.Start{First: 10, Slack: 50}, 10},
	} {
		if p, _, _ := search(c.rule, parabola, c.start); math.Abs(p.Step-c.want) > 1e-14 {
			t.Errorf("%+v from %+v: %+v", c.rule, c.start, p)
		}
	}
}
