package fit_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/fit"
	"github.com/saddleopt/saddle/lbfgs"
	"github.com/saddleopt/saddle/newton"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/sparse"
	"github.com/saddleopt/saddle/sqp"
)

func TestAnyUnits(t *testing.T) {
	for _, errors := range []float64{0, 0.05} {
		p, start, _ := plainDecay(errors)
		plain := mustFit(t, p, start, nil)
		for _, unit := range []float64{1e-15, 1e-9, 1, 1e9, 1e15} {
			for _, units := range [][3]float64{{1, 1, 1}, {1e-12, 1e9, 1e-5}, {1e12, 1e-12, 1e7}} {
				for _, form := range []string{"matrix", "differences", "constrained"} {
					t.Run(fmt.Sprint(errors, unit, units, form), func(t *testing.T) {
						p, start, _ := decay(errors, unit, units)
						switch form {
						case "differences":
							p.Jac = nil
						case "constrained": // not at the solution
							p.Cons, p.ConsUpper = func(c, x []float64) { c[0] = x[0] / units[0] * x[1] / units[1] }, []float64{3}
						}
						agree(t, mustFit(t, p, start, nil).X, floats.MulTo(make([]float64, 3), plain.X, units[:]), 1e-5)
					})
				}
			}
		}
	}
}

// The problems and their least sums of squares are from Moré, Garbow and Hillstrom (1981).
func TestHardProblems(t *testing.T) {
	for name, c := range map[string]struct {
		size    int
		f       func(r, x []float64)
		start   []float64
		squares float64
	}{
		"curved valley": {2, func(r, x []float64) { r[0], r[1] = 10*(x[1]-x[0]*x[0]), 1-x[0] }, []float64{-1.2, 1}, 0},
		"singular at a local minimum": {2, func(r, x []float64) {
			r[0], r[1] = -13+x[0]+((5-x[1])*x[1]-2)*x[1], -29+x[0]+((x[1]+1)*x[1]-14)*x[1]
		}, []float64{0.5, -2}, 48.9842},
		"singular at the origin": {4, func(r, x []float64) {
			r[0], r[1], r[2], r[3] = x[0]+10*x[1], math.Sqrt(5)*(x[2]-x[3]), math.Pow(x[1]-2*x[2], 2), math.Sqrt(10)*math.Pow(x[0]-x[3], 2)
		}, []float64{3, -1, 0, 1}, 0},
		"badly scaled": {3, func(r, x []float64) { r[0], r[1], r[2] = x[0]-1e6, x[1]-2e-6, x[0]*x[1]-2 }, []float64{1, 1}, 0},
		"large residuals": {20, func(r, x []float64) {
			for i := range r {
				t := float64(i+1) / 5
				r[i] = math.Pow(x[0]+t*x[1]-math.Exp(t), 2) + math.Pow(x[2]+x[3]*math.Sin(t)-math.Cos(t), 2)
			}
		}, []float64{25, 5, -5, -1}, 85822.2},
		"equal parameters": {10, func(r, x []float64) {
			for i := range r {
				t := float64(i + 1)
				r[i] = 2 + 2*t - math.Exp(t*x[0]) - math.Exp(t*x[1])
			}
		}, []float64{0.3, 0.4}, 124.362},
		"saddle point at the start": {1, func(r, x []float64) { r[0] = x[0]*x[1] - 2 }, []float64{0, 0}, 0},
		"undefined past zero":       {1, func(r, x []float64) { r[0] = math.Log(x[0]) + 5 }, []float64{10}, 0},
		"exact beside an offset":    {2, func(r, x []float64) { r[0], r[1] = 1e5+x[0]/3-1e5-0.1, 1e5+x[0]-1e5-0.3 }, []float64{1}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			res := mustFit(t, fit.Problem{Size: c.size, Func: c.f}, c.start, nil)
			if math.Abs(2*res.F-c.squares) > 1e-5*c.squares+1e-18 {
				t.Errorf("the squares sum to %v, want %v", 2*res.F, c.squares)
			}
		})
	}
}

func TestNoEarlyVerdict(t *testing.T) {
	hidden := fit.Problem{Size: 2, Func: func(r, x []float64) { r[0], r[1] = 1e12, x[0]*x[0]-9 }}
	agree(t, mustFit(t, hidden, []float64{1}, nil).X, []float64{3}, 1e-6)
	tiny := fit.Problem{Size: 1, Func: func(r, x []float64) { r[0] = 1e30*x[0] - 1 }}
	agree(t, mustFit(t, tiny, []float64{1}, nil).X, []float64{1e-30}, 1e-6)

	steep := fit.Problem{ // the square of its slope overflows
		Size: 1, Trusted: true, Func: func(r, x []float64) { r[0] = 1e160*x[0] - 1e140 }, Jac: func(values, _ []float64) { values[0] = 1e160 },
	}
	if res, _ := fit.Solve(t.Context(), steep, []float64{0}, &nlp.Settings{MaxIterations: nlp.NoIterations}, nil); res != nil && res.Residuals.Stationarity == 0 {
		t.Errorf("the start looks stationary: %+v", res)
	}

	p, start, _ := decay(0.05, 1e-20, [3]float64{1, 1, 1})
	right := p.Jac
	p.Jac = func(values, x []float64) {
		right(values, x)
		floats.Scale(-1, values)
	}
	if res, err := fit.Solve(t.Context(), p, start, nil, nil); err != nil || res.Status != nlp.Stalled {
		t.Errorf("with the wrong sign: %+v, %v", res, err)
	}
}

func TestBoundsByEachMethod(t *testing.T) {
	g := newRegression(300, 20, 3)
	for _, method := range []nlp.Method{nil, saddle.Auto{}, auglag.Interior{}, sqp.SQP{}, newton.ActiveSet{}, lbfgs.LBFGSB{}} {
		for name, p := range g.forms() {
			t.Run(fmt.Sprintf("%T %s", method, name), func(t *testing.T) {
				p.Lower = make([]float64, 20)
				residuals := p.Func
				p.Func = func(r, x []float64) {
					if floats.Min(x) < 0 {
						t.Error("a call outside the bounds")
					}
					residuals(r, x)
				}
				res := mustFit(t, p, slices.Repeat([]float64{1}, 20), method)
				gradient := make([]float64, 20)
				g.a.ApplyTrans(gradient, res.R)
				deviations, err := res.StandardErrors()
				for j, x := range res.X {
					if err != nil || math.Abs(min(x, gradient[j])) > 2e-4 || (deviations[j] == 0) != (gradient[j] > 1e-2) {
						t.Fatalf("parameter %d is %v with slope %v and standard errors %v: %v", j, x, gradient[j], deviations, err)
					}
				}
			})
		}
	}
}

func TestCurvedConstraint(t *testing.T) {
	for _, n := range []int{2, 80} {
		for _, unit := range []float64{1e-9, 1, 1e9} { // the nearest point of the unit ball to (2, …, 2)
			p := fit.Problem{
				Size: n,
				Func: func(r, x []float64) {
					for i := range r {
						r[i] = unit * (x[i] - 2)
					}
				},
				Cons: func(c, x []float64) { c[0] = floats.Dot(x, x) }, ConsUpper: []float64{1},
			}
			agree(t, mustFit(t, p, make([]float64, n), nil).X, slices.Repeat([]float64{1 / math.Sqrt(float64(n))}, n), 1e-5)
		}
	}
	p := fit.Problem{
		Size: 1, Func: func(r, x []float64) { r[0] = x[0] }, Lower: []float64{2},
		Cons: func(c, x []float64) { c[0] = x[0] * x[0] }, ConsUpper: []float64{1},
	}
	if res, err := fit.Solve(t.Context(), p, []float64{3}, nil, nil); err != nil || res.Status != nlp.Infeasible {
		t.Errorf("%+v, %v", res, err)
	}
}

func TestLosses(t *testing.T) {
	data := []float64{-0.3, 0.1, 0.2, 1000}
	p := fit.Problem{Size: 4, LossScale: 0.6, Func: func(r, x []float64) {
		for i, y := range data {
			r[i] = x[0] - y
		}
	}}
	p.Loss = fit.Huber // the outlier pulls by the scale, which the other three share
	res := mustFit(t, p, []float64{5}, nil)
	agree(t, []float64{res.X[0], res.F}, []float64{0.2, 0.13 + 0.6*(999.8-0.3)}, 1e-6)

	p.Loss = fit.Cauchy
	general, err := saddle.Minimize(t.Context(), saddle.Problem{Func: func(x []float64) (f float64) {
		for _, y := range data {
			f += 0.18 * math.Log(1+math.Pow((x[0]-y)/0.6, 2))
		}
		return f
	}}, []float64{0}, &nlp.Settings{Tolerance: 1e-9}, nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, method := range []nlp.Method{nil, auglag.Interior{}} {
		res = mustFit(t, p, []float64{1}, method)
		agree(t, []float64{res.X[0], res.F}, []float64{general.X[0], general.F}, 1e-4)
	}
}

func TestLimitsAndStops(t *testing.T) {
	p, start, _ := plainDecay(0.05)
	calls, residuals := 0, p.Func
	p.Jac, p.Func = nil, func(r, x []float64) {
		calls++
		residuals(r, x)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	for _, c := range []struct {
		settings nlp.Settings
		want     nlp.Status
	}{
		{nlp.Settings{MaxIterations: 1}, nlp.IterationLimit},
		{nlp.Settings{MaxIterations: nlp.NoIterations}, nlp.IterationLimit},
		{nlp.Settings{MaxEvaluations: 60}, nlp.EvaluationLimit},
		{nlp.Settings{TimeLimit: 1}, nlp.TimeLimit},
		{nlp.Settings{Progress: func(it nlp.Iteration) bool { return it.Number < 2 }}, nlp.Stopped},
		{nlp.Settings{Progress: func(nlp.Iteration) bool { cancel(); return true }}, nlp.Stopped},
	} {
		calls = 0
		res, err := fit.Solve(ctx, p, start, &c.settings, nil)
		if res == nil || res.Status != c.want || !errors.Is(err, ctx.Err()) || res.Counts.Func != calls {
			t.Fatalf("want %v and %d calls, got %+v, %v", c.want, calls, res, err)
		}
		agree(t, []float64{floats.Dot(res.R, res.R) / 2}, []float64{res.F}, 1e-14)
	}
}

func TestFactorPastTheMemoryLimit(t *testing.T) {
	g := newRegression(1200, 60, 5)
	want, _ := g.truth()
	res, err := fit.Solve(t.Context(), g.forms()["matrix"], make([]float64, 60), &nlp.Settings{MemoryLimit: 1000}, nil)
	if err != nil || res.Status != nlp.Optimal || res.Counts.Factorizations > 0 || !floats.EqualApprox(res.X, want, 1e-6) {
		t.Errorf("%+v, %v", res, err)
	}
}

func TestSameBitsOnAnyThreads(t *testing.T) {
	for name, p := range newRegression(3000, 200, 4).forms() {
		if name == "values" || name == "dense" {
			continue
		}
		p.Loss = fit.Huber
		one, _ := fit.Solve(t.Context(), p, make([]float64, 200), &nlp.Settings{Threads: 1}, nil)
		four, _ := fit.Solve(t.Context(), p, make([]float64, 200), &nlp.Settings{Threads: 4}, nil)
		if one.Status != nlp.Optimal || !slices.Equal(one.X, four.X) || one.Counts != four.Counts {
			t.Errorf("%s: %v, with %+v and %+v", name, one.Status, one.Counts, four.Counts)
		}
	}
}

func TestIterationsDoNotAllocate(t *testing.T) {
	for _, m := range []int{300, 1200} {
		for name, p := range newRegression(m, 60, 6).forms() {
			if name == "dense" { // its callback does
				continue
			}
			p.Loss, p.LossScale, p.Lower = fit.Cauchy, 0.5, make([]float64, 60)
			// The runtime allocates now and then on its own, and a solve would do so every time.
			if least := min(lateAllocations(t, p), lateAllocations(t, p), lateAllocations(t, p)); least > 0 {
				t.Errorf("%d residuals by %s: %d allocations", m, name, least)
			}
		}
	}
}

// lateAllocations counts those of the third to the eighth iteration.
func lateAllocations(t *testing.T, p fit.Problem) uint64 {
	var stats runtime.MemStats
	mallocs := make([]uint64, 0, 10)
	fit.Solve(t.Context(), p, make([]float64, len(p.Lower)), &nlp.Settings{Threads: 1, MaxIterations: 8, Progress: func(nlp.Iteration) bool {
		runtime.ReadMemStats(&stats)
		mallocs = append(mallocs, stats.Mallocs)
		return true
	}}, nil)
	if len(mallocs) != 9 {
		t.Fatalf("%d iterates", len(mallocs))
	}
	return mallocs[8] - mallocs[2]
}

func TestBadInput(t *testing.T) {
	for want, spoil := range map[string]func(*fit.Problem){
		"no Func":            func(p *fit.Problem) { p.Func = nil },
		"Size is 0":          func(p *fit.Problem) { p.Size = 0 },
		"Loss 9":             func(p *fit.Problem) { p.Loss = 9 },
		"LossScale is -1":    func(p *fit.Problem) { p.LossScale = -1 },
		"Lower has length 1": func(p *fit.Problem) { p.Lower = []float64{0} },
		"(40, 0)":            func(p *fit.Problem) { p.JacPattern = &sparse.Pattern{Rows: []int{40}, Cols: []int{0}} },
		"no Cons":            func(p *fit.Problem) { p.ConsLower = []float64{0} },
		"residual 7 is NaN": func(p *fit.Problem) {
			p.Func = func(r, _ []float64) {
				clear(r)
				r[7] = math.NaN()
			}
		},
	} {
		p, start, _ := plainDecay(0)
		spoil(&p)
		if res, err := fit.Solve(t.Context(), p, start, nil, nil); res != nil || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want an error with %q, got %v", want, err)
		}
	}
}

func TestCheckDerivatives(t *testing.T) {
	p, start, _ := plainDecay(0)
	if wrong, err := fit.CheckDerivatives(p, start); wrong != nil || err != nil {
		t.Error(wrong, err)
	}
	right := p.Jac
	p.Jac = func(values, x []float64) {
		right(values, x)
		values[3*7+1] *= 2
	}
	p.Cons, p.ConsUpper = func(c, x []float64) { c[0] = x[0] }, []float64{1}
	p.ConsJac = func(values, _ []float64) { copy(values, []float64{1, 0, 5}) }
	wrong, err := fit.CheckDerivatives(p, start)
	if err != nil || len(wrong) != 2 || !strings.Contains(wrong[0].String(), "residual 7") || wrong[1].Function != "ConsJac" {
		t.Error(wrong, err)
	}
}
