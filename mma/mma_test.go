package mma_test

import (
	"bytes"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/internal/testbed"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/mma"
	"github.com/saddleopt/saddle/model"
)

func solve(t *testing.T, p saddle.Problem, x0 []float64, s *saddle.Settings, method saddle.Method) *saddle.Result {
	t.Helper()
	res, err := saddle.Minimize(t.Context(), p, x0, s, method)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func expect(t *testing.T, res *saddle.Result, f float64, calls int) {
	t.Helper()
	if res.Status != saddle.Optimal || res.Method != "mma" || math.Abs(res.F/f-1) > 2e-5 || res.Counts.Func > calls {
		t.Errorf("%v by %s with f = %v after %d calls, want %v within %d", res.Status, res.Method, res.F, res.Counts.Func, f, calls)
	}
}

// cantilever is the first test problem of Svanberg (1987). Each height is in proportion to the fourth root of its coefficient.
func cantilever() (build func(*model.Model), weight float64) {
	coefficients, roots := []float64{61, 37, 19, 7, 1}, 0.0
	for _, a := range coefficients {
		roots += math.Pow(a, 0.25)
	}
	return func(m *model.Model) {
		x := m.Vars(5, 1, 10, 5)
		var sag model.Expr
		for j, a := range coefficients {
			sag = sag.Add(x[j].Pow(-3).Scale(a))
		}
		m.Minimize(model.Sum(x...).Scale(0.0624))
		m.Constrain(math.Inf(-1), sag, 1)
	}, 0.0624 * math.Pow(roots, 4.0/3)
}

func TestCantilever(t *testing.T) {
	build, weight := cantilever()
	p, x0 := fixture.Compile(t, build)
	expect(t, solve(t, p, x0, nil, mma.MMA{}), weight, 30)
}

func TestConservativeIteratesAreFeasibleAndDescend(t *testing.T) {
	build, weight := cantilever()
	p, x0 := fixture.Compile(t, build)
	last := math.Inf(1)
	settings := &saddle.Settings{Progress: func(it saddle.Iteration) bool {
		if it.Residuals.Feasibility > 1e-7 || it.F > last+1e-7 {
			t.Errorf("iterate %d has f = %v after %v, and %+v", it.Number, it.F, last, it.Residuals)
		}
		last = it.F
		return true
	}}
	expect(t, solve(t, p, x0, settings, mma.MMA{Conservative: true}), weight, 50)
}

func TestCallsDoNotGrowWithTheMesh(t *testing.T) {
	for _, b := range []bars{{40, 1}, {40, 8}, {1000, 8}, {20_000, 1}} {
		for _, pose := range []func() (saddle.Problem, []float64){b.byMatrix, b.byProducts} {
			p, x0 := pose()
			res := solve(t, p, x0, nil, nil)
			volume, y := b.solution()
			expect(t, res, volume, 30)
			if !floats.EqualApprox(res.ConsMultipliers, y, 1e-3) {
				t.Errorf("%v has the multipliers %v, want %v", b, res.ConsMultipliers, y)
			}
		}
	}
}

func TestAVolumeMayBeAnEquationOrARange(t *testing.T) {
	b := bars{60, 3}
	volume, _ := b.solution()
	for _, lower := range []float64{1, 0.999, 0.5} {
		p, x0 := b.byMatrix()
		p.ConsLower = filled(b.m, lower)
		expect(t, solve(t, p, x0, nil, mma.MMA{}), volume, 30)
	}
}

func TestIteratesDoNotDependOnUnitsOrOrigin(t *testing.T) {
	b := bars{50, 2}
	path := func(unit, origin, objective, row float64) (values []float64) {
		p, x0 := b.byMatrix()
		plain, x := p, make([]float64, b.n)
		back := func(u []float64) []float64 {
			for j, v := range u {
				x[j] = (v - origin) / unit
			}
			return x
		}
		p.FuncGrad = func(g, u []float64) float64 {
			f := plain.FuncGrad(g, back(u))
			floats.Scale(objective/unit, g)
			return objective * f
		}
		p.Cons = func(c, u []float64) {
			plain.Cons(c, back(u))
			floats.Scale(row, c)
		}
		p.Jac = func(j, u []float64) {
			plain.Jac(j, back(u))
			floats.Scale(row/unit, j)
		}
		floats.Scale(row, p.ConsUpper)
		for _, v := range [][]float64{p.Lower, p.Upper, x0} {
			floats.Scale(unit, v)
			floats.AddConst(origin, v)
		}
		solve(t, p, x0, &saddle.Settings{MaxIterations: 6, Progress: func(it saddle.Iteration) bool {
			values = append(values, it.F/objective)
			return true
		}}, mma.MMA{})
		return values
	}
	if want, got := path(1, 0, 1, 1), path(1e-3, 0.3, 1e7, 1e5); !floats.EqualApprox(got, want, 1e-6) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestThreadsChangeNoBit(t *testing.T) {
	p, x0 := bars{70_000, 2}.byProducts()
	one := solve(t, p, x0, &saddle.Settings{Threads: 1, MaxIterations: 4}, mma.MMA{})
	three := solve(t, p, x0, &saddle.Settings{Threads: 3, MaxIterations: 4}, mma.MMA{})
	if !fixture.SameResult(one, three) {
		t.Errorf("f = %v and %v", one.F, three.F)
	}
}

// counting counts the collectives that Saddle makes.
type counting struct {
	testbed.Rank
	count int
}

func (c *counting) Reduce(sums, maxima []float64) {
	c.count++
	c.Rank.Reduce(sums, maxima)
}

func TestSlicesOverProcesses(t *testing.T) {
	b := bars{100, 3}
	volume, y := b.solution()
	for _, method := range []saddle.Method{mma.MMA{}, nil} {
		fixture.OnSlices(func(r testbed.Rank, from, to int) {
			p, x0 := b.slice(from, to, func(v []float64) { r.Reduce(v, nil) })
			reducer := &counting{Rank: r}
			var counts []int
			res, err := saddle.Minimize(t.Context(), p, x0, &saddle.Settings{Reducer: reducer, Progress: func(saddle.Iteration) bool {
				counts = append(counts, reducer.count)
				return true
			}}, method)
			if err != nil {
				t.Error(err)
				return
			}
			expect(t, res, volume, 30)
			if from == 0 && !floats.EqualApprox(res.ConsMultipliers, y, 1e-3) {
				t.Errorf("the multipliers are %v, want %v", res.ConsMultipliers, y)
			}
			each := (counts[len(counts)-2] - counts[0]) / (len(counts) - 2) // the last iterate is examined
			t.Logf("%d collectives in an iteration", each)
			if each > 30 {
				t.Errorf("%d collectives in an iteration", each)
			}
		})
	}
}

func TestConstraintsOnSeveralProcessesAreRefused(t *testing.T) {
	fixture.OnSlices(func(r testbed.Rank, from, to int) {
		p, x0 := fixture.Slice(from, to, true, r.Reduce)
		if _, err := saddle.Minimize(t.Context(), p, x0, &saddle.Settings{Reducer: r}, mma.MMA{}); err == nil || !strings.Contains(err.Error(), "one process") {
			t.Errorf("got error %v", err)
		}
	})
}

func TestManyConstraintsAreRefused(t *testing.T) {
	p, x0 := bars{600, 600}.byProducts()
	if _, err := saddle.Minimize(t.Context(), p, x0, nil, mma.MMA{}); err == nil || !strings.Contains(err.Error(), "a few constraints") {
		t.Errorf("got error %v", err)
	}
}

// The objective pulls half of the variables the way that the constraint does.
func TestTheAutomaticChoiceLeavesAProblemOfAnotherKind(t *testing.T) {
	const n = 60
	p, x0 := fixture.Compile(t, func(m *model.Model) {
		x := m.Vars(n, -5, 5, 0)
		terms := slices.Clone(x)
		for j := range terms {
			terms[j] = x[j].Shift(float64(4*(j%2) - 3))
		}
		m.Minimize(fixture.Squares(terms...))
		m.Constrain(math.Inf(-1), model.Sum(x...), 0)
	})
	p.Hess, p.HessProd, p.HessPattern = nil, nil, nil
	if res := solve(t, p, x0, nil, nil); res.Method != "interior" || res.Status != saddle.Optimal || math.Abs(res.F-n) > 1e-3 {
		t.Errorf("%v by %s with f = %v", res.Status, res.Method, res.F)
	}
}

func TestTheAutomaticChoiceResumesWithTheSameBits(t *testing.T) {
	p, x0 := bars{40, 2}.byMatrix()
	var saved []*bytes.Buffer
	whole := solve(t, p, x0, &saddle.Settings{Checkpoint: &saddle.Checkpoint{Every: -1, Save: func(write func(io.Writer) error) error {
		saved = append(saved, new(bytes.Buffer))
		return write(saved[len(saved)-1])
	}}}, nil)
	for k, file := range saved[:len(saved)-1] {
		if res := solve(t, p, x0, &saddle.Settings{Checkpoint: &saddle.Checkpoint{Resume: file}}, nil); !fixture.SameResult(res, whole) {
			t.Errorf("from checkpoint %d: f = %v, want %v", k, res.F, whole.F)
		}
	}
}

// Without upper bounds the problem is not one for moving asymptotes, and the interior method takes it.
func TestTheInteriorMethodTakesSlicesToo(t *testing.T) {
	b := bars{100, 3}
	volume, y := b.solution()
	for _, method := range []saddle.Method{auglag.Interior{Memory: 6}, nil} {
		fixture.OnSlices(func(r testbed.Rank, from, to int) {
			p, x0 := b.slice(from, to, func(v []float64) { r.Reduce(v, nil) })
			p.Upper = nil
			reducer := &counting{Rank: r}
			res, err := saddle.Minimize(t.Context(), p, x0, &saddle.Settings{Reducer: reducer}, method)
			if err != nil {
				t.Error(err)
				return
			}
			if res.Status != saddle.Optimal || math.Abs(res.F/volume-1) > 1e-5 || res.Counts.Func > 25 {
				t.Errorf("%v with f = %v after %d calls, want %v", res.Status, res.F, res.Counts.Func, volume)
			}
			if res.Method != "interior" || from == 0 && !floats.EqualApprox(res.ConsMultipliers, y, 1e-3) {
				t.Errorf("by %s, the multipliers are %v, want %v", res.Method, res.ConsMultipliers, y)
			}
			each := reducer.count / res.Counts.Iterations
			t.Logf("%d collectives in each of %d iterations", each, res.Counts.Iterations)
			if each > 35 {
				t.Errorf("%d collectives in an iteration", each)
			}
		})
	}
}
