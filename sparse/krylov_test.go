package sparse_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle/sparse"
)

type jacobi []float64

func (d jacobi) Solve(dst, r []float64) { floats.DivTo(dst, r, d) }

func diagonal(values ...float64) *sparse.CSR {
	a, _ := sparse.From(mat.NewDiagDense(len(values), values))
	return a
}

func TestKrylovAgainstDense(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	var cg sparse.CG
	var minres sparse.MINRES
	var gmres sparse.GMRES
	for trial := range 100 {
		n := 1 + rng.IntN(20)
		a, _ := random(t, rng, n, n, 3*n)
		var definite, indefinite, general mat.Dense
		definite.Mul(a, a.T())
		indefinite.Add(a, a.T())
		general.CloneFrom(a)
		scales := make(jacobi, n)
		for i := range n {
			definite.Set(i, i, definite.At(i, i)+1)
			indefinite.Set(i, i, float64(10-20*(i%2)))
			general.Set(i, i, float64(10-20*(i%2)))
			scales[i] = definite.At(i, i)
		}
		settings := sparse.Krylov{Tolerance: 1e-12}
		if trial%2 == 1 {
			settings.Precond = scales
		}
		cg.Krylov, minres.Krylov, gmres.Krylov = settings, settings, settings
		for full, solve := range map[*mat.Dense]func([]float64, sparse.Operator, []float64) sparse.Outcome{&definite: cg.Solve, &indefinite: minres.Solve, &general: gmres.Solve} {
			operator, _ := sparse.From(full)
			b, x := randomVector(rng, n), randomVector(rng, n)
			var want mat.VecDense
			want.SolveVec(full, mat.NewVecDense(n, b))
			if out := solve(x, operator, b); out.Reason != sparse.Converged || out.Iterations > 2*n+2 || !floats.EqualApprox(x, want.RawVector().Data, 1e-8) {
				t.Fatalf("order %d: %+v, x = %v, want %v", n, out, x, want.RawVector().Data)
			}
		}
	}
}

func TestKrylovEndings(t *testing.T) {
	x, b := make([]float64, 3), []float64{1, 1, 1}
	for name, c := range map[string]struct {
		solve  func([]float64, sparse.Operator, []float64) sparse.Outcome
		a      *sparse.CSR
		reason sparse.Reason
		norm   float64
	}{
		"radius":             {(&sparse.CG{Radius: 0.9}).Solve, diagonal(1, 2, 3), sparse.Truncated, 0.9},
		"negative curvature": {(&sparse.CG{Radius: 50}).Solve, diagonal(1, 2, -1), sparse.Indefinite, 50},
		"no radius":          {new(sparse.CG).Solve, diagonal(-1, -1, -1), sparse.Indefinite, 0},
		"angle":              {(&sparse.CG{MinCosine: 0.99}).Solve, diagonal(1, 1, 100), sparse.Truncated, 3.0 / 102 * math.Sqrt(3)},
		"limit":              {(&sparse.CG{Krylov: sparse.Krylov{MaxIterations: 1}}).Solve, diagonal(1, 2, 3), sparse.Exhausted, math.Sqrt(0.75)},
		"interrupt":          {(&sparse.CG{Krylov: sparse.Krylov{Interrupt: func() bool { return true }}}).Solve, diagonal(1, 2, 3), sparse.Exhausted, math.Sqrt(0.75)},
		"NaN":                {new(sparse.CG).Solve, diagonal(1, math.NaN(), 3), sparse.Breakdown, 0},
		"bad preconditioner": {(&sparse.MINRES{Krylov: sparse.Krylov{Precond: jacobi{-1, -1, -1}}}).Solve, diagonal(1, 2, 3), sparse.Breakdown, 0},
		"GMRES, singular":    {new(sparse.GMRES).Solve, diagonal(0, 0, 0), sparse.Breakdown, 0},
		"GMRES, restarted":   {(&sparse.GMRES{Restart: 1, Krylov: sparse.Krylov{Tolerance: 1e-14}}).Solve, diagonal(1, 2, 3), sparse.Converged, 7.0 / 6},
		"GMRES, limit":       {(&sparse.GMRES{Krylov: sparse.Krylov{MaxIterations: 1}}).Solve, diagonal(1, 2, 3), sparse.Exhausted, 6.0 / 14 * math.Sqrt(3)},
		"zero matrix":        {new(sparse.MINRES).Solve, diagonal(0, 0, 0), sparse.Breakdown, 0},
	} {
		if out := c.solve(x, c.a, b); out.Reason != c.reason || !(math.Abs(floats.Norm(x, 2)-c.norm) < 1e-12) {
			t.Errorf("%s: %+v with x = %v", name, out, x)
		}
	}
}
