package kkt_test

import (
	"flag"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/sparse"
)

func TestMain(m *testing.M) {
	flag.Set("rapid.seed", "1")
	flag.Set("rapid.nofailfile", "true")
	os.Exit(m.Run())
}

// A family draws matrices of order n with about perRow entries in a row.
type family func(rng *rand.Rand, n int, perRow float64) *mat.SymDense

func indefinite(rng *rand.Rand, n int, perRow float64) *mat.SymDense {
	a := mat.NewSymDense(n, nil)
	for i := range n {
		a.SetSym(i, i, rng.NormFloat64())
		for j := range i {
			if rng.Float64()*float64(n) < perRow {
				a.SetSym(i, j, rng.NormFloat64())
			}
		}
	}
	return a
}

// saddlePoint has a zero (2,2) block and zeros on the diagonal of the (1,1) block.
func saddlePoint(rng *rand.Rand, n int, perRow float64) *mat.SymDense {
	a, m := indefinite(rng, n, perRow), rng.IntN(n/2+1)
	for i := range m {
		for j := range m {
			a.SetSym(n-1-i, n-1-j, 0)
		}
		a.SetSym(n-1-i, i, 1+rng.Float64())
		a.SetSym(i, i, float64(rng.IntN(2)))
	}
	return a
}

// singular repeats some rows and columns of a saddle-point matrix, doubled or as zeros.
func singular(rng *rand.Rand, n int, perRow float64) *mat.SymDense {
	rank := n - min(n-1, 1+rng.IntN(n/3+1))
	core, a := saddlePoint(rng, rank, perRow), mat.NewSymDense(n, nil)
	source, weight := make([]int, n), make([]float64, n)
	for k, i := range rng.Perm(n) {
		source[i], weight[i] = k, 1
		if k >= rank {
			source[i], weight[i] = rng.IntN(rank), float64(2*rng.IntN(2))
		}
	}
	for i := range n {
		for j := range i + 1 {
			a.SetSym(i, j, weight[i]*weight[j]*core.At(source[i], source[j]))
		}
	}
	return a
}

// denseJacobian has many thin columns below a few full rows.
func denseJacobian(rng *rand.Rand, n int, perRow float64) *mat.SymDense {
	a := indefinite(rng, n, 0)
	for j := range n / 4 { // some of them have children
		a.SetSym(j, n/2+j, 1)
	}
	for i := n - n/5; i < n; i++ {
		for j := range n / 2 {
			if rng.Float64() < 0.2+perRow/10 {
				a.SetSym(i, j, rng.NormFloat64())
			}
		}
	}
	return a
}

func toSparse(t rapid.TB, a mat.Matrix) *sparse.Symmetric {
	full, err := sparse.From(a)
	if err != nil {
		t.Fatal(err)
	}
	s, err := sparse.NewSymmetric(full)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// eigenInertia returns false if an eigenvalue is neither clearly zero nor clearly not.
func eigenInertia(a mat.Symmetric) (inertia kkt.Inertia, clear bool) {
	var eigen mat.EigenSym
	if !eigen.Factorize(a, false) {
		return inertia, false
	}
	for _, v := range eigen.Values(nil) {
		switch {
		case v > 1e-5:
			inertia.Positive++
		case v < -1e-5:
			inertia.Negative++
		case math.Abs(v) < 1e-13:
			inertia.Zero++
		default:
			return inertia, false
		}
	}
	return inertia, true
}

func randomVector(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// checkAgainstDense factorises a with f and holds the inertia and a solution against gonum's.
func checkAgainstDense(t rapid.TB, rng *rand.Rand, f *kkt.LDL, a *sparse.Symmetric) {
	n := a.SymmetricDim()
	full := mat.NewSymDense(n, nil)
	full.CopySym(a)
	got, err := f.Factorize(a)
	if err != nil {
		t.Fatal(err)
	}
	want, clear := eigenInertia(full)
	if !clear {
		return
	}
	if got != want {
		t.Fatalf("inertia %+v, want %+v", got, want)
	}
	var b, ax, reference mat.VecDense
	b.MulVec(full, mat.NewVecDense(n, randomVector(rng, n))) // consistent even if A is singular
	x := slices.Clone(b.RawVector().Data)
	f.Solve(x, x)
	ax.MulVec(full, mat.NewVecDense(n, x))
	if residual := floats.Distance(ax.RawVector().Data, b.RawVector().Data, math.Inf(1)); !(residual <= 1e-10*(1+floats.Norm(x, math.Inf(1)))) {
		t.Fatalf("the residual is %v", residual)
	}
	if want.Zero == 0 {
		if err := reference.SolveVec(full, &b); err != nil || !floats.EqualApprox(x, reference.RawVector().Data, 1e-6) {
			t.Fatalf("the solution differs from gonum's (%v)", err)
		}
	}
}

func TestAgainstDense(t *testing.T) {
	for name, draw := range map[string]family{"indefinite": indefinite, "saddle point": saddlePoint, "singular": singular, "dense Jacobian": denseJacobian} {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
			n, perRow := 1+rng.IntN(rapid.SampledFrom([]int{8, 40, 40, 160}).Draw(t, "largest order")), 12*rng.Float64()*rng.Float64()
			a := toSparse(t, draw(rng, n, perRow))
			f := &kkt.LDL{PivotTolerance: rapid.SampledFrom([]float64{0, 0.1, 0.5}).Draw(t, "tolerance")}
			checkAgainstDense(t, rng, f, a)

			// Change ever more values, so that replays pass, fail in a few fronts, and fail everywhere.
			for _, share := range []float64{0, 0.05, 1} {
				values := a.Lower().Values()
				for k := range values {
					if rng.Float64() < share {
						values[k] = rng.NormFloat64()
					}
				}
				checkAgainstDense(t, rng, f, a)
			}
			if stats := f.Stats(); stats.Analyses != 1 || stats.Replays < 1 {
				t.Fatalf("%+v", stats)
			}
		}))
	}
}
