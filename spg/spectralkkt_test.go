package spg_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/sparse"
	"github.com/saddleopt/saddle/spg"
)

// Σ cosh xᵢ with x₀ + ... + x₃ = 4, given twice, x₀ ≤ 0.5 and x₁ - x₂ ≥ -0.5 is least at (0.5, 7/6, 7/6, 7/6).
func shared(t *testing.T, total float64) (saddle.Problem, []float64) {
	var m model.Model
	x := append([]model.Expr{m.Var(-3, 0.5, 0)}, m.Vars(3, 0, 3, 0)...)
	m.Minimize(model.Sum(model.Cosh(x[0]), model.Cosh(x[1]), model.Cosh(x[2]), model.Cosh(x[3])))
	m.Constrain(total, model.Sum(x...), total)
	m.Constrain(2*total, model.Sum(x...).Scale(2), 2*total)
	m.Constrain(-0.5, x[1].Sub(x[2]), math.Inf(1))
	p, err := m.Problem()
	if err != nil {
		t.Fatal(err)
	}
	f := p.Func
	p.Func = func(x []float64) float64 {
		if x[0] > 0.5 || floats.Min(x[1:]) < 0 {
			t.Errorf("evaluated at %v", x)
		}
		return f(x)
	}
	return p, m.Start()
}

func TestSpectralKKTSettings(t *testing.T) {
	diagonal, _ := sparse.From(mat.NewDiagDense(4, []float64{1, 2, 2, 2}))
	own, _ := sparse.NewSymmetric(diagonal)
	for name, method := range map[string]spg.SpectralKKT{
		"default": {}, "Newton": {Restart: 1}, "monotone": {Window: 1}, "stationary": {Stationary: true},
		"own model": {Model: own}, "identity": {Identity: true}, "fixed multipliers": {FixedMultipliers: true},
	} {
		p, x0 := shared(t, 4)
		res, err := saddle.Minimize(t.Context(), p, x0, nil, method)
		if err != nil || res.Status != saddle.Optimal || !floats.EqualApprox(res.X, []float64{0.5, 7.0 / 6, 7.0 / 6, 7.0 / 6}, 1e-5) {
			t.Fatalf("%s: %+v, %v", name, res, err)
		}
		if c := res.Counts; c.Analyses != 1 || c.Solves < c.Factorizations || method.Identity && c.Factorizations != 1 || method.Model != nil && c.Hess != 0 {
			t.Errorf("%s: %+v", name, c)
		}
	}
}

func TestSpectralKKTOutcomes(t *testing.T) {
	p, x0 := shared(t, 12)
	if res, err := saddle.Minimize(t.Context(), p, x0, nil, spg.SpectralKKT{}); err != nil || res.Status != saddle.Infeasible {
		t.Errorf("%+v, %v", res, err)
	}
	p.Affine = false
	if _, err := saddle.Minimize(t.Context(), p, x0, nil, spg.SpectralKKT{}); err == nil || !strings.Contains(err.Error(), "linear constraints") {
		t.Errorf("got %v", err)
	}
}

// The rows' coefficients span many decades, as the moments of a spectrum do. Only the objective's curvature shows that the units are good.
func TestSpectralKKTKeepsTheUnitsOfALeastNorm(t *testing.T) {
	const n = 400
	var m model.Model
	x := m.Vars(n, 0, math.Inf(1), 0)
	m.Minimize(model.SumSquares(x...))
	for _, power := range []float64{2, 8} {
		terms, total := make([]model.Expr, n), 0.0
		for j := range terms {
			position := float64(j+1) / n
			weight := math.Pow(position, power) / n
			terms[j] = x[j].Scale(weight)
			total += weight * 1e3 * position * position // the solution, as it lies along the first row
		}
		m.Constrain(total, model.Sum(terms...), total)
	}
	p, err := m.Problem()
	if err != nil {
		t.Fatal(err)
	}
	res, err := saddle.Minimize(t.Context(), p, m.Start(), nil, spg.SpectralKKT{})
	if err != nil || res.Status != saddle.Optimal || math.Abs(res.X[n-1]/1e3-1) > 1e-4 {
		t.Errorf("%v at %v, %v", res.Status, res.X[n-1], err)
	}
}
