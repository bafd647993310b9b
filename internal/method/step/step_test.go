package step

import (
	"errors"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/sparse"
)

// errDone ends a solve that has no iterate to return.
var errDone = errors.New("the test has run")

// fixture is a method that only hands its direct solver, and a model at the start, to a test.
type fixture struct {
	run      *solve.Run
	direct   *Direct
	maxFlops float64
	test     func(*Direct, Model)
}

func (*fixture) Name() string { return "fixture" }

func (f *fixture) Prepare(run *solve.Run) (solve.Plan, error) {
	hessian, hessianErr := run.Hessian()
	jacobian, jacobianErr := run.Jacobian()
	f.run, f.direct = run, NewDirect(run, stabilised.New(run, 2, hessian, jacobian, nil), f.maxFlops)
	return solve.Plan{Workspace: f}, errors.Join(hessianErr, jacobianErr)
}

func (f *fixture) Iterate(solve.Start) (solve.Status, error) {
	at := f.run.NewPoint()
	if err := errors.Join(f.run.Begin(at), f.direct.Begin(f.run.Bounds)); err != nil {
		return solve.Stalled, err
	}
	f.test(f.direct, Model{At: at, ObjectiveWeight: 1, RowScale: []float64{1}, Rows: 1})
	return solve.Stalled, errDone
}

// solve runs the test on min x₀²/2 - x₁² subject to x₀ = 1. So H = diag(1, -2) and J = [1 0].
func (f *fixture) solve(t *testing.T) error {
	t.Helper()
	run, err := solve.NewRun(eval.Problem{
		Func:        func(x []float64) float64 { return x[0]*x[0]/2 - x[1]*x[1] },
		Grad:        func(g, x []float64) { g[0], g[1] = x[0], -2*x[1] },
		Hess:        func(h, _ []float64, sigma float64, _ []float64) { h[0], h[1] = sigma, -2*sigma },
		HessPattern: &sparse.Pattern{Rows: []int{0, 1}, Cols: []int{0, 1}},
		Cons:        func(c, x []float64) { c[0] = x[0] },
		Jac:         func(j, _ []float64) { j[0] = 1 },
		JacPattern:  &sparse.Pattern{Rows: []int{0}, Cols: []int{0}},
		ConsLower:   []float64{1},
		ConsUpper:   []float64{1},
	}, 2, solve.Settings{}, solve.NewAccount(new(string), new(string), new(float64)))
	if err != nil {
		t.Fatal(err)
	}
	if err := run.Prepare(f); err != nil {
		t.Fatal(err)
	}
	return run.Solve(t.Context(), new(solve.Result), solve.Start{X: []float64{0, 0}})
}

func withDirect(t *testing.T, test func(*Direct, Model)) {
	t.Helper()
	if err := (&fixture{test: test}).solve(t); !errors.Is(err, errDone) {
		t.Fatal(err)
	}
}

func TestDirectReadsTheInertia(t *testing.T) {
	withDirect(t, func(d *Direct, model Model) {
		for _, c := range []struct {
			delta, rowScale, dual float64
			want                  Diagnosis
		}{
			{0, 1, 1e-8, Diagnosis{Curvature: Negative}},
			{2, 1, 1e-8, Diagnosis{Curvature: Singular}},
			{3, 1, 1e-8, Diagnosis{Curvature: Positive}},
			{3, 0, 0, Diagnosis{Curvature: Singular, Deficient: true}},
		} {
			model.RowScale[0] = c.rowScale
			d.Load(model)
			got, err := d.Prepare([]float64{0, 0}, c.delta, []float64{c.dual})
			if err != nil || got != c.want {
				t.Errorf("%+v: got %+v, %v", c, got, err)
			}
		}
	})
}

func TestDirectRefusesTooMuchWork(t *testing.T) {
	f := fixture{maxFlops: 1e-3, test: func(*Direct, Model) {}}
	if err := f.solve(t); !errors.Is(err, stabilised.ErrTooDense) {
		t.Errorf("got %v", err)
	}
}

func TestWoodburySolvesWithTheBFGSMatrix(t *testing.T) {
	// From θ = 1, the pair s = (1, 0) and y = (2, 1) gives B = I - ssᵀ/sᵀs + yyᵀ/sᵀy.
	lowRank, zero := NewLowRank(2, 1, 1, nil), []float64{0, 0}
	lowRank.Theta = 1
	lowRank.History.Push([]float64{1, 0}, zero, []float64{2, 1}, zero, nil)
	matrix := mat.NewDense(3, 3, []float64{
		2, 1, 1,
		1, 1.5, 0,
		1, 0, -0.25,
	})
	var want mat.VecDense
	if err := want.SolveVec(matrix, mat.NewVecDense(3, []float64{1, 2, 3})); err != nil {
		t.Fatal(err)
	}
	withDirect(t, func(d *Direct, model Model) {
		w := NewWoodbury(d, 2, 1, 1)
		model.LowRank = lowRank
		w.Load(model)
		if _, err := w.Prepare([]float64{1, 1}, 0, []float64{0.25}); err != nil {
			t.Fatal(err)
		}
		for _, wantSolves := range []int{3, 4} { // the second right-hand side reuses the columns
			x, y := []float64{1, 2}, []float64{3}
			report := w.Solve(x, y, Tight)
			if got := slices.Concat(x, y); report.Accuracy != Accurate || !floats.EqualApprox(got, want.RawVector().Data, 1e-12) {
				t.Errorf("got %v with %+v, want %v", got, report, want.RawVector().Data)
			}
			if solves := d.run.Counts.Solves; solves != wantSolves {
				t.Errorf("%d solves, want %d", solves, wantSolves)
			}
		}
	})
}
