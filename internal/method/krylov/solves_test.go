package krylov_test

import (
	"bytes"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/internal/testbed/pde"
	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/sparse"
)

var krylov = auglag.Interior{Krylov: true}

func square(side int) pde.Mesh { return pde.Mesh{Dim: 2, Side: side} }

func minimise(t *testing.T, p pde.Instance, method saddle.Method) *saddle.Result {
	t.Helper()
	res, err := saddle.Minimize(t.Context(), p.Problem, p.Start, nil, method)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

// expect solves by Krylov steps, and compares with a factorisation of the matrices.
func expect(t *testing.T, matrices, p pde.Instance, method saddle.Method) *saddle.Result {
	t.Helper()
	res, want := minimise(t, p, method), minimise(t, matrices, auglag.Interior{})
	if res.Status != saddle.Optimal || res.Variant != "Krylov steps" || res.Counts.Analyses > 0 || math.Abs(math.Abs(res.F/want.F)-1) > 2e-5 {
		t.Errorf("%v by %s (%s) at %v, want %v", res.Status, res.Method, res.Variant, res.F, want.F)
	}
	return res
}

func TestStateSolvesDoNotGrowWithTheMesh(t *testing.T) {
	if testing.Short() {
		t.Skip("needs large meshes")
	}
	control := func(c pde.Control) func(int) pde.Instance {
		return func(side int) pde.Instance {
			c.Dim, c.Side = 2, side
			return c.Instance()
		}
	}
	for name, c := range map[string]struct {
		problem  func(side int) pde.Instance
		accuracy pde.Accuracy
		most     int
	}{
		"control":           {control(pde.Control{}), pde.Frozen, 130},
		"by one cycle":      {control(pde.Control{}), pde.OneCycle, 200},
		"a cheap control":   {control(pde.Control{Cost: 1e-7}), pde.Frozen, 220},
		"a limit on a mean": {control(pde.Control{MaxMean: 0.03}), pde.Frozen, 200},
		"a graded mesh":     {control(pde.Control{Mesh: pde.Mesh{Grading: 2}}), pde.Frozen, 150},
		"a coefficient":     {func(side int) pde.Instance { return pde.Inverse{Mesh: square(side)}.Instance() }, pde.Exact, 550},
	} {
		t.Run(name, func(t *testing.T) {
			var solves []int
			for _, side := range []int{20, 50} {
				p := c.problem(side).Simulation(c.accuracy)
				if res := expect(t, c.problem(side), p, nil); res.Counts.Solves != *p.Solves {
					t.Errorf("%d solves are counted, and %d were made", res.Counts.Solves, *p.Solves)
				}
				solves = append(solves, *p.Solves)
			}
			if solves[1] > c.most || 10*solves[1] > 13*solves[0] {
				t.Errorf("the solves are %v", solves)
			}
		})
	}
}

func TestAMetricsMatrixSavesHessianProducts(t *testing.T) {
	if testing.Short() {
		t.Skip("needs large meshes")
	}
	inverse := pde.Inverse{Mesh: square(60)}
	for _, unit := range []float64{1, 1e4} {
		p := inverse.Instance().Simulation(pde.Exact)
		p.VarMetric, p.VarScale = inverse.Metric(), slices.Repeat([]float64{unit}, len(p.Start))
		if res := expect(t, inverse.Instance(), p, nil); res.Counts.HessProd > 1500 { // over 3,000 without it
			t.Errorf("in the unit %v there are %d products", unit, res.Counts.HessProd)
		}
	}
}

func TestEachFormOfAProblemHasTheSameSolution(t *testing.T) {
	for name, p := range map[string]pde.Instance{
		"control":       pde.Control{Mesh: square(14)}.Instance(),
		"state bounds":  pde.Control{Mesh: square(24), MaxState: 0.2}.Instance(),
		"a coefficient": pde.Inverse{Mesh: square(14)}.Instance(),
		"a cube":        pde.Control{Mesh: pde.Mesh{Dim: 3, Side: 7}, MaxMean: 0.02}.Instance(),
	} {
		t.Run(name, func(t *testing.T) {
			if res := expect(t, p, p, krylov); res.Counts.Solves == 0 {
				t.Error("the states were not found")
			}
			expect(t, p, p.Products(), krylov)
			gradients := p.Simulation(pde.OneCycle)
			gradients.HessProd = nil
			expect(t, p, gradients, nil)
		})
	}
	flow := pde.Control{Mesh: square(30), Speed: 30}.Instance()
	if res := expect(t, flow, flow, krylov); res.Counts.Solves > 200 {
		t.Errorf("a flow takes %d solves", res.Counts.Solves)
	}
	obstacle := pde.Obstacle(square(40), 5)
	if res := expect(t, obstacle, obstacle, krylov); res.Counts.KrylovIterations > 100 {
		t.Errorf("an obstacle takes %d iterations", res.Counts.KrylovIterations)
	}
}

func TestProductsAloneAreEnough(t *testing.T) {
	p := pde.Control{Mesh: square(32)}.Instance()
	if res := expect(t, p, p.Products(), nil); res.Counts.KrylovIterations > 12_000 {
		t.Errorf("%d iterations", res.Counts.KrylovIterations)
	}
}

func TestALargeCubeGetsMultigridByDefault(t *testing.T) {
	if testing.Short() {
		t.Skip("needs large meshes")
	}
	cube := pde.Mesh{Dim: 3, Side: 23}
	if res := minimise(t, pde.Control{Mesh: cube}.Instance(), nil); res.Status != saddle.Optimal || res.Counts.Analyses > 0 || res.Counts.Solves > 250 {
		t.Errorf("control: %v with %+v", res.Status, res.Counts)
	}
	gradients, simulation := pde.Control{Mesh: cube}.Instance(), pde.Control{Mesh: cube}.Instance()
	gradients.Hess, gradients.HessPattern = nil, nil
	copy(simulation.Lower[simulation.Points:], simulation.Upper[simulation.Points:])
	for name, p := range map[string]pde.Instance{"without a Hessian": gradients, "without freedom": simulation} {
		if res := minimise(t, p, nil); res.Status != saddle.Optimal || res.Counts.Analyses > 0 || res.Counts.Solves > 250 {
			t.Errorf("%s: %v with %+v", name, res.Status, res.Counts)
		}
	}
	if res := minimise(t, pde.Obstacle(cube, 0), nil); res.Status != saddle.Optimal || res.Counts.Analyses > 0 || res.Counts.KrylovIterations > 4*res.Counts.Iterations {
		t.Errorf("obstacle: %v with %+v", res.Status, res.Counts)
	}
}

// maximised returns the same problem, as the maximum of -f.
func maximised(p pde.Instance) pde.Instance {
	funcGrad, hessProd := p.FuncGrad, p.HessProd
	p.Maximize = true
	p.FuncGrad = func(g, x []float64) float64 {
		defer floats.Scale(-1, g)
		return -funcGrad(g, x)
	}
	p.HessProd = func(dst, x []float64, sigma float64, y, v []float64) { hessProd(dst, x, -sigma, y, v) }
	return p
}

func TestTheUsersSolvesSeeTheUsersUnits(t *testing.T) {
	matrices := pde.Control{Mesh: square(16)}.Instance()
	n, p := matrices.Points, maximised(matrices.Simulation(pde.Frozen))
	p.VarScale = slices.Concat(slices.Repeat([]float64{8}, n), slices.Repeat([]float64{0.25}, n))
	p.ConsScale = slices.Repeat([]float64{64}, n)

	// The lists may be in any order.
	solve, work := p.StateSolve, make([]float64, n)
	p.StateEquations = slices.Clone(p.States)
	slices.Reverse(p.States)
	p.StateSolve = func(dst, x, r []float64) {
		solve(dst, x, r)
		slices.Reverse(dst)
	}
	p.StateTransSolve = func(dst, x, r []float64) {
		copy(work, r)
		slices.Reverse(work)
		solve(dst, x, work)
	}
	expect(t, matrices, p, nil)
	if *p.Solves > 130 {
		t.Errorf("%d solves", *p.Solves)
	}
}

// factorising returns a preconditioner that builds the matrix which it is told of.
func factorising(p pde.Instance, sense float64) func(dx, dy []float64, s *kkt.System) {
	var ldl kkt.LDL
	return func(dx, dy []float64, s *kkt.System) {
		n := len(dx)
		if s.Changed {
			pattern := sparse.Pattern{Rows: slices.Clone(p.HessPattern.Rows), Cols: slices.Clone(p.HessPattern.Cols)}
			values := make([]float64, p.HessPattern.Len()+p.JacPattern.Len())
			p.Hess(values[:pattern.Len()], s.X, sense*s.ObjectiveWeight, s.Y)
			p.Jac(values[pattern.Len():], s.X)
			for k, i := range p.JacPattern.Rows {
				pattern.Add(n+i, p.JacPattern.Cols[k])
			}
			for k, v := range slices.Concat(s.Curvature, s.Dual) {
				pattern.Add(k, k)
				values = append(values, [...]float64{v + s.Delta, -v}[min(1, k/n)])
			}
			lower, _ := sparse.FromTriplets(n+len(dy), n+len(dy), &pattern, values)
			matrix, _ := sparse.NewSymmetric(lower)
			ldl.Analyze(matrix)
			ldl.Factorize(matrix)
		}
		both := slices.Concat(dx, dy)
		ldl.Solve(both, both)
		copy(dy, both[copy(dx, both):])
	}
}

func TestAnExactKKTPrecondTakesOneIteration(t *testing.T) {
	matrices := pde.Control{Mesh: square(12), MaxState: 0.2}.Instance()
	matrices.Lower[len(matrices.Start)-1] = matrices.Upper[len(matrices.Start)-1]
	p := maximised(matrices.Products())
	p.ConsScale, p.KKTPrecond = slices.Repeat([]float64{16}, p.Points), factorising(matrices, -1)
	const solvesInAStep = 2
	if c := expect(t, matrices, p, nil).Counts; c.KrylovIterations > solvesInAStep*(c.Iterations+2) {
		t.Errorf("%d iterations in %d steps", c.KrylovIterations, c.Iterations)
	}
}

func TestAWeakPreconditionerCostsOnlyTime(t *testing.T) {
	matrices := pde.Control{Mesh: square(12)}.Instance()
	random := rand.New(rand.NewPCG(1, 2))
	for name, spoil := range map[string]func(dst, r []float64){
		"the identity":   func(dst, r []float64) { copy(dst, r) },
		"zero":           func(dst, _ []float64) { clear(dst) },
		"the wrong sign": func(dst, _ []float64) { floats.Scale(-1, dst) },
		"far too large":  func(dst, _ []float64) { floats.Scale(1e8, dst) },
		"far too small":  func(dst, _ []float64) { floats.Scale(1e-8, dst) },
		"half missing":   func(dst, _ []float64) { clear(dst[:len(dst)/2]) },
		"noisy": func(dst, _ []float64) {
			for i := range dst {
				dst[i] *= 1 + 0.1*random.NormFloat64()
			}
		},
	} {
		want := minimise(t, matrices, nil).F
		states, whole := matrices.Simulation(pde.Frozen), matrices.Products()
		solve, exact := states.StateSolve, factorising(matrices, 1)
		states.StateSolve = func(dst, x, r []float64) {
			solve(dst, x, r)
			spoil(dst, r)
		}
		states.StateTransSolve = states.StateSolve
		whole.KKTPrecond = func(dx, dy []float64, s *kkt.System) {
			rx, ry := slices.Clone(dx), slices.Clone(dy)
			exact(dx, dy, s)
			spoil(dx, rx)
			spoil(dy, ry)
		}
		for form, p := range map[string]pde.Instance{"StateSolve": states, "KKTPrecond": whole} {
			if res := minimise(t, p, nil); res.Status != saddle.Optimal || math.Abs(res.F/want-1) > 1e-4 {
				t.Errorf("a %s that is %s: %v at %v, want %v", form, name, res.Status, res.F, want)
			}
		}
	}
}

func TestBadInputIsNamed(t *testing.T) {
	for want, spoil := range map[string]func(p *pde.Instance){
		"not square: there are 35 States and 36 state equations": func(p *pde.Instance) { p.States = p.States[1:] },
		"variable 3, which its bounds fix":                       func(p *pde.Instance) { p.Lower[3], p.Upper[3] = 0, 0 },
		"States lists variable 1 twice":                          func(p *pde.Instance) { p.States[0] = 1 },
		"States[2] is 72, but there are 72 variables":            func(p *pde.Instance) { p.States[2] = 72 },
		"only one of StateSolve and StateTransSolve":             func(p *pde.Instance) { p.StateTransSolve = nil },
		"but no States": func(p *pde.Instance) { p.States = nil },
		"constraint 5, whose limits are not equal": func(p *pde.Instance) {
			p.StateEquations, p.ConsUpper = p.States, slices.Clone(p.ConsUpper)
			p.ConsUpper[5] = 1
		},
		"StateSolve gave NaN in element 7": func(p *pde.Instance) {
			p.StateSolve = func(dst, _, _ []float64) { dst[7] = math.NaN() }
		},
		"StateTransSolve gave +Inf in element 0": func(p *pde.Instance) {
			solve := p.StateTransSolve
			p.StateTransSolve = func(dst, x, r []float64) {
				solve(dst, x, r)
				if *p.Solves > 30 {
					dst[0] = math.Inf(1)
				}
			}
		},
		"KKTPrecond gave NaN in element 1": func(p *pde.Instance) {
			p.KKTPrecond = func(_, dy []float64, _ *kkt.System) { dy[1] = math.NaN() }
		},
	} {
		p := pde.Control{Mesh: square(6)}.Instance().Simulation(pde.Frozen)
		spoil(&p)
		if _, err := saddle.Minimize(t.Context(), p.Problem, p.Start, nil, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestInfeasibleStatesAreReported(t *testing.T) {
	matrices := pde.Control{Mesh: square(10), MaxState: -0.5}.Instance() // the least source reaches -0.3
	for name, p := range map[string]pde.Instance{"matrices": matrices, "solves": matrices.Simulation(pde.Frozen)} {
		if res := minimise(t, p, krylov); res.Status != saddle.Infeasible {
			t.Errorf("%s: %v", name, res.Status)
		}
	}
}

func TestACheckpointResumesToTheSameBits(t *testing.T) {
	p := pde.Control{Mesh: square(12), MaxMean: 0.03}.Instance().Simulation(pde.OneCycle)
	whole := minimise(t, p, nil)
	var saved bytes.Buffer
	save := func(write func(io.Writer) error) error {
		saved.Reset()
		return write(&saved)
	}
	if _, err := saddle.Minimize(t.Context(), p.Problem, p.Start, &saddle.Settings{MaxIterations: 4, Checkpoint: &saddle.Checkpoint{Save: save}}, nil); err != nil {
		t.Fatal(err)
	}
	res, err := saddle.Minimize(t.Context(), p.Problem, p.Start, &saddle.Settings{Checkpoint: &saddle.Checkpoint{Resume: &saved}}, nil)
	if err != nil || !slices.Equal(res.X, whole.X) || res.Counts.Iterations != whole.Counts.Iterations {
		t.Errorf("%v at %v after %d steps, want %v after %d", err, res.F, res.Counts.Iterations, whole.F, whole.Counts.Iterations)
	}
}

func TestAWarmSolveIsCheapAndAllocatesNothing(t *testing.T) {
	p := pde.Control{Mesh: square(16)}.Instance()
	solver, err := saddle.NewSolver(p.Problem, len(p.Start), nil, krylov)
	if err != nil {
		t.Fatal(err)
	}
	res, err := solver.Solve(t.Context(), p.Start)
	if err != nil {
		t.Fatal(err)
	}
	cold := res.Counts.Solves
	allocations := testing.AllocsPerRun(3, func() {
		floats.AddConst(1e-3, p.ConsLower)
		err = solver.Resolve(t.Context(), res)
	})
	if err != nil || res.Status != saddle.Optimal || res.Counts.Solves >= cold || allocations > 0 {
		t.Errorf("%v, %v: %d solves against %d, and %v allocations", err, res.Status, res.Counts.Solves, cold, allocations)
	}
}
