package equations_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/equations"
	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/sparse"
)

var bothSteps = []*equations.Newton{{Steps: equations.Direct}, {Steps: equations.Krylov}}

func TestKojimaShindo(t *testing.T) {
	rng, solved := rand.New(rand.NewPCG(1, 2)), 0
	for range 100 {
		res := solve(t, kojimaShindo(), []float64{10 * rng.Float64(), 10 * rng.Float64(), 10 * rng.Float64(), 10 * rng.Float64()}, nil, nil)
		if floats.EqualApprox(res.X, []float64{1, 0, 3, 0}, 1e-5) || floats.EqualApprox(res.X, []float64{math.Sqrt(6) / 2, 0, 0, 0.5}, 1e-5) {
			solved++
		}
	}
	t.Logf("solved from %d of 100 starts", solved)
	if solved < 95 {
		t.Fail()
	}
	if res := solve(t, kojimaShindo(), make([]float64, 4), nil, nil); res.Status != nlp.Optimal {
		t.Errorf("from zero: %v at %v", res.Status, res.X)
	}
}

func TestQuadraticConvergence(t *testing.T) {
	for name, c := range map[string]struct {
		system      equations.System
		start, want []float64
	}{
		"smooth": {equations.System{Func: func(g, x []float64) { g[0], g[1] = x[0]*x[0]+x[1]*x[1]-2, math.Exp(x[0]-1)+x[1]*x[1]*x[1]-2 }}, []float64{2, 3}, []float64{1, 1}},
		// The solution is on the kink. Its pieces' Jacobians are given, as differences would straddle it.
		"semismooth": {equations.System{
			Func: func(g, x []float64) { g[0], g[1] = 2*x[0]+math.Abs(x[0])+x[1]*x[1], math.Expm1(x[1])-x[0]*x[0] },
			Jac: func(j, x []float64) {
				j[0], j[1], j[2], j[3] = 2+math.Copysign(1, x[0]), 2*x[1], -2*x[0], math.Exp(x[1])
			},
		}, []float64{0.5, 0.9}, []float64{0, 0}},
		"degenerate complementarity": {kojimaShindo(), []float64{2, 0.1, 0.1, 0.8}, []float64{math.Sqrt(6) / 2, 0, 0, 0.5}},
	} {
		var errs []float64
		solve(t, c.system, c.start, &nlp.Settings{Tolerance: 1e-14, Progress: func(it nlp.Iteration) bool {
			errs = append(errs, floats.Distance(it.X, c.want, 2))
			return it.Kind == ""
		}}, nil)
		near := 0
		for k, e := range errs[1:] {
			if errs[k] < 0.1 && errs[k] > 1e-7 {
				near++
				if e > 3*errs[k]*errs[k] {
					t.Errorf("%s: the errors are %.1e", name, errs)
				}
			}
		}
		if near < 2 || errs[len(errs)-1] > 1e-13 {
			t.Errorf("%s: the errors are %.1e", name, errs)
		}
	}
}

// plantedLCP has a solution with free, bounded, fixed and degenerate variables, for a given matrix.
func plantedLCP(rng *rand.Rand, m mat.Matrix) (s equations.System, x []float64) {
	a, _ := sparse.From(m)
	n, _ := a.Dims()
	x, b, lower, upper := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for j := range x {
		x[j] = rng.NormFloat64()
	}
	a.Apply(b, x)
	for j, v := range x {
		kind := [][3]float64{{inf, inf, 0}, {1, 1, 0}, {0, inf, 1}, {0, 1, 2}, {inf, 0, -1}, {0, inf, 0}, {0, 0, -3}}[rng.IntN(7)]
		lower[j], upper[j] = v-kind[0], v+kind[1]
		b[j] = kind[2] - b[j]
	}
	s = affine(a, b)
	s.Lower, s.Upper, s.Complementarity = lower, upper, true
	return s, x
}

// A positive definite matrix makes the normal map a homeomorphism, so the path
// ends at the solution. A large skew part makes block pivoting cycle.
func TestPathOfALinearProblemEndsAtItsSolution(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for trial := range 500 {
		n := 1 + rng.IntN(10)
		m := mat.NewDense(n, n, nil)
		for i := range n {
			for j := range i {
				m.Set(i, j, 5*rng.NormFloat64())
				m.Set(j, i, -m.At(i, j))
			}
			m.Set(i, i, 0.1+rng.Float64())
		}
		s, want := plantedLCP(rng, m)
		for _, method := range bothSteps {
			solvedAtOnce := false
			settings := &nlp.Settings{Progress: func(it nlp.Iteration) bool {
				solvedAtOnce = solvedAtOnce || it.Number <= 1 && it.Residuals.Feasibility <= 1e-6
				return true
			}}
			res := solve(t, s, make([]float64, n), settings, method)
			// A degenerate variable that starts at its solution may take one more step to be put back there.
			if !floats.EqualApprox(res.X, want, 1e-4) || method.Steps == equations.Direct && (!solvedAtOnce || res.Counts.Iterations > 2) {
				t.Errorf("trial %d, %s: %v after %+v", trial, res.Variant, res.Status, res.Counts)
			}
		}
	}
}

// A linear programme's optimality conditions have a skew matrix, and most of their
// pieces are singular. With direct steps an interior method finds the path's end all
// the same. With Krylov steps the merit method takes over.
func TestSingularPieces(t *testing.T) {
	rng, merit := rand.New(rand.NewPCG(5, 6)), 0
	for trial := range 100 {
		n := 2 + rng.IntN(12)
		m := mat.NewDense(n, n, nil)
		for i := n / 3; i < n; i++ {
			for j := range n / 3 {
				m.Set(i, j, rng.NormFloat64())
				m.Set(j, i, -m.At(i, j))
			}
		}
		s, _ := plantedLCP(rng, m)
		settings := &nlp.Settings{Progress: func(it nlp.Iteration) bool {
			if it.Kind == "merit" {
				merit++
			}
			return true
		}}
		for _, method := range bothSteps {
			res := solve(t, s, make([]float64, n), settings, method)
			if res.Status != nlp.Optimal || method.Steps == equations.Direct && res.Counts.Iterations > 1 && n > 4 {
				t.Errorf("trial %d, %s: %v after %+v", trial, res.Variant, res.Status, res.Counts)
			}
		}
	}
	if merit < 100 {
		t.Errorf("only %d steps were the merit method's", merit)
	}
}

func TestOutcomes(t *testing.T) {
	line := func(g, x []float64) { g[0], g[1] = x[0]-3, x[1]-4 }
	for name, c := range map[string]struct {
		system      equations.System
		start, want []float64
		status      nlp.Status
	}{
		"no unknowns":           {equations.System{Func: func(_, _ []float64) {}}, nil, nil, nlp.Optimal},
		"Newton overshoots":     {equations.System{Func: func(g, x []float64) { g[0] = math.Atan(x[0]) }}, []float64{1e4}, []float64{0}, nlp.Optimal},
		"undefined in part":     {equations.System{Func: func(g, x []float64) { g[0] = math.Log(x[0]) }}, []float64{50}, []float64{1}, nlp.Optimal},
		"far away":              {equations.System{Func: func(g, x []float64) { g[0] = x[0] - 1e9 }, Jac: func(j, _ []float64) { j[0] = 1 }}, []float64{0}, []float64{1e9}, nlp.Optimal},
		"singular at the start": {equations.System{Func: func(g, x []float64) { g[0], g[1] = x[0]*x[0]+x[1]-3, x[1]*x[1]+x[0]-5 }}, []float64{0.25, 1}, []float64{1, 2}, nlp.Optimal},
		"bounds pick the root":  {equations.System{Func: func(g, x []float64) { g[0] = x[0]*x[0] - 4 }, Upper: []float64{-0.1}}, []float64{5}, []float64{-2}, nlp.Optimal},
		"no root":               {equations.System{Func: func(g, x []float64) { g[0], g[1] = x[0]*x[0]+1, x[1]-2 }}, []float64{3, 0}, []float64{0, 2}, nlp.Infeasible},
		"no root in the box":    {equations.System{Func: line, Upper: []float64{1, 9}}, []float64{0, 0}, []float64{1, 4}, nlp.Infeasible},
		"no root in the disc": {equations.System{Func: line, Project: func(x []float64) {
			floats.Scale(1/max(1, floats.Norm(x, 2)), x)
		}}, []float64{-1, 0}, []float64{0.6, 0.8}, nlp.Infeasible},
		// The least ‖G‖ is on the kink x = y, where neither piece is stationary.
		"no root, on a kink": {equations.System{
			Func: func(g, x []float64) { g[0], g[1] = 3*math.Abs(x[0]-x[1])+1, x[0]+x[1]-4 },
			Jac: func(j, x []float64) {
				j[0], j[1], j[2], j[3] = math.Copysign(3, x[0]-x[1]), -math.Copysign(3, x[0]-x[1]), 1, 1
			},
		}, []float64{-5, -4}, []float64{2, 2}, nlp.Infeasible},
		"no complement":    {equations.System{Func: func(g, x []float64) { g[0] = -1 - x[0] }, Lower: []float64{0}, Complementarity: true}, []float64{2}, []float64{0}, nlp.Infeasible},
		"a wrong Jacobian": {equations.System{Func: line, Jac: func(j, _ []float64) { j[0], j[1], j[2], j[3] = -1, 0, 0, -1 }}, []float64{0, 0}, []float64{0, 0}, nlp.Stalled},
	} {
		res := solve(t, c.system, c.start, nil, nil)
		if res.Status != c.status || !floats.EqualApprox(res.X, c.want, 1e-4) || c.status == nlp.Infeasible && !strings.Contains(res.Message, "stationary point") {
			t.Errorf("%s: %v at %v after %d iterations: %s", name, res.Status, res.X, res.Counts.Iterations, res.Message)
		}
	}
}

func TestEveryFormOfTheJacobianAgrees(t *testing.T) {
	const side = 20
	for wind, krylov := range map[float64]string{0: "MINRES steps", 5: "GMRES steps"} {
		products, a := bratu(side, wind), laplacian(side, wind)
		values := equations.System{Func: products.Func}
		pattern := equations.System{Func: products.Func, JacPattern: a.Pattern()}
		recovered, preconditioned := products, products
		recovered.JacPattern = a.Pattern()
		var lu mat.LU
		lu.Factorize(a)
		preconditioned.Precond = func(dst, _, r []float64) {
			lu.SolveVecTo(mat.NewVecDense(len(r), dst), false, mat.NewVecDense(len(r), r))
		}
		want := solve(t, pattern, make([]float64, side*side), nil, nil)
		for _, c := range []struct {
			system  equations.System
			variant string
			most    int
		}{{products, krylov, 400}, {values, krylov, 400}, {recovered, "direct steps", 0}, {preconditioned, "GMRES steps", 20}} {
			res := solve(t, c.system, make([]float64, side*side), nil, nil)
			if res.Status != nlp.Optimal || res.Variant != c.variant || res.Counts.KrylovIterations > c.most || !floats.EqualApprox(res.X, want.X, 1e-6) {
				t.Errorf("wind %v: %v by %s after %+v", wind, res.Status, res.Variant, res.Counts)
			}
		}
		if res := solve(t, pattern, make([]float64, side*side), &nlp.Settings{MemoryLimit: 1000}, nil); res.Status != nlp.Optimal || res.Variant != krylov {
			t.Errorf("without memory: %v by %s", res.Status, res.Variant)
		}
	}
}

func TestObstacleMatchesItsMinimisation(t *testing.T) {
	side := 500
	if testing.Short() {
		side = 60
	}
	s, a, x0 := obstacle(side, 0), laplacian(side, 0), make([]float64, side*side)
	res := solve(t, s, x0, nil, nil)
	energy, _ := sparse.NewSymmetric(a)
	want, err := saddle.Minimize(t.Context(), saddle.Problem{
		Lower: s.Lower, Upper: s.Upper, HessPattern: energy.Lower().Pattern(),
		FuncGrad: func(g, x []float64) float64 {
			s.Func(g, x)
			return floats.Dot(g, x)/2 - 2*floats.Sum(x)
		},
		Hess: func(h, _ []float64, sigma float64, _ []float64) { floats.ScaleTo(h, sigma, energy.Lower().Values()) },
	}, x0, &saddle.Settings{Tolerance: 1e-8}, nil)
	if err != nil || want.Status != saddle.Optimal {
		t.Fatal(want.Message, err)
	}
	distance := floats.Distance(res.X, want.X, inf)
	t.Logf("%d linear solves in %v, beside %v for the minimisation; they differ by %.1e", res.Counts.InnerIterations, res.Times.Total, want.Times.Total, distance)
	if res.Status != nlp.Optimal || distance > 1e-6 || res.Counts.InnerIterations > 35 || !slices.Contains(res.X, 0.205) {
		t.Errorf("%v after %+v", res.Status, res.Counts)
	}
}

func TestSolverRepeatsItselfWithoutAllocating(t *testing.T) {
	for _, method := range bothSteps {
		for _, c := range []struct {
			system equations.System
			start  []float64
		}{{obstacle(12, 9), make([]float64, 144)}, {kojimaShindo(), []float64{0, 2.1, 0, 0}}} {
			if c.system.Jac == nil && method.Steps == equations.Krylov {
				continue // it has no transpose
			}
			solver, err := saddle.NewSolver(c.system.Problem(len(c.start)), len(c.start), nil, saddle.Auto{Equations: *method})
			if err != nil {
				t.Fatal(err)
			}
			first, _ := solver.Solve(t.Context(), c.start)
			again, _ := solver.Solve(t.Context(), c.start)
			allocations := testing.AllocsPerRun(3, func() {
				copy(again.X, c.start)
				solver.Resolve(t.Context(), again)
			})
			if first.Status != nlp.Optimal || !slices.Equal(first.X, again.X) || allocations != 0 || again.Counts.Analyses != 0 {
				t.Errorf("%s: %v, then %v allocations and %+v", first.Variant, first.Status, allocations, again.Counts)
			}
		}
	}
}

// The first step of a solve that falls back has the tolerance of a direct one, so a solve that began with Krylov steps would differ.
func TestEachSolveFallsBackAnew(t *testing.T) {
	s, x0 := obstacle(12, 9), make([]float64, 144)
	solver, err := saddle.NewSolver(s.Problem(len(x0)), len(x0), &nlp.Settings{MemoryLimit: 1000}, equations.Newton{})
	if err != nil {
		t.Fatal(err)
	}
	first, _ := solver.Solve(t.Context(), x0)
	again, _ := solver.Solve(t.Context(), x0)
	if first.Status != nlp.Optimal || first.Variant != "GMRES steps" || !slices.Equal(first.X, again.X) || again.Counts.KrylovIterations != first.Counts.KrylovIterations {
		t.Errorf("%v by %s after %+v, and then %+v", first.Status, first.Variant, first.Counts, again.Counts)
	}
	allocations := testing.AllocsPerRun(3, func() {
		copy(again.X, x0)
		solver.Resolve(t.Context(), again)
	})
	if allocations != 0 || again.Counts.Analyses != 0 {
		t.Errorf("%v allocations and %+v", allocations, again.Counts)
	}
	_, err = equations.Solve(t.Context(), s, x0, &nlp.Settings{MemoryLimit: 1000}, &equations.Newton{Steps: equations.Direct})
	if _, tooLarge := errors.AsType[*kkt.MemoryError](err); !tooLarge {
		t.Errorf("with direct steps alone: %v", err)
	}
}

func TestLimitsAndMistakes(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	s, x0 := bratu(30, 0), make([]float64, 900)
	if res := solve(t, s, x0, &nlp.Settings{MaxIterations: 1}, nil); res.Status != nlp.IterationLimit || res.Counts.Iterations != 1 {
		t.Errorf("%v after %+v", res.Status, res.Counts)
	}
	products, product := 0, s.JacProd
	s.JacProd = func(dst, x, v []float64) {
		products++
		if products == 4 {
			cancel()
		}
		product(dst, x, v)
	}
	if res, err := equations.Solve(ctx, s, x0, nil, nil); !errors.Is(err, context.Canceled) || res.Status != nlp.Stopped || products > 15 {
		t.Errorf("%v after %d products: %v", res.Status, products, err)
	}
	root := func(g, x []float64) { g[0] = math.Sqrt(-1 - x[0]*x[0]) }
	for cause, s := range map[string]equations.System{
		"no Func":             {},
		"constraint 0 is NaN": {Func: root},
		"Lower has length 2":  {Func: root, Lower: []float64{1, 1}},
		"cannot use Project":  {Func: root, Complementarity: true, Project: func([]float64) {}},
	} {
		if res, err := equations.Solve(t.Context(), s, []float64{0}, nil, nil); res != nil || err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
	p := kojimaShindo().Problem(4)
	p.Func = floats.Sum
	if _, err := saddle.Minimize(t.Context(), p, make([]float64, 4), nil, nil); err == nil || !strings.Contains(err.Error(), "complementarity constraints are not supported") {
		t.Errorf("with an objective: %v", err)
	}
}

// The checkpoint is made while the merit method is active. It must save the outer solve, and not an inner one.
func TestResumeFromACheckpoint(t *testing.T) {
	var saved bytes.Buffer
	s, x0 := equations.System{Func: func(g, x []float64) { g[0], g[1] = x[0]*x[0]+x[1]-3, x[1]*x[1]+x[0]-5 }}, []float64{0.25, 1}
	first := solve(t, s, x0, &nlp.Settings{MaxIterations: 2, Checkpoint: &nlp.Checkpoint{Save: func(write func(io.Writer) error) error {
		saved.Reset()
		return write(&saved)
	}}}, nil)
	var from []float64
	res := solve(t, s, x0, &nlp.Settings{Checkpoint: &nlp.Checkpoint{Resume: &saved}, Progress: func(it nlp.Iteration) bool {
		from = append(from, it.X...)
		return true
	}}, nil)
	if first.Status != nlp.IterationLimit || res.Status != nlp.Optimal || !slices.Equal(from[:2], first.X) {
		t.Errorf("%v at %v, and then %v from %v", first.Status, first.X, res.Status, from[:2])
	}
}

func ExampleSolve() {
	circleAndLine := equations.System{Func: func(g, x []float64) {
		g[0] = x[0]*x[0] + x[1]*x[1] - 25
		g[1] = x[1] - x[0] - 1
	}}
	res, err := equations.Solve(context.Background(), circleAndLine, []float64{1, 1}, nil, nil)
	fmt.Printf("%v %.4f %v\n", res.Status, res.X, err)
	// Output: optimal [3.0000 4.0000] <nil>
}

// Each price is zero, or else makes the supply of its good meet the demand.
func ExampleSolve_complementarity() {
	markets := equations.System{Complementarity: true, Lower: []float64{0, 0}, Func: func(excess, price []float64) {
		excess[0] = price[0]*price[0] - (6 - price[0] + price[1])
		excess[1] = 5 + price[1] - (1 + price[0])
	}}
	res, err := equations.Solve(context.Background(), markets, []float64{1, 1}, nil, nil)
	fmt.Printf("%v %.4f %v\n", res.Status, res.X, err)
	// Output: optimal [2.0000 0.0000] <nil>
}
