package units_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/internal/testbed"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/spg"
)

// springs is well scaled: each variable is tied to its rest position near the origin, and to its neighbour. Its least value is 1.
func springs(origin, coupling float64) saddle.Problem {
	return saddle.Problem{FuncGrad: func(g, x []float64) float64 {
		clear(g)
		f, last := 1.0, 0.0
		for j, v := range x {
			stretch, stiffness := v-origin-math.Cos(float64(j)), float64(2+j%7)
			f += stiffness * stretch * stretch
			g[j] += 2 * stiffness * stretch
			if j > 0 {
				pull := coupling * (stretch - last)
				f += pull * (stretch - last)
				g[j] += 2 * pull
				g[j-1] -= 2 * pull
			}
			last = stretch
		}
		return f
	}}
}

// withSlackBudget adds a dense constraint that is never active.
func withSlackBudget(p saddle.Problem) saddle.Problem {
	p.ConsUpper = []float64{1e12}
	p.Cons = func(c, x []float64) { c[0] = floats.Dot(x, x) }
	p.Jac = func(values, x []float64) { floats.ScaleTo(values, 2, x) }
	return p
}

// inUnits returns a problem that has only FuncGrad, and its start, in the variables unit ∘ x.
func inUnits(p saddle.Problem, start, unit []float64) (saddle.Problem, []float64) {
	own := make([]float64, len(unit))
	q := saddle.Problem{FuncGrad: func(g, x []float64) float64 {
		f := p.FuncGrad(g, floats.DivTo(own, x, unit))
		floats.Div(g, unit)
		return f
	}}
	return q, floats.MulTo(make([]float64, len(unit)), start, unit)
}

func draw(n int, value func(*rand.Rand) float64) []float64 {
	random := rand.New(rand.NewPCG(uint64(n), 3))
	x := make([]float64, n)
	for j := range x {
		x[j] = value(random)
	}
	return x
}

// starts have sizes that say nothing of the units.
var starts = map[string]func(*rand.Rand) float64{
	"zero":         func(*rand.Rand) float64 { return 0 },
	"normal":       func(r *rand.Rand) float64 { return 40 * r.NormFloat64() },
	"many decades": func(r *rand.Rand) float64 { return math.Pow(10, 9*r.Float64()-6) },
}

// expectCheap solves a problem whose least value is 1.
func expectCheap(t *testing.T, p saddle.Problem, start []float64, method saddle.Method, ceiling int) {
	t.Helper()
	res := fixture.Solve(t, p, start, nil, method)
	if res.Status != saddle.Optimal || math.Abs(res.F-1) > 1e-4 || res.Counts.Func > ceiling {
		t.Errorf("%v at %v after %d calls, of %d allowed", res.Status, res.F, res.Counts.Func, ceiling)
	}
}

func TestGoodUnitsSurviveAnyStart(t *testing.T) {
	for name, value := range starts {
		for _, n := range []int{8, 70, 3000} {
			for _, coupling := range []float64{0, 5} {
				t.Run(fmt.Sprint(name, " ", n, coupling), func(t *testing.T) {
					p, start := springs(0, coupling), draw(n, value)
					expectCheap(t, p, start, nil, 60)
					expectCheap(t, p, start, spg.SPG{}, 90)
					expectCheap(t, withSlackBudget(p), start, auglag.Interior{Memory: 6}, 90)
				})
			}
		}
	}
}

func TestAFarOriginIsNoUnit(t *testing.T) {
	for _, origin := range []float64{300, 1e5} {
		start := draw(500, starts["normal"])
		floats.AddConst(origin, start)
		expectCheap(t, springs(origin, 5), start, nil, 60)
	}
}

// The sizes of these starts are wrong in any units, so only the curvature can find them.
func TestCurvatureFindsTheUnits(t *testing.T) {
	for name, value := range starts {
		for _, n := range []int{8, 70, 3000} {
			t.Run(fmt.Sprint(name, " ", n), func(t *testing.T) {
				unit := fixture.RandomUnits(rand.New(rand.NewPCG(1, 2)), n)
				p, start := inUnits(springs(0, 0), draw(n, value), unit)
				expectCheap(t, p, start, nil, 180)
			})
		}
	}
}

func TestAFewOddUnitsAreCorrectedAlone(t *testing.T) {
	const n = 2000
	unit, start := slices.Repeat([]float64{1}, n), draw(n, starts["normal"])
	unit[5], unit[900] = 1e7, 1e-7
	start[5], start[900] = 3, 3
	p, start := inUnits(springs(0, 5), start, unit)
	expectCheap(t, p, start, nil, 150)
}

// The curvature of this well-scaled function spans many decades at the start, and none at the solution.
func TestPassingCurvatureIsNoUnit(t *testing.T) {
	const n = 200
	p := saddle.Problem{FuncGrad: func(g, x []float64) float64 {
		f := 1.0
		for j, v := range x {
			f += math.Cosh(v) - 1
			g[j] = math.Sinh(v)
		}
		return f
	}}
	expectCheap(t, p, draw(n, func(r *rand.Rand) float64 { return 50*r.Float64() - 25 }), nil, 150)
}

func TestSPGFollowsACurvedValleyFromZero(t *testing.T) {
	p := saddle.Problem{FuncGrad: func(g, x []float64) float64 {
		clear(g)
		f := 1.0
		for j := 1; j < len(x); j++ {
			across, along := x[j]-x[j-1]*x[j-1], x[j-1]-1
			f += 80*across*across + along*along
			g[j] += 160 * across
			g[j-1] += 2*along - 320*across*x[j-1]
		}
		return f
	}}
	expectCheap(t, p, make([]float64, 12), spg.SPG{}, 10_000)
}

// Only the second process has odd units, and the first has nothing to propose. They must still keep step.
func TestProcessesTryUnitsTogether(t *testing.T) {
	const n = 50
	testbed.OnRanks(2, func(rank testbed.Rank) {
		p, start := springs(0, 0), make([]float64, n)
		if rank.ID == 1 {
			p, start = inUnits(p, draw(n, starts["normal"]), fixture.RandomUnits(rand.New(rand.NewPCG(1, 2)), n))
		}
		res, err := saddle.Minimize(t.Context(), p, start, &saddle.Settings{Reducer: rank}, nil)
		if err != nil || res.Status != saddle.Optimal || math.Abs(res.F-2) > 1e-4 {
			t.Errorf("process %d has %+v, %v", rank.ID, res, err)
		}
	})
}

func TestTheTrialAllocatesNothingInAResolve(t *testing.T) {
	const n = 40
	p, start := inUnits(springs(0, 0), draw(n, starts["normal"]), fixture.RandomUnits(rand.New(rand.NewPCG(1, 2)), n))
	solver, _ := saddle.NewSolver(p, n, nil, nil)
	res, err := solver.Solve(t.Context(), start)
	if err != nil {
		t.Fatal(err)
	}
	allocations := testing.AllocsPerRun(3, func() {
		copy(res.X, start)
		solver.Resolve(t.Context(), res)
	})
	if allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}
