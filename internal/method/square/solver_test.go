package square_test

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle/internal/method/square"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/sparse"
)

func normals(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for j := range v {
		v[j] = rng.NormFloat64()
	}
	return v
}

func pick(v []float64, indices []int) (picked []float64) {
	for _, k := range indices {
		picked = append(picked, v[k])
	}
	return picked
}

func submatrix(a mat.Matrix, rows, cols []int) *mat.Dense {
	part := mat.NewDense(len(rows), len(cols), nil)
	for i, row := range rows {
		part.SetRow(i, pick(mat.Row(nil, row, a), cols))
	}
	return part
}

// checkSolution compares x with the dense solution of a x = b, where x is zero but at the given indices.
func checkSolution(t *testing.T, name string, x []float64, at []int, a mat.Matrix, b []float64) {
	t.Helper()
	var dense mat.VecDense
	if err := dense.SolveVec(a, mat.NewVecDense(len(b), b)); err != nil {
		t.Fatal(err)
	}
	want := make([]float64, len(x))
	for k, j := range at {
		want[j] = dense.AtVec(k)
	}
	if !floats.EqualApprox(x, want, 1e-8) {
		t.Errorf("%s: %v, want %v", name, x, want)
	}
}

func newSolver(t *testing.T, a mat.Matrix, rowOf []int, free []bool) *square.Solver {
	t.Helper()
	matrix, err := sparse.From(a)
	if err != nil {
		t.Fatal(err)
	}
	return square.NewSolver(newRun(t, eval.Problem{Func: floats.Sum}, len(free)), matrix, rowOf, free)
}

// Variable 1 has no row, variable 3 is held, and rows 1 and 4 belong to no variable.
func TestSolverTakesTheFreeVariablesAndTheirRows(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	a := mat.NewDense(6, 5, normals(rng, 30))
	s := newSolver(t, a, []int{5, -1, 0, 2, 3}, []bool{true, false, true, false, true})
	rows, cols := []int{5, 0, 3}, []int{0, 2, 4}
	part, x, y := submatrix(a, rows, cols), make([]float64, 5), make([]float64, 6)

	b := []float64{1, 0, -2, 0, 3}
	if solved, err := s.Solve(x, b); !solved {
		t.Fatal(err)
	}
	checkSolution(t, "Solve", x, cols, part, pick(b, cols))

	b = []float64{4, 0, 5, 0, -6}
	if usable := s.SolveAgain(x, b); !usable {
		t.Error("SolveAgain is not usable")
	}
	checkSolution(t, "SolveAgain", x, cols, part, pick(b, cols))

	if solved, err := s.SolveTransposed(y, b, x); !solved {
		t.Fatal(err)
	}
	checkSolution(t, "SolveTransposed", y, rows, part.T(), pick(b, cols))

	allocations := testing.AllocsPerRun(3, func() {
		s.Solve(x, b)
		s.SolveTransposed(y, b, x)
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

// The least-squares solution of least norm to x + y = 1 and x + y = 3 is (1, 1).
func TestASingularMatrixNeedsRegularisation(t *testing.T) {
	s := newSolver(t, mat.NewDense(2, 2, []float64{1, 1, 1, 1}), []int{0, 1}, []bool{true, true})
	x, b := make([]float64, 2), []float64{1, 3}
	if solved, err := s.Solve(x, b); solved || err != nil {
		t.Errorf("without regularisation: %v, %v", x, err)
	}
	s.Regularisation = 1e-4
	if solved, err := s.Solve(x, b); !solved || !floats.EqualApprox(x, []float64{1, 1}, 1e-6) {
		t.Errorf("with regularisation: %v, %v", x, err)
	}
}

func TestSolverRefusesTooMuchWork(t *testing.T) {
	s := newSolver(t, mat.NewDense(2, 2, []float64{1, 2, 3, 4}), []int{0, 1}, []bool{true, true})
	s.MaxFlops = 1
	if solved, err := s.Solve(make([]float64, 2), []float64{1, 1}); solved || !errors.Is(err, stabilised.ErrTooDense) {
		t.Errorf("solved %v: %v", solved, err)
	}
}

func TestShiftedSolvesAsADenseMatrixDoes(t *testing.T) {
	const n, mu = 5, 0.3
	rng := rand.New(rand.NewPCG(3, 4))
	all, cols, free := []int{0, 1, 2, 3, 4}, []int{0, 1, 3, 4}, []bool{true, true, false, true, true}
	for _, symmetric := range []bool{false, true} {
		jacobian := mat.NewDense(n, n, normals(rng, n*n))
		if symmetric {
			jacobian.Add(jacobian, mat.DenseCopyOf(jacobian.T()))
		}
		linear, _ := sparse.From(jacobian)
		system := begin(t, eval.Problem{Func: floats.Sum, Linear: linear, LinearLower: make([]float64, n), LinearUpper: make([]float64, n)}, make([]float64, n))
		s, err := square.NewShifted(system, free)
		if err != nil {
			t.Fatal(err)
		}
		if found := s.Update(); found != symmetric {
			t.Errorf("symmetric is %v, want %v", found, symmetric)
		}
		scale, shift, x, b := normals(rng, n), normals(rng, n), make([]float64, n), []float64{1, 2, 0, 3, 4}

		var a, normal mat.Dense
		a.Add(jacobian, mat.NewDiagDense(n, shift))
		if solved, err := s.Solve(x, b, shift); !solved {
			t.Fatal(err)
		}
		checkSolution(t, "Solve", x, cols, submatrix(&a, cols, cols), pick(b, cols))

		a.Mul(mat.NewDiagDense(n, scale), jacobian)
		a.Add(&a, mat.NewDiagDense(n, shift))
		tall := submatrix(&a, all, cols)
		normal.Mul(tall.T(), tall)
		normal.Add(&normal, mat.NewDiagDense(len(cols), slices.Repeat([]float64{mu}, len(cols))))
		if err := s.FactorizeDamped(scale, shift, mu); err != nil {
			t.Fatal(err)
		}
		s.SolveDamped(x, b)
		checkSolution(t, "SolveDamped", x, cols, &normal, pick(b, cols))
	}
}
