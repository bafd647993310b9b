package classic

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle/internal/solve"
)

// Lemma 7.2.1. The paper's formulas have slips, and its bound exp(-1/2(n-1)) is below the least possible ratio.
func TestEllipsoidVolumeBound(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for n := 1; n <= 8; n++ {
		e, normal := newLocaliser(n), make([]float64, n)
		e.reset(make([]float64, n), 1, solve.Limits{Lower: make([]float64, n), Upper: slices.Repeat([]float64{1}, n)})
		for range 20 {
			b, centre := mat.NewDense(n, n, slices.Clone(e.b)), slices.Clone(e.centre)
			for j := range normal {
				normal[j] = rng.NormFloat64()
			}
			e.cut(normal)
			next := mat.NewDense(n, n, e.b)
			if ratio := mat.Det(next) / mat.Det(b); !(ratio > 0 && ratio <= math.Exp(-0.5/float64(n))) {
				t.Fatalf("in %d dimensions the volume shrinks by %v", n, ratio)
			}
			for range 50 { // points on the rim of the half that is kept
				u, x := mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
				for j := range n {
					u.SetVec(j, rng.NormFloat64())
				}
				x.MulVec(b, u)
				x.ScaleVec(-math.Copysign(1/u.Norm(2), floats.Dot(x.RawVector().Data, normal)), x)
				floats.Add(x.RawVector().Data, centre)
				floats.Sub(x.RawVector().Data, e.centre)
				if err := u.SolveVec(next, x); err != nil || u.Norm(2) > 1+1e-9 {
					t.Fatalf("in %d dimensions a point of the half is at %v: %v", n, u.Norm(2), err)
				}
			}
		}
	}
}

// The factors are those of the matrix plus a diagonal, which is zero if it
// is definite, and they keep the bounds (4.2.16).
func TestModifiedCholesky(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for trial := range 200 {
		const delta = 1e-3
		n, definite := 1+rng.IntN(8), trial%2 == 0
		h := mat.NewSymDense(n, nil)
		for i := range n {
			for j := range i + 1 {
				h.SetSym(i, j, rng.Float64()-0.5)
			}
			if definite {
				h.SetSym(i, i, float64(n)*(0.5+rng.Float64()))
			}
		}
		m := modifiedCholesky{hessian: hessian{n: n, a: mat.DenseCopyOf(h).RawMatrix().Data, order: make([]int, n), work: make([]float64, n)}}
		beta := m.beta(slices.Repeat([]bool{true}, n))
		added := m.factorize(delta, beta)
		root := mat.NewDense(n, n, nil)
		for i, row := range m.order {
			for j := range i {
				root.Set(row, j, m.a[i*n+j]*math.Sqrt(m.a[j*n+j]))
				if math.Abs(root.At(row, j)) > beta*(1+1e-12) || m.a[j*n+j] < delta {
					t.Fatalf("the factors of %v are out of bounds", h)
				}
			}
			root.Set(row, i, math.Sqrt(m.a[i*n+i]))
		}
		var change mat.Dense
		change.Mul(root, root.T())
		change.Sub(&change, h)
		if !mat.EqualApprox(&change, change.DiagView(), 1e-12) || mat.Min(&change) < -1e-12 || math.Abs(mat.Max(&change)-added) > 1e-12 || definite && added != 0 {
			t.Fatalf("%v was added to %v", mat.Formatted(&change), mat.Formatted(h))
		}
	}
}
