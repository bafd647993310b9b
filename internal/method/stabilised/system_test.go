package stabilised_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/testbed"
	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/sparse"
)

func normals(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for j := range v {
		v[j] = rng.NormFloat64()
	}
	return v
}

// blocks is a dense Hessian and Jacobian. The Jacobian may be nil.
type blocks struct {
	hessian  *mat.SymDense
	jacobian *mat.Dense
}

func randomBlocks(rng *rand.Rand, n, m int) blocks {
	return blocks{mat.NewSymDense(n, normals(rng, n*n)), mat.NewDense(m, n, normals(rng, m*n))}
}

// system returns the built system, and the run that counts its work.
func (b blocks) system(settings solve.Settings, bounds solve.Limits) (*stabilised.System, *solve.Run) {
	n := b.hessian.SymmetricDim()
	p := eval.Problem{Func: func([]float64) float64 { return 0 }, Grad: func(grad, _ []float64) { clear(grad) }}
	var jacobian *sparse.CSR
	if b.jacobian != nil {
		jacobian = must(sparse.From(b.jacobian))
		m, _ := jacobian.Dims()
		p.Cons, p.ConsLower = jacobian.Apply, make([]float64, m)
		p.JacPattern, p.Jac = jacobian.Pattern(), func(values, _ []float64) { copy(values, jacobian.Values()) }
	}
	run := must(solve.NewRun(p, n, settings, solve.NewAccount(new(string), new(string), new(float64))))
	k := stabilised.New(run, n, must(sparse.NewSymmetric(must(sparse.From(b.hessian)))), jacobian, nil)
	k.Build(bounds)
	return k, run
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// denseSolution returns a⁻¹ b and the inertia of a.
func denseSolution(t *testing.T, a *mat.SymDense, b []float64) (x []float64, inertia kkt.Inertia) {
	t.Helper()
	var solution mat.VecDense
	if err := solution.SolveVec(a, mat.NewVecDense(len(b), b)); err != nil {
		t.Fatal(err)
	}
	var eigen mat.EigenSym
	eigen.Factorize(a, false)
	inertia.Positive = floats.Count(func(v float64) bool { return v > 0 }, eigen.Values(nil))
	inertia.Negative = len(b) - inertia.Positive
	return solution.RawVector().Data, inertia
}

// Variable 1 is fixed by its bounds and so has no row. Variable 3 is masked, and keeps one.
func TestSystemIsTheMatrixOfItsFormula(t *testing.T) {
	const n, m, weight, delta = 6, 3, 0.7, 0.1
	rng := rand.New(rand.NewPCG(1, 2))
	free, kept := []bool{true, true, true, false, true, true}, []int{0, 2, 3, 4, 5}
	for range 20 {
		b := randomBlocks(rng, n, m)
		curvature, rowScale, dual := normals(rng, n), normals(rng, m), []float64{0, 1e-3, 2}
		dense := mat.NewSymDense(n+m, nil)
		for j := range n {
			dense.SetSym(j, j, 1)
			for i := range n + m {
				switch {
				case !free[j]:
				case i >= n:
					dense.SetSym(i, j, rowScale[i-n]*b.jacobian.At(i-n, j))
				case i <= j && free[i]:
					dense.SetSym(i, j, weight*b.hessian.At(i, j))
				}
			}
			dense.SetSym(j, j, dense.At(j, j)+curvature[j]+delta)
		}
		for i, d := range dual {
			dense.SetSym(n+i, n+i, -d)
		}
		var reduced mat.SymDense
		reduced.SubsetSym(dense, append(kept, n, n+1, n+2))
		got := normals(rng, n+m)
		want, wantInertia := denseSolution(t, &reduced, slices.Concat(got[:1], got[2:]))
		want = slices.Insert(want, 1, 0)

		k, _ := b.system(solve.Settings{}, solve.Limits{Lower: make([]float64, n), Upper: []float64{1, 0, 1, 1, 1, 1}})
		if err := k.Analyse(); err != nil {
			t.Fatal(err)
		}
		k.Load(weight, rowScale, free)
		k.SetDiagonal(curvature, delta, dual)
		inertia := must(k.Factorize())
		usable := k.Solve(got[:n], got[n:])
		if !usable || inertia != wantInertia || !floats.EqualApprox(got, want, 1e-8) {
			t.Errorf("%v with %+v, want %v with %+v", got, inertia, want, wantInertia)
		}
	}
}

// loaded returns the analysed system of a Hessian alone.
func loaded(t *testing.T, hessian *mat.SymDense) (*stabilised.System, *solve.Run) {
	t.Helper()
	k, run := blocks{hessian: hessian}.system(solve.Settings{}, solve.Limits{})
	if err := k.Analyse(); err != nil {
		t.Fatal(err)
	}
	k.Load(1, nil, nil)
	return k, run
}

func TestSolveAccuratelyFactorisesOnlyAChangedMatrix(t *testing.T) {
	k, run := loaded(t, mat.NewSymDense(2, []float64{1, 2, 2, 1}))
	check := func(suits func(kkt.Inertia) bool, wantUsable bool, want []float64, factorizations int) {
		t.Helper()
		x := []float64{3, 3}
		usable := must(k.SolveAccurately(x, nil, suits))
		if usable != wantUsable || !floats.EqualApprox(x, want, 1e-14) || run.Counts.Factorizations != factorizations {
			t.Errorf("usable %v: %v after %d factorisations", usable, x, run.Counts.Factorizations)
		}
	}
	check(stabilised.Nonsingular, true, []float64{1, 1}, 1)
	check(stabilised.AnyInertia, true, []float64{1, 1}, 1)
	check(func(inertia kkt.Inertia) bool { return inertia.Negative == 0 }, false, []float64{3, 3}, 1)
	k.SetDiagonal(nil, 3, nil)
	check(stabilised.Nonsingular, true, []float64{0.5, 0.5}, 2)
	k.SetDiagonal(nil, 1, nil)
	check(stabilised.Nonsingular, false, []float64{3, 3}, 3)
}

// One diagonal entry just passes when loose pivots are replayed. If it comes first, its update wipes out the
// small block that makes the matrix regular, which is more than refinement can undo.
func TestSolveAccuratelyTightensThePivots(t *testing.T) {
	const n = 6
	rng, tightened := rand.New(rand.NewPCG(3, 4)), 0
	for pivot := range n {
		a := mat.NewSymDense(n, normals(rng, n*n))
		a.ScaleSym(1e-10, a)
		for i := range n {
			a.SetSym(i, pivot, 1+rng.Float64())
		}
		a.SetSym(pivot, pivot, 1e-7)
		k, run := loaded(t, a)
		k.SetDiagonal(nil, 10, nil) // so that there are diagonal pivots to replay
		must(k.Factorize())
		k.SetDiagonal(nil, 0, nil)
		x := normals(rng, n)
		want, _ := denseSolution(t, a, x)
		usable := must(k.SolveAccurately(x, nil, stabilised.AnyInertia))
		if !usable || floats.Distance(x, want, 2) > 1e-6*floats.Norm(want, 2) {
			t.Errorf("usable %v: %v, want %v", usable, x, want)
		}
		if run.Counts.Factorizations > 2 {
			tightened++
		}
	}
	if tightened == 0 {
		t.Error("no matrix needed tighter pivots")
	}
}

// With a diagonal Hessian the estimate is exact.
func TestRowPivots(t *testing.T) {
	b := blocks{mat.NewSymDense(2, []float64{1, 0, 0, 5}), mat.NewDense(2, 2, []float64{2, 4, 0, 8})}
	k, _ := b.system(solve.Settings{}, solve.Limits{})
	k.Load(1, []float64{1, 0.5}, nil)
	pivots := make([]float64, 2)
	k.RowPivots(pivots, []float64{0, 2}, 1)
	if want := []float64{4.0/2 + 16.0/8, 16.0 / 8}; !slices.Equal(pivots, want) {
		t.Errorf("%v, want %v", pivots, want)
	}
}

// The processes share their first variable and their first row. The whole matrix is the sum of theirs.
func TestProcessesSolveTheSumOfTheirSystems(t *testing.T) {
	const ranks, n, m, delta, dual = 3, 4, 2, 0.1, 0.01
	const size = 2 + ranks*(n+m-2)
	place := func(rank, k int) int { // in the whole, of a process's row k
		switch {
		case k == 0:
			return 0
		case k == n:
			return 1
		case k < n:
			return 1 + rank*(n+m-2) + k
		}
		return rank*(n+m-2) + k
	}
	rng, whole, wholeRHS := rand.New(rand.NewPCG(5, 6)), mat.NewSymDense(size, nil), make([]float64, size)
	var shares [ranks]blocks
	var got [ranks][]float64
	for rank := range ranks {
		shares[rank], got[rank] = randomBlocks(rng, n, m), normals(rng, n+m)
		var columns mat.Dense
		columns.Stack(shares[rank].hessian, shares[rank].jacobian)
		for i := range n + m {
			wholeRHS[place(rank, i)] += got[rank][i]
			for j := range min(i+1, n) {
				row, col := place(rank, i), place(rank, j)
				whole.SetSym(row, col, whole.At(row, col)+columns.At(i, j))
			}
			if row := place(rank, i); i >= n {
				whole.SetSym(row, row, -dual)
			} else if i > 0 || rank == 0 {
				whole.SetSym(row, row, whole.At(row, row)+delta)
			}
		}
	}
	want, wantInertia := denseSolution(t, whole, wholeRHS)

	testbed.OnRanks(ranks, func(r testbed.Rank) {
		coupling := &eval.Coupling{Reducer: r, Variables: 1, Rows: 1, Owner: r.ID == 0}
		k, _ := shares[r.ID].system(solve.Settings{Reducer: coupling}, solve.Limits{})
		if err := k.Analyse(); err != nil {
			t.Error(err)
			return
		}
		k.Load(1, []float64{1, 1}, nil)
		k.SetDiagonal(nil, delta, []float64{dual, dual})
		inertia, x := must(k.Factorize()), got[r.ID]
		if usable := k.Solve(x[:n], x[n:]); !usable || inertia != wantInertia {
			t.Errorf("process %d: usable %v with %+v, want %+v", r.ID, usable, inertia, wantInertia)
		}
		for i, v := range x {
			if wanted := want[place(r.ID, i)]; math.Abs(v-wanted) > 1e-8 {
				t.Errorf("process %d, row %d: %v, want %v", r.ID, i, v, wanted)
			}
		}
	})
}
