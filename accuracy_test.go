package saddle_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/testbed"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/model"
)

// promisedError is that of an optimal objective of a convex problem, relatively: 100 times the default tolerance.
const promisedError = 1e-4

// checkAccuracy fails the test if a claim about a convex problem is false.
func checkAccuracy(t *testing.T, res *saddle.Result, optimum float64) {
	t.Helper()
	off := math.Abs(res.F/optimum - 1)
	wrong := res.Status == saddle.Infeasible || res.Status == saddle.Unbounded
	if wrong || res.Status == saddle.Optimal && !(off <= promisedError) || res.Status == saddle.NearOptimal && !(off <= 100*promisedError) {
		t.Errorf("%v by %s with f = %v, which is off by %.1e", res.Status, res.Method, res.F, off)
	}
}

// changedIntegral returns a problem with its mesh refined, and with each of the other changes that must not matter, half of the time.
func changedIntegral(rng *rand.Rand, rows bool) fixture.Integral {
	sometimes := func() bool { return rng.IntN(2) == 0 }
	in := fixture.Integral{Cells: 4 << rng.IntN(3), Grading: float64(rng.IntN(2)), Smoothing: 1e-3, Least: 0.1}
	in.Tied, in.Budget = rows && sometimes(), rows && sometimes()
	if sometimes() {
		in.Unit = fixture.RandomUnits(rng, 1+rng.IntN(2))
	}
	if sometimes() {
		in.Origin = math.Pow(10, 4*rng.Float64())
	}
	if sometimes() {
		in.ObjectiveUnit = fixture.RandomUnits(rng, 1)[0]
	}
	if sometimes() {
		in.RowUnit = math.Sqrt(fixture.RandomUnits(rng, 1)[0])
	}
	return in
}

// A named method may fail honestly, as it has few evaluations and no fallback.
func TestOptimalIsAccurateInAnyUnitsAndOnAnyMesh(t *testing.T) {
	fixture.ForEachMethod(t, func(t *testing.T, c fixture.Method) {
		rng, optimal := rand.New(rand.NewPCG(3, 3)), 0
		for range 16 {
			in := changedIntegral(rng, c.Constraints)
			p, x0 := in.Problem()
			if c.Refuses(t, p, x0) {
				continue
			}
			t.Run(fmt.Sprintf("%.2v", in), func(t *testing.T) {
				res, err := saddle.Minimize(t.Context(), fixture.Guard(t, p), x0, briefly(c), c.Method)
				if err != nil {
					t.Fatal(err)
				}
				checkAccuracy(t, res, in.Optimum())
				if res.Status == saddle.Optimal || res.Status == saddle.GapClosed {
					optimal++
				} else if c.Method == nil {
					t.Errorf("%v: %s", res.Status, res.Message)
				}
			})
		}
		if optimal == 0 {
			t.Error("no claim was made, and so none was checked")
		}
	})
}

// integralForms has the ways in which a simulation gives derivatives.
var integralForms = map[string]func(in fixture.Integral) (saddle.Problem, []float64){
	"matrices": fixture.Integral.Problem,
	"products": fixture.Integral.ByProducts,
	"gradients": func(in fixture.Integral) (saddle.Problem, []float64) {
		p, x0 := in.ByProducts()
		p.HessProd = nil
		return p, x0
	},
}

// On the finer mesh the start already has residuals within 100 times the tolerance.
func TestAFineMeshTakesNoMoreCalls(t *testing.T) {
	for name, form := range integralForms {
		for _, tied := range []bool{false, true} {
			t.Run(fmt.Sprint(name, " tied=", tied), func(t *testing.T) {
				var calls []int
				for _, cells := range []int{100, 20_000} {
					in := fixture.Integral{Cells: cells, Least: 0.01, Tied: tied}
					p, x0 := form(in)
					res := fixture.Minimize(t, p, x0, nil)
					checkAccuracy(t, res, in.Optimum())
					if off := math.Abs(res.F - in.Optimum()); res.Status != saddle.Optimal || !(off <= 10*res.ObjectiveError+1e-12) {
						t.Errorf("%d cells: %v, off by %.1e with the estimate %.1e", cells, res.Status, off, res.ObjectiveError)
					}
					calls = append(calls, res.Counts.Func+res.Counts.HessProd+res.Counts.JacProd)
				}
				if calls[1] > 2*calls[0] {
					t.Errorf("%v calls", calls)
				}
			})
		}
	}
}

// The problem gains about 0.2 from its start, and that must be found to the tolerance whatever is added.
func TestAnOptimumOfZeroOrALargeConstant(t *testing.T) {
	for name, form := range integralForms {
		for _, least := range []float64{0, 1e-6, -1e5} {
			in := fixture.Integral{Cells: 5000, Smoothing: 1e-7, Least: least, Tied: name != "gradients"}
			p, x0 := form(in)
			if res := fixture.Minimize(t, p, x0, nil); res.Status != saddle.Optimal || math.Abs(res.F-least) > min(1e-8+promisedError*math.Abs(least), 1e-4) {
				t.Errorf("%s: %v with f = %v, want %v", name, res.Status, res.F, least)
			}
		}
	}
}

func TestALimitPromotesNothing(t *testing.T) {
	in := fixture.Integral{Cells: 300, Least: 0.01, Budget: true, ObjectiveUnit: 1e-4}
	for name, form := range integralForms {
		p, x0 := form(in)
		for limit := 1; limit <= 30; limit++ {
			stop := func(it saddle.Iteration) bool { return it.Number < limit }
			for _, settings := range []saddle.Settings{{MaxIterations: limit}, {MaxEvaluations: 2 * limit}, {Progress: stop}} {
				t.Run(fmt.Sprint(name, limit), func(t *testing.T) { checkAccuracy(t, fixture.Minimize(t, p, x0, &settings), in.Optimum()) })
			}
		}
	}
}

func TestSmallResidualsWithALargeErrorAreExplained(t *testing.T) {
	p, x0 := fixture.Integral{Cells: 1000, Smoothing: 0.01, Least: 0.1, ObjectiveUnit: 1e-6}.ByProducts()
	p.HessProd = nil
	res := fixture.Minimize(t, p, x0, &saddle.Settings{MaxIterations: 20, Tolerance: 1e-3})
	if res.Status != saddle.IterationLimit || !strings.Contains(strings.Join(res.Diagnosis, "\n"), "Inaccurate objective") {
		t.Errorf("%v with %+v: %q", res.Status, res.Residuals, res.Diagnosis)
	}
}

// Each rank has a whole integral, so the optima add up.
func TestOptimalIsAccurateAcrossProcesses(t *testing.T) {
	for _, c := range fixture.MatrixFree {
		t.Run(c.Name, func(t *testing.T) {
			testbed.OnRanks(2, func(r testbed.Rank) {
				in := fixture.Integral{Cells: 200 + 100*r.ID, Least: 0.01, Tied: c.Constraints, ObjectiveUnit: 1e-4}
				p, x0 := in.ByProducts()
				res, err := saddle.Minimize(t.Context(), p, x0, &saddle.Settings{Reducer: r}, c.Method)
				if err != nil || res.Status != saddle.Optimal || math.Abs(res.F/(2*in.Optimum())-1) > promisedError {
					t.Errorf("rank %d: %v with f = %v, %v", r.ID, res.Status, res.F, err)
				}
			})
		})
	}
}

// slopes have a gradient within the tolerance long before their optimum, or at a point that is none.
var slopes = []trap{
	{"a gentle slope beside a bowl", func(m *model.Model) {
		m.Minimize(m.Var(-inf, 1e9, 0).Scale(-1e-8).Add(m.Var(-inf, inf, 1).Pow(2)))
	}, saddle.Optimal, -10},
	{"a gentle slope beside a steep one", func(m *model.Model) { m.Minimize(m.Var(0, 1e10, 1).Scale(-1e-9).Add(m.Var(0, 5, 1))) }, saddle.Optimal, -10},
	{"a gentle ray beside a steep slope", func(m *model.Model) { m.Minimize(m.Var(0, inf, 1).Scale(-1e-9).Add(m.Var(0, 5, 1))) }, saddle.Unbounded, 0},
	{"a square root", func(m *model.Model) { m.Maximize(model.Sqrt(m.Var(1, inf, 2))) }, saddle.Unbounded, 0},
	{"a logarithm", func(m *model.Model) { m.Maximize(model.Log(m.Var(1, 1e15, 2))) }, saddle.Optimal, math.Log(1e15)},
	{"an inflection", func(m *model.Model) { m.Minimize(m.Var(-2, 2, 1).Pow(3)) }, saddle.Optimal, -8},
	{"a start at an inflection", func(m *model.Model) { m.Minimize(m.Var(-2, 2, 0).Pow(3)) }, saddle.Optimal, -8},
	{"a maximum on a bound", func(m *model.Model) {
		m.Minimize(m.Var(0, 3, 0).Pow(2).Neg().Add(m.Var(-inf, inf, 2).Shift(-1).Pow(2)))
	}, saddle.Optimal, -9},
	{"a maximum along a curve", func(m *model.Model) {
		x, y := m.Var(-1, 1, 0), m.Var(-inf, inf, 0)
		m.Minimize(y)
		m.Equate(y, x.Pow(2).Neg())
	}, saddle.Optimal, -1},
}

// The default must reach the verdict, with the variables free or held by rows. A named method may fail honestly.
func TestRowsHideNoDescent(t *testing.T) {
	fixture.ForEachMethod(t, func(t *testing.T, c fixture.Method) {
		for _, k := range slices.Concat(slopes, traps) {
			p, x0 := fixture.Compile(t, k.build)
			run := func(t *testing.T) {
				if p.Cons != nil && !c.Constraints || c.Refuses(t, p, x0) || c.BoundedConvex() {
					return
				}
				res, err := saddle.Minimize(t.Context(), fixture.Guard(t, p), x0, briefly(c), c.Method)
				if err != nil {
					t.Fatal(err)
				}
				judgeAnyClaim(t, c, res, k.status, k.f)
			}
			if slices.ContainsFunc(slopes, func(s trap) bool { return s.name == k.name }) {
				t.Run(k.name, run)
			}
			if c.Constraints {
				p, x0 = fixture.Tied(p, x0)
				t.Run(k.name+", tied", run)
			}
		}
	})
}

// The rounding error of a long sum of like terms is far above that of its value. A short trial step would drown in it.
func TestTheRoundingOfALongSumHidesNoDescent(t *testing.T) {
	const n = 2_000_000
	weights, optimum := make([]float64, n), 0.0
	for i := range weights {
		weights[i] = (2 + math.Sin(float64(i))) / n
		optimum += 2 * math.Sqrt(weights[i]/n)
	}
	p := saddle.Problem{Lower: slices.Repeat([]float64{0.1}, n), Upper: slices.Repeat([]float64{10}, n), FuncGrad: func(g, x []float64) (f float64) {
		for i, v := range x {
			f += weights[i] / v
			f += v / n
			g[i] = 1.0/n - weights[i]/(v*v)
		}
		return f
	}}
	for _, start := range []float64{3, 5} {
		checkAccuracy(t, fixture.Minimize(t, p, slices.Repeat([]float64{start}, n), &saddle.Settings{MaxIterations: 1}), optimum)
	}
}
