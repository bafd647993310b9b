package qr_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle/internal/linalg/qr"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/sparse"
)

var ample = qr.Limits{Flops: 1e12, Bytes: 1 << 32}

// random returns a matrix with about so many entries in a row. Each of its first copies columns is twice a later one.
func random(rng *rand.Rand, m, n, entries, copies int) *mat.Dense {
	a := mat.NewDense(m, n, nil)
	for i := range m {
		for range entries {
			a.Set(i, rng.IntN(n), rng.NormFloat64())
		}
		for j := range copies {
			a.Set(i, j, 2*a.At(i, n-1-j))
		}
	}
	return a
}

func factorize(t *testing.T, dense *mat.Dense, negligible float64, stiff bool) *qr.Factor {
	t.Helper()
	a, _ := sparse.From(dense)
	f, err := qr.Analyse(a, ample)
	if err != nil {
		t.Fatal(err)
	}
	f.Negligible, f.Stiff = negligible, stiff
	if err := errors.Join(f.Factorize(a), f.Factorize(a)); err != nil {
		t.Fatal(err)
	}
	return f
}

func TestAgainstTheSVD(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 200 {
		n := 1 + rng.IntN(70)
		m := 1 + rng.IntN(8*n)
		a := random(rng, m, n, 1+rng.IntN(1+trial%2*n/2+2), rng.IntN(1+n/4)*(trial%3)/2)
		f := factorize(t, a, 1e-11, trial%4 == 0)
		var svd mat.SVD
		svd.Factorize(a, mat.SVDNone)
		if rank := svd.Rank(1e-12); f.Rank() != rank || len(f.Dependent()) != n-rank {
			t.Fatalf("trial %d: the rank is %d, want %d", trial, f.Rank(), rank)
		}

		null := mat.NewVecDense(n, nil)
		for _, j := range f.Dependent() {
			null.SetVec(j, rng.NormFloat64())
		}
		f.Solve(null.RawVector().Data)
		var image, normal mat.VecDense
		image.MulVec(a, null)
		if image.Norm(2) > 1e-12*null.Norm(2) {
			t.Errorf("trial %d: a null vector has the image %g", trial, image.Norm(2))
		}

		b := mat.NewVecDense(m, nil)
		vec.Scramble(b.RawVector().Data, 1)
		x := mat.NewVecDense(n, nil)
		x.MulVec(a.T(), b)
		f.SolveTransposed(x.RawVector().Data)
		f.Solve(x.RawVector().Data)
		image.MulVec(a, x)
		image.SubVec(&image, b)
		normal.MulVec(a.T(), &image)
		if normal.Norm(2) > 1e-11*(1+x.Norm(2)) {
			t.Errorf("trial %d: the least-squares solution has the gradient %g", trial, normal.Norm(2))
		}
	}
}

func TestInverseRowNorms(t *testing.T) {
	const m, n = 400, 90
	a := random(rand.New(rand.NewPCG(2, 2)), m, n, 2, 0)
	var inverse mat.Dense
	inverse.Mul(a.T(), a)
	inverse.Inverse(&inverse)
	f := factorize(t, a, 0, false)
	for j := range n {
		if got, want := f.InverseRowNorm(j), math.Sqrt(inverse.At(j, j)); !(math.Abs(got/want-1) <= 1e-10) {
			t.Errorf("row %d has the norm %v, want %v", j, got, want)
		}
	}
}

// Powell and Reid's example: without pivoting, the heavy rows wipe out the light ones.
func TestStiffRows(t *testing.T) {
	const w = 1e20
	a := mat.NewDense(4, 3, []float64{0, 2, 1, w, w, 0, w, 0, w, 0, 1, 1})
	f := factorize(t, a, 0, true)
	norms := []float64{f.InverseRowNorm(0), f.InverseRowNorm(1), f.InverseRowNorm(2)}
	if want := 1 / math.Sqrt(13); !floats.EqualApprox(norms, []float64{want, want, want}, 1e-12) {
		t.Errorf("%v, want %v", norms, want)
	}
}

func TestLimitsAndStops(t *testing.T) {
	a, _ := sparse.From(random(rand.New(rand.NewPCG(3, 3)), 600, 200, 20, 0))
	for _, limits := range []qr.Limits{{Flops: 1e6, Bytes: 1 << 32}, {Flops: 1e12, Bytes: 1e5}} {
		if _, err := qr.Analyse(a, limits); !errors.Is(err, qr.ErrTooLarge) {
			t.Errorf("%+v: %v", limits, err)
		}
	}
	f, _ := qr.Analyse(a, ample)
	f.Factorize(a)
	if allocations := testing.AllocsPerRun(2, func() { f.Factorize(a) }); allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
	f.Stop = func() error { return errors.ErrUnsupported }
	if err := f.Factorize(a); !errors.Is(err, errors.ErrUnsupported) {
		t.Error(err)
	}
}
