package precond_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle/precond"
	"github.com/saddleopt/saddle/sparse"
)

// laplacian returns the five-point Laplacian, less a shift, on a grid of the given size.
func laplacian(width, height int, shift float64) *sparse.Symmetric {
	n := width * height
	full := mat.NewSymDense(n, nil)
	for i := range n {
		full.SetSym(i, i, 4-shift)
		if i%width > 0 {
			full.SetSym(i, i-1, -1)
		}
		if i >= width {
			full.SetSym(i, i-width, -1)
		}
	}
	a, _ := sparse.From(full)
	s, _ := sparse.NewSymmetric(a)
	return s
}

func randomVector(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// all returns every preconditioner for a, and the pair (s, A s) that some of them were given.
func all(t *testing.T, a *sparse.Symmetric) (list map[string]sparse.Preconditioner, s, y []float64) {
	n, rng := a.SymmetricDim(), rand.New(rand.NewPCG(1, 1))
	diagonal, y := make([]float64, n), make([]float64, n)
	for i := range n {
		diagonal[i] = math.Abs(a.At(i, i))
	}
	jacobi, spectral, lbfgs, incomplete, stale := new(precond.Diagonal), new(precond.Spectral), new(precond.LBFGS), new(precond.IncompleteCholesky), new(precond.Stale)
	for range 12 {
		s = randomVector(rng, n)
		a.Apply(y, s)
		lbfgs.Add(s, y)
	}
	jacobi.Update(diagonal)
	spectral.Update(diagonal, s, y)
	if err := incomplete.Update(a); err != nil {
		t.Fatal(err)
	}
	if err := stale.Update(a); err != nil {
		t.Fatal(err)
	}
	return map[string]sparse.Preconditioner{"diagonal": jacobi, "spectral": spectral, "lbfgs": lbfgs, "incomplete": incomplete, "stale": stale}, s, y
}

func TestAlwaysPositiveDefinite(t *testing.T) {
	const n = 20
	for _, shift := range []float64{0, 3.5, 9} {
		a := laplacian(5, 4, shift)
		list, _, _ := all(t, a)
		for name, p := range list {
			inverse := mat.NewDense(n, n, nil)
			for i := range n {
				unit := make([]float64, n)
				unit[i] = 1
				p.Solve(inverse.RawRowView(i), unit)
			}
			if !mat.EqualApprox(inverse, inverse.T(), 1e-10) || !new(mat.Cholesky).Factorize(mat.NewSymDense(n, inverse.RawMatrix().Data)) {
				t.Errorf("%s, with the shift %v, is not symmetric positive definite", name, shift)
			}
			minres := sparse.MINRES{Krylov: sparse.Krylov{Precond: p}}
			if out := minres.Solve(make([]float64, n), a, inverse.RawRowView(0)); out.Reason != sparse.Converged {
				t.Errorf("MINRES with %s and the shift %v: %+v", name, shift, out)
			}
		}
		if a.At(0, 0) != 4-shift {
			t.Error("the matrix was changed")
		}
	}
}

// The BFGS matrices meet the secant equation, and both factorisations of a tridiagonal matrix are exact.
func TestExactCases(t *testing.T) {
	a := laplacian(30, 1, 1)
	list, s, y := all(t, a)
	delete(list, "diagonal")
	got := make([]float64, len(s))
	for name, p := range list {
		p.Solve(got, y)
		if !floats.EqualApprox(got, s, 1e-12) {
			t.Errorf("%s does not map A s to s", name)
		}
	}
	for _, known := range []sparse.Operator{nil, laplacian(30, 1, 2)} {
		var model precond.QuasiNewton
		model.Update(known, s, y)
		model.Apply(got, s)
		if !floats.EqualApprox(got, y, 1e-12) {
			t.Error("the quasi-Newton model does not map s to y")
		}
	}
}

func TestStaleFactorisesOnlyWhenSlow(t *testing.T) {
	p := &precond.Stale{Limit: 6}
	cg := sparse.CG{Krylov: sparse.Krylov{Precond: p}}
	b, x := randomVector(rand.New(rand.NewPCG(2, 2)), 100), make([]float64, 100)
	var counts []int
	for _, shift := range []float64{0, 0.001, -30, -30, -30} {
		a := laplacian(10, 10, shift)
		if err := p.Update(a); err != nil {
			t.Fatal(err)
		}
		if out := cg.Solve(x, a, b); out.Reason != sparse.Converged {
			t.Fatalf("with the shift %v: %+v", shift, out)
		}
		counts = append(counts, p.Factor.Stats().Factorizations)
	}
	if fmt.Sprint(counts) != "[1 1 1 2 2]" {
		t.Errorf("the factorisations so far were %v", counts)
	}
}

func ExampleIncompleteCholesky() {
	a := laplacian(30, 30, 0)
	b, x := make([]float64, 900), make([]float64, 900)
	b[0] = 1
	var incomplete precond.IncompleteCholesky
	if err := incomplete.Update(a); err != nil {
		panic(err)
	}
	plain := new(sparse.CG).Solve(x, a, b)
	better := (&sparse.CG{Krylov: sparse.Krylov{Precond: &incomplete}}).Solve(x, a, b)
	fmt.Println(better.Reason == sparse.Converged, better.Iterations < plain.Iterations/2)
	// Output: true true
}
