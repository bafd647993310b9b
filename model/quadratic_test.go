package model_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/nlp"
)

// randomForm returns ½xᵀQx as a sum of so many products, written in every way that is recognised, and Q.
func randomForm(rng *rand.Rand, x []model.Expr, products int) (model.Expr, *mat.Dense) {
	q := mat.NewDense(len(x), len(x), nil)
	terms := make([]model.Expr, products)
	for k := range terms {
		i, j, c := rng.IntN(len(x)), rng.IntN(len(x)), rng.NormFloat64()
		switch k % 4 {
		case 0:
			terms[k] = x[i].Scale(c).Mul(x[j])
		case 1:
			terms[k] = x[i].Neg().Mul(model.Const(-c).Mul(x[j]))
		case 2:
			terms[k] = x[i].Mul(x[j]).Scale(c)
		default:
			j = i
			terms[k] = x[i].Scale(2).Pow(2).Scale(c / 4)
		}
		q.Set(i, j, q.At(i, j)+c)
		q.Set(j, i, q.At(j, i)+c)
	}
	return model.Sum(terms...), q
}

func denseHessian(p nlp.Problem, x []float64, sigma float64, y []float64) *mat.Dense {
	values, h := make([]float64, len(p.HessPattern.Rows)), mat.NewDense(len(x), len(x), nil)
	p.Hess(values, x, sigma, y)
	for k, v := range values {
		h.Set(p.HessPattern.Rows[k], p.HessPattern.Cols[k], v)
		h.Set(p.HessPattern.Cols[k], p.HessPattern.Rows[k], v)
	}
	return h
}

func randomPoint(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for j := range x {
		x[j] = rng.NormFloat64()
	}
	return x
}

// The objective is a form. The constraint is the square of another, in a branch that x₀ > 0 takes.
func TestQuadraticFormsMatchTheirMatrices(t *testing.T) {
	const n, sigma, y = 30, 0.7, -1.3
	rng := rand.New(rand.NewPCG(1, 1))
	for _, products := range []int{15, 16, 200, 70_000} {
		var m model.Model
		vars := m.Vars(n, math.Inf(-1), math.Inf(1), 0)
		objective, q := randomForm(rng, vars, products)
		inner, r := randomForm(rng, vars, products)
		m.Minimize(objective)
		m.Constrain(0, model.IfLess(model.Const(0), vars[0], inner.Pow(2), vars[1]), 1)
		p, err := m.Problem()
		if err != nil {
			t.Fatal(err)
		}
		for _, side := range []float64{1, -1, 1} {
			x, grad, product := randomPoint(rng, n), make([]float64, n), make([]float64, n)
			x[0] = side
			var qx, rx, wantProduct mat.VecDense
			var want, outer mat.Dense
			at := mat.NewVecDense(n, x)
			qx.MulVec(q, at)
			rx.MulVec(r, at)
			want.Scale(sigma, q)
			if side > 0 {
				outer.Scale(y*mat.Dot(at, &rx), r)
				want.Add(&want, &outer)
				want.RankOne(&want, 2*y, &rx, &rx)
			}
			wantProduct.MulVec(&want, at)
			p.Grad(grad, x)
			p.HessProd(product, x, sigma, []float64{y}, x)
			if math.Abs(p.Func(x)-mat.Dot(at, &qx)/2) > 1e-9 || !floats.EqualApprox(grad, qx.RawVector().Data, 1e-10) {
				t.Errorf("%d products: the value or the gradient is wrong", products)
			}
			if !mat.EqualApprox(denseHessian(p, x, sigma, []float64{y}), &want, 1e-8) || !floats.EqualApprox(product, wantProduct.RawVector().Data, 1e-8) {
				t.Errorf("%d products, x₀ = %v: the Hessian is wrong", products, side)
			}
		}
	}
}

// Constant derivatives are computed once. One that depends on a parameter is not constant.
func TestConstantDerivativesFollowWeightsAndParameters(t *testing.T) {
	for _, parametric := range []bool{false, true} {
		var m model.Model
		x, factor := m.Vars(2, math.Inf(-1), math.Inf(1), 0), model.Const(3)
		if parametric {
			factor = m.Param(3)
		}
		m.Minimize(x[0].Sub(x[1]).Pow(2).Mul(factor))
		m.Constrain(0, x[0].Mul(factor).Add(x[1]), 1)
		p, err := m.Problem()
		if err != nil {
			t.Fatal(err)
		}
		for _, sigma := range []float64{0, 2, -1} {
			k, at, jacobian, product := 3.0, []float64{sigma, 5}, []float64{7, 7}, make([]float64, 2)
			if parametric {
				k += sigma
				p.Params[0] = k
			}
			p.Jac(jacobian, at)
			got, want := denseHessian(p, at, sigma, []float64{4}), 2*k*sigma
			p.HessProd(product, at, sigma, []float64{4}, []float64{1, 0})
			if !mat.Equal(got, mat.NewDense(2, 2, []float64{want, -want, -want, want})) || product[0] != want || !floats.Equal(jacobian, []float64{k, 1}) {
				t.Errorf("parametric %v, sigma %v: Hessian %v, product %v, Jacobian %v", parametric, sigma, got, product, jacobian)
			}
		}
	}
}
