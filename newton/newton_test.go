package newton_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/newton"
)

func solve(t *testing.T, p saddle.Problem, x0 []float64, method newton.ActiveSet) (res *saddle.Result, kinds []string) {
	t.Helper()
	res, err := saddle.Minimize(t.Context(), p, x0, &saddle.Settings{Tolerance: 1e-9, Progress: func(it saddle.Iteration) bool {
		kinds = append(kinds, it.Kind)
		return true
	}}, method)
	if err != nil || res.Status != saddle.Optimal {
		t.Fatalf("%+v, %v", res, err)
	}
	return res, kinds
}

// A string of 199 beads under gravity lies on a floor from bead 50 to bead 150: x = (i - 50)² - 2500 before that.
func beads(t *testing.T) (p saddle.Problem, x0, want []float64) {
	var m model.Model
	x := slices.Concat([]model.Expr{{}}, m.Vars(199, -2500, math.Inf(1), 0), []model.Expr{{}})
	var energy model.Expr
	for i := range 200 {
		energy = model.Sum(energy, x[i+1].Sub(x[i]).Pow(2), x[i].Scale(4))
		want = append(want, math.Pow(max(0, math.Abs(float64(i-100))-50), 2)-2500)
	}
	m.Minimize(energy)
	p, err := m.Problem()
	if err != nil {
		t.Fatal(err)
	}
	return p, m.Start(), want[1:]
}

func TestFacesShareOneAnalysis(t *testing.T) {
	p, x0, want := beads(t)
	res, kinds := solve(t, p, x0, newton.ActiveSet{StrictFaces: true})
	if !floats.EqualApprox(res.X, want, 1e-9) || res.Counts.Analyses != 1 || res.Counts.Factorizations < 5 || !slices.Contains(kinds, "spg") {
		t.Errorf("%+v by steps %q", res.Counts, kinds)
	}
	if released, _ := solve(t, p, x0, newton.ActiveSet{}); released.Counts.Iterations >= res.Counts.Iterations {
		t.Errorf("releasing bounds takes %d iterations, against %d", released.Counts.Iterations, res.Counts.Iterations)
	}
}

func TestProductsAndDifferences(t *testing.T) {
	p, x0, want := beads(t)
	p.Hess = nil
	exact, _ := solve(t, p, x0, newton.ActiveSet{})
	p.HessProd = nil
	differenced, _ := solve(t, p, x0, newton.ActiveSet{})
	if !floats.EqualApprox(exact.X, want, 1e-6) || exact.Counts.HessProd != exact.Counts.KrylovIterations || exact.Counts.Factorizations != 0 ||
		!floats.EqualApprox(differenced.X, want, 1e-6) || differenced.Counts.Grad < differenced.Counts.KrylovIterations {
		t.Errorf("exact %+v, differenced %+v", exact.Counts, differenced.Counts)
	}
}

func TestOwnPreconditioner(t *testing.T) {
	weights := []float64{1, 10, 100, 1e3, 1e4, 1e5}
	p := saddle.Problem{
		FuncGrad: func(g, x []float64) float64 { return floats.Dot(floats.MulTo(g, weights, x), x) / 2 },
		HessProd: func(dst, _ []float64, sigma float64, _, v []float64) {
			floats.Scale(sigma, floats.MulTo(dst, weights, v))
		},
		Precond: func(dst, _, r []float64) { floats.DivTo(dst, r, weights) },
	}
	if res, _ := solve(t, p, slices.Repeat([]float64{0.1}, 6), newton.ActiveSet{}); res.Counts.KrylovIterations != 1 {
		t.Errorf("%+v", res.Counts)
	}
}

func TestWatchdogAndMagic(t *testing.T) {
	var m model.Model
	x := m.Vars(2, math.Inf(-1), math.Inf(1), 0)
	m.Minimize(x[1].Sub(x[0].Pow(2)).Pow(2).Scale(100).Add(x[0].Shift(-1).Pow(2)))
	p, _ := m.Problem()
	start := []float64{-3, -4}
	plain, _ := solve(t, p, start, newton.ActiveSet{})
	trusting, kinds := solve(t, p, start, newton.ActiveSet{Watchdog: 10})
	if trusting.Counts.Iterations > plain.Counts.Iterations/2 || !slices.Contains(kinds, "watchdog") {
		t.Errorf("%d iterations against %d, by steps %q", trusting.Counts.Iterations, plain.Counts.Iterations, kinds)
	}
	if res, _ := solve(t, p, start, newton.ActiveSet{Magic: func(x []float64) bool { return copy(x, []float64{1, 1}) > 0 }}); res.Counts.Iterations != 1 {
		t.Errorf("%d iterations with a perfect guess", res.Counts.Iterations)
	}
}
