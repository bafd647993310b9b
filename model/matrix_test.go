package model_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/sparse"
)

func TestMatricesAgainstGonum(t *testing.T) {
	const n = 6
	rng := rand.New(rand.NewPCG(1, 0))
	dense, point := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
	for i := range n {
		point.SetVec(i, rng.NormFloat64())
		for range i { // the first row is empty
			dense.Set(i, rng.IntN(n), rng.NormFloat64())
		}
	}
	var sum mat.Dense
	sum.Add(dense, dense.T())
	general, _ := sparse.From(dense)
	full, _ := sparse.From(&sum)
	symmetric, _ := sparse.NewSymmetric(full)
	for _, a := range []mat.Matrix{dense, general, general.T(), symmetric, dense.Slice(0, 4, 0, n)} {
		var m model.Model
		x := m.Vars(n, -inf, inf, 0)
		s := solutionAt(t, &m, point.RawVector().Data...)
		var want mat.VecDense
		want.MulVec(a, point)
		product := model.MulVec(a, x)
		if got := s.Values(product); !floats.EqualApprox(got, want.RawVector().Data, 1e-13) {
			t.Errorf("%T: the product is %v", a, got)
		}
		if got := s.Value(model.SumSquares(product...)); !(math.Abs(got-mat.Dot(&want, &want)) < 1e-12) {
			t.Errorf("%T: the sum of squares is %v", a, got)
		}
		if len(product) != n {
			continue
		}
		m.Minimize(model.QuadForm(a, x))
		if got := compile(t, &m).Func(point.RawVector().Data); !(math.Abs(got-mat.Inner(point, a, point)) < 1e-12) {
			t.Errorf("%T: the quadratic form is %v", a, got)
		}
	}
}

// An arrow matrix has a dense row, which must not fill the Hessian.
func TestQuadFormKeepsThePattern(t *testing.T) {
	const n = 20_000
	var pattern sparse.Pattern
	for i := range n {
		pattern.Add(i, i)
		pattern.Add(i, 0)
	}
	a, _, _ := sparse.AssembleSymmetric(n, &pattern)
	floats.AddConst(1, a.Lower().Values())
	var m model.Model
	m.Minimize(model.QuadForm(a, m.Vars(n, -inf, inf, 0)))
	if p := compile(t, &m); p.HessPattern == nil || p.HessPattern.Len() != 2*n-1 {
		t.Error("the Hessian does not have the pattern of the matrix")
	}
}

func TestMatrixMistakes(t *testing.T) {
	for cause, build := range map[string]func(x []model.Expr) model.Expr{
		"MulVec: the matrix has 3 columns for 2": func(x []model.Expr) model.Expr { return model.MulVec(mat.NewDense(2, 3, nil), x)[1] },
		"MulVec: the matrix is nil":              func(x []model.Expr) model.Expr { return model.Sum(model.MulVec(nil, x)...) },
		"QuadForm: the matrix is nil":            func(x []model.Expr) model.Expr { return model.QuadForm((*sparse.CSR)(nil), x) },
		"QuadForm: the matrix is 3×2":            func(x []model.Expr) model.Expr { return model.QuadForm(mat.NewDense(3, 2, nil), x) },
	} {
		var m model.Model
		m.Minimize(build(m.Vars(2, 0, 1, 0)))
		_, err := m.Problem()
		wantError(t, err, cause)
	}
}
