package multistart_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/block"
	"github.com/saddleopt/saddle/equations"
	"github.com/saddleopt/saddle/fit"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/model"
)

// corners maximises a convex function on a square without its upper right corner. Each vertex but (1.5, 1.5) is a local solution.
func corners(m *model.Model) {
	x, y := m.Var(-1, 2, -0.9), m.Var(-1, 1.5, -0.9)
	m.Constrain(math.Inf(-1), x.Add(y), 3)
	m.Maximize(x.Pow(2).Add(y.Pow(2)))
}

func TestFindsEveryLocalSolution(t *testing.T) {
	p, x0 := fixture.Compile(t, corners)
	res := fixture.Minimize(t, p, x0, &saddle.Settings{Starts: 60})
	// (2, 1) and (2, -1) tie.
	found := []float64{res.F}
	for _, other := range res.Others {
		found = append(found, other.F)
	}
	if want := []float64{5, 5, 3.25, 2}; res.Status != saddle.Optimal || len(found) != len(want) || !floats.EqualApprox(found, want, 1e-6) {
		t.Errorf("%v with %v", res.Status, found)
	}
	if res.Counts.Analyses != 1 || res.Counts.Iterations < 60 {
		t.Errorf("%+v", res.Counts)
	}
}

func TestStartsFollowTheUnits(t *testing.T) {
	// The wells are near 0.5 and 2.5, and the first is the deeper. There are no bounds to draw from.
	p, x0 := fixture.Compile(t, func(m *model.Model) {
		x := fixture.Free(m, 2)[0]
		m.Minimize(x.Shift(-1.5).Pow(2).Shift(-1).Pow(2).Add(x.Scale(0.1)))
	})
	for _, unit := range []float64{1e-6, 1, 1e6} {
		q, start := fixture.InUnits(p, x0, []float64{unit})
		if res := fixture.Minimize(t, q, start, &saddle.Settings{Starts: 20}); res.F > 0.05 || len(res.Others) != 1 {
			t.Errorf("unit %g: f is %v, beside %d others", unit, res.F, len(res.Others))
		}
	}
}

// ripples has many local minima, and a matrix whose ordering depends on the start.
func ripples(m *model.Model) {
	x := m.Vars(40, -3, 3, 1)
	var cost []model.Expr
	for i := range x {
		cost = append(cost, model.Sin(x[i].Scale(3).Shift(float64(i))), x[i].Pow(2).Scale(0.1))
		if i%2 == 0 {
			m.Equate(x[i].Mul(x[(7*i+3)%40]).Add(x[i+1]), x[(11*i+5)%40])
		}
	}
	m.Minimize(model.Sum(cost...))
}

func TestSideBySideGivesTheBitsOfOneAtATime(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(8))
	m := new(model.Model)
	ripples(m)
	p, _ := m.Problem()
	p.Upper[0] = 0.5 // a copy must follow a change in place
	copies := 0
	settings := saddle.Settings{Starts: 12, Threads: 8}
	want := fixture.Minimize(t, p, m.Start(), &settings)
	settings.CopyProblem = func() (saddle.Problem, error) {
		copies++
		return m.Problem()
	}
	got := fixture.Minimize(t, p, m.Start(), &settings)
	if !fixture.SameResult(got, want) || !reflect.DeepEqual(got.Others, want.Others) || got.Counts != want.Counts || copies != 7 || len(got.Others) < 5 {
		t.Errorf("%d copies give %v and %d others, for %v and %d", copies, got.F, len(got.Others), want.F, len(want.Others))
	}
}

// Each of two further starts waits in its first call until the other has begun.
func TestConcurrentFunctionsRunSideBySide(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	var mutex sync.Mutex
	arrived, both, firstIsDone := 0, make(chan struct{}), false
	p := saddle.Problem{Concurrent: true, Lower: []float64{0}, Upper: []float64{1}, Func: func(x []float64) float64 {
		mutex.Lock()
		waits := firstIsDone && x[0] > 0.01
		if waits {
			arrived++
		}
		if waits && arrived == 2 {
			close(both)
		}
		mutex.Unlock()
		if waits {
			<-both
		}
		return x[0]
	}}
	settings := &saddle.Settings{Starts: 3, Progress: func(saddle.Iteration) bool {
		firstIsDone = true
		return true
	}, MaxIterations: saddle.NoIterations}
	if res := fixture.Minimize(t, p, []float64{0}, settings); res.F != 0 || arrived < 2 {
		t.Errorf("f is %v after %d calls", res.F, arrived)
	}
}

func TestAFeasibleStartOverrulesALocalVerdict(t *testing.T) {
	// The violation has a local minimum at 1, and the only root is near -2.1.
	p, x0 := fixture.Compile(t, func(m *model.Model) {
		x := m.Var(-3, 3, 1.2)
		m.Constrain(-3, x.Pow(3).Sub(x.Scale(3)), -3)
	})
	settings := &saddle.Settings{}
	if res := fixture.Solve(t, p, x0, settings, auglag.Interior{}); res.Status != saddle.Infeasible {
		t.Fatalf("one start was meant to fail, and is %v", res.Status)
	}
	settings.Starts = 20
	if res := fixture.Solve(t, p, x0, settings, auglag.Interior{}); res.Status != saddle.Optimal || math.Abs(res.X[0]+2.1038034) > 1e-6 {
		t.Errorf("%v at %v", res.Status, res.X)
	}
}

func TestRootsAndFits(t *testing.T) {
	settings := &saddle.Settings{Starts: 40}
	cubic := equations.System{Lower: []float64{-4}, Upper: []float64{4}, Func: func(g, x []float64) { g[0] = x[0] * (x[0]*x[0] - 4) }}
	res, err := equations.Solve(t.Context(), cubic, []float64{3}, settings, nil)
	if err != nil {
		t.Fatal(err)
	}
	roots := []float64{res.X[0]}
	for _, other := range res.Others {
		roots = append(roots, other.X[0])
	}
	slices.Sort(roots[1:])
	if len(roots) != 3 || !floats.EqualApprox(roots, []float64{2, -2, 0}, 1e-6) {
		t.Errorf("the roots are %v", roots)
	}

	tone := fit.Problem{Size: 30, Lower: []float64{0}, Upper: []float64{10}, Func: func(r, x []float64) {
		for i := range r {
			at := 0.2 * float64(i)
			r[i] = math.Sin(x[0]*at) - math.Sin(7*at) + 1e-3*math.Cos(40*at)
		}
	}}
	fitted, err := fit.Solve(t.Context(), tone, []float64{1}, settings, nil)
	if err != nil {
		t.Fatal(err)
	}
	deviations, err := fitted.StandardErrors()
	if err != nil || math.Abs(fitted.X[0]-7) > 1e-3 || deviations[0] > 1e-3 || floats.Norm(fitted.R, 2) > 1e-2 || len(fitted.Others) == 0 {
		t.Errorf("the frequency is %v ± %v: %v", fitted.X, deviations, err)
	}
}

func TestCancellationKeepsTheBestSoFar(t *testing.T) {
	p, x0 := fixture.Compile(t, corners)
	first := fixture.Minimize(t, p, x0, nil)
	ctx, cancel := context.WithCancel(t.Context())
	calls, objective := 0, p.Func
	p.Func = func(x []float64) float64 {
		calls++
		if calls > first.Counts.Func {
			cancel()
		}
		return objective(x)
	}
	res, err := saddle.Minimize(ctx, p, x0, &saddle.Settings{Starts: 1000}, nil)
	if !errors.Is(err, context.Canceled) || res.Status != saddle.Optimal || res.F != first.F || !strings.Contains(res.Message, "untried: 998") {
		t.Errorf("%v: %s", err, res.Message)
	}
}

func TestRefusals(t *testing.T) {
	p, x0 := fixture.Compile(t, corners)
	failing := func() (saddle.Problem, error) { return saddle.Problem{}, errors.New("no licence") }
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	for want, settings := range map[string]saddle.Settings{
		"Starts is -1":            {Starts: -1},
		"Starts is 1000001":       {Starts: 1_000_001},
		"checkpoint":              {Starts: 2, Checkpoint: &saddle.Checkpoint{Path: "unused"}},
		"CopyProblem: no licence": {Starts: 3, Threads: 2, CopyProblem: failing},
	} {
		if _, err := saddle.Minimize(t.Context(), p, x0, &settings, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, for %s", err, want)
		}
	}
	blocks := block.Problem{To: 1, Build: func(int) (block.Block, error) { return block.Block{Problem: p, Start: x0}, nil }}
	if _, err := block.Solve(t.Context(), blocks, &saddle.Settings{Starts: 2}, nil); err == nil || !strings.Contains(err.Error(), "one start") {
		t.Errorf("blocks give %v", err)
	}
}
