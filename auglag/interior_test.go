package auglag_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/sparse"
)

var inf = math.Inf(1)

// trace solves a model to optimality and returns its iterations too.
func trace(t *testing.T, m *model.Model, settings saddle.Settings, method saddle.Method) (res *saddle.Result, steps []saddle.Iteration) {
	t.Helper()
	p, err := m.Problem()
	if err != nil {
		t.Fatal(err)
	}
	settings.Progress = func(it saddle.Iteration) bool {
		steps = append(steps, it)
		return true
	}
	res, err = saddle.Minimize(t.Context(), p, m.Start(), &settings, method)
	if err != nil || res.Status != saddle.Optimal {
		t.Fatalf("%+v, %v", res, err)
	}
	return res, steps
}

// Powell's example: full Newton steps raise both the objective and the violation, however close the start.
func TestFullStepsDespiteMaratos(t *testing.T) {
	var m model.Model
	x, y := m.Var(-inf, inf, math.Cos(0.3)), m.Var(-inf, inf, math.Sin(0.3))
	circle := x.Pow(2).Add(y.Pow(2)).Shift(-1)
	m.Minimize(circle.Scale(2).Sub(x))
	m.Constrain(0, circle, 0)
	res, steps := trace(t, &m, saddle.Settings{Tolerance: 1e-12}, auglag.Interior{})
	corrected := slices.ContainsFunc(steps, func(it saddle.Iteration) bool { return it.Kind == "corrected" })
	if len(steps) > 6 || !corrected || slices.ContainsFunc(steps[1:], func(it saddle.Iteration) bool { return it.Length != 1 }) {
		t.Errorf("the steps are %+v", steps)
	}
	if !floats.EqualApprox(res.X, []float64{1, 0}, 1e-11) {
		t.Errorf("x = %v", res.X)
	}
}

// Wächter and Biegler (2000): steps that satisfy the linearised equations jam at an infeasible point.
func TestInnerStepsEscapeAJam(t *testing.T) {
	var m model.Model
	x, a, b := m.Var(-inf, inf, -2), m.Var(0, inf, 1), m.Var(0, inf, 1)
	m.Minimize(x)
	m.Equate(x.Pow(2), a.Shift(1))
	m.Equate(x, b.Shift(0.5))
	res, steps := trace(t, &m, saddle.Settings{}, auglag.Interior{})
	if !floats.EqualApprox(res.X, []float64{1, 0, 0.5}, 1e-7) || !slices.ContainsFunc(steps, func(it saddle.Iteration) bool { return it.Kind == "inner" }) {
		t.Errorf("x = %v after %+v", res.X, steps)
	}
}

func TestInertiaCorrectionAvoidsAMaximum(t *testing.T) {
	var m model.Model
	x, y := m.Var(-inf, inf, 0.1), m.Var(-inf, inf, 0.1)
	m.Minimize(model.Cos(x).Add(model.Cos(y)))
	m.Equate(x, y)
	if res, steps := trace(t, &m, saddle.Settings{}, auglag.Interior{}); math.Abs(res.F+2) > 1e-12 || steps[1].Regularization == 0 {
		t.Errorf("f = %v after %+v", res.F, steps)
	}
}

// The distance to the bound falls far below the spacing of floats near it.
func TestLargeActiveBound(t *testing.T) {
	var m model.Model
	m.Minimize(m.Var(1e12, inf, 2e12).Scale(50))
	if res, _ := trace(t, &m, saddle.Settings{}, auglag.Interior{}); res.X[0] != 1e12 || res.BoundMultipliers[0] != -50 {
		t.Errorf("%+v", res)
	}
}

// bratu fits a nonlinear diffusion on a cube to a constant, with bounded controls.
func bratu(side int) *model.Model {
	m := new(model.Model)
	y, u := m.Vars(side*side*side, -inf, inf, 0), m.Vars(side*side*side, -1, 1, 0)
	var cost model.Expr
	for i := range y {
		balance := y[i].Scale(6).Sub(model.Exp(y[i]).Scale(0.01))
		for step := 1; step < len(y); step *= side {
			if i/step%side > 0 {
				balance = balance.Sub(y[i-step])
			}
			if i/step%side < side-1 {
				balance = balance.Sub(y[i+step])
			}
		}
		m.Equate(balance, u[i])
		cost = model.Sum(cost, y[i].Shift(-1).Pow(2), u[i].Pow(2).Scale(0.01))
	}
	m.Minimize(cost)
	return m
}

func TestThreadsChangeNothing(t *testing.T) {
	one, _ := trace(t, bratu(10), saddle.Settings{Threads: 1}, auglag.Interior{})
	two, _ := trace(t, bratu(10), saddle.Settings{Threads: 2}, auglag.Interior{})
	if !slices.Equal(one.X, two.X) || !slices.Equal(one.ConsMultipliers, two.ConsMultipliers) || one.Counts.Analyses != 1 {
		t.Errorf("the results differ, or %+v", one.Counts)
	}
}

func TestMemoryLimit(t *testing.T) {
	m := bratu(8)
	p, _ := m.Problem()
	if _, err := saddle.Minimize(t.Context(), p, m.Start(), &saddle.Settings{MemoryLimit: 1e5}, auglag.Interior{}); !errors.As(err, new(*kkt.MemoryError)) {
		t.Errorf("got %v", err)
	}
}

// eigenSolver is a user's own dense solver.
type eigenSolver struct {
	lu    mat.LU
	order int
}

func (s *eigenSolver) Analyze(a *sparse.Symmetric) error {
	s.order = a.SymmetricDim()
	return nil
}

func (s *eigenSolver) Factorize(a *sparse.Symmetric) (inertia kkt.Inertia, err error) {
	var eigen mat.EigenSym
	eigen.Factorize(a, false)
	for _, v := range eigen.Values(nil) {
		if v > 0 {
			inertia.Positive++
		} else {
			inertia.Negative++
		}
	}
	s.lu.Factorize(a)
	return inertia, nil
}

func (s *eigenSolver) Solve(dst, b []float64) {
	s.lu.SolveVecTo(mat.NewVecDense(len(dst), dst), false, mat.NewVecDense(len(b), slices.Clone(b)))
}

func TestOwnSolverAndFixedVariables(t *testing.T) {
	m := bratu(2)
	m.Vars(5, 3, 3, 0)
	own := &eigenSolver{}
	want, _ := trace(t, m, saddle.Settings{}, auglag.Interior{})
	got, _ := trace(t, m, saddle.Settings{}, auglag.Interior{NewKKT: func() kkt.Solver { return own }})
	if !floats.EqualApprox(got.X, want.X, 1e-8) || own.order != 24 {
		t.Errorf("order %d; got %v, want %v", own.order, got.X, want.X)
	}
}

func TestRefusals(t *testing.T) {
	f := func([]float64) float64 { return 0 }
	if _, err := nlp.NewRun(nlp.Problem{Func: f, Project: func([]float64) {}}, 1, nil, auglag.Interior{}); err == nil {
		t.Error("a projection was accepted")
	}
	if _, err := nlp.NewRun(nlp.Problem{Func: f}, 1, nil, auglag.Interior{InitialBarrier: -1}); err == nil {
		t.Error("a negative barrier was accepted")
	}
}

func TestSaddleIsLeft(t *testing.T) {
	var m model.Model
	x, y := m.Var(-inf, inf, 0), m.Var(-inf, inf, 0)
	m.Minimize(x.Pow(2).Add(y.Pow(2).Shift(-1).Pow(2)))
	if res, _ := trace(t, &m, saddle.Settings{}, auglag.Interior{}); res.F > 1e-15 {
		t.Errorf("f = %v at %v", res.F, res.X)
	}
}

// transport ships large amounts from 8 sources to 8 sinks, starting from nothing.
func transport() *model.Model {
	const size = 8
	m := new(model.Model)
	x := m.Vars(size*size, 0, inf, 0)
	var cost model.Expr
	for i := range size {
		var out, in model.Expr
		for j := range size {
			out, in = out.Add(x[i*size+j]), in.Add(x[j*size+i])
			cost = cost.Add(x[i*size+j].Scale(float64(1 + (i*j+3*i)%11)))
		}
		amount := math.Pow(10, float64(i))
		m.Constrain(-inf, out, 1.5e7/float64(i+1))
		m.Constrain(amount, in, amount)
	}
	m.Minimize(cost)
	return m
}

// Without Mehrotra's start, which needs constraints that are known to be linear, the steps take longer to get free.
func TestPredictorCorrectorOnAJammedStart(t *testing.T) {
	m := transport()
	fast, _ := trace(t, m, saddle.Settings{}, auglag.Interior{})
	p, _ := m.Problem()
	p.Affine = false
	slow, err := saddle.Minimize(t.Context(), p, m.Start(), nil, auglag.Interior{})
	if err != nil || math.Abs(fast.F/slow.F-1) > 1e-8 || fast.Counts.Iterations > 15 || fast.Counts.Iterations >= slow.Counts.Iterations {
		t.Errorf("f = %v in %d iterations, against %v in %d (%v)", fast.F, fast.Counts.Iterations, slow.F, slow.Counts.Iterations, err)
	}
}

// Second differences over a long chain have singular values near 1/n², which an ordinary 1/ρ hides.
// The concave data is best fitted, among convex sequences, by its mean.
func TestIllConditionedLinearConstraints(t *testing.T) {
	const n = 6000
	var m model.Model
	x := m.Vars(n, -inf, inf, 0)
	var misfit model.Expr
	mean := 0.0
	for j := range n {
		data := 4 * float64(j*(n-1-j)) / n / n
		misfit = misfit.Add(x[j].Shift(-data).Pow(2))
		mean += data / n
		if j >= 2 {
			m.Constrain(0, model.Dot([]float64{1, -2, 1}, x[j-2:j+1]), inf)
		}
	}
	m.Minimize(misfit)
	if res, _ := trace(t, &m, saddle.Settings{}, auglag.Interior{}); math.Abs(res.X[0]-mean)+math.Abs(res.X[n/2]-mean) > 1e-3 || res.Counts.Iterations > 100 {
		t.Errorf("%v and %v, want %v, after %d iterations", res.X[0], res.X[n/2], mean, res.Counts.Iterations)
	}
}
