package model_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/nlp"
)

// ring has n constraints aᵢ xᵢ sin(xᵢ - xᵢ₊₁), and so many squares of long sums as its objective.
func ring(n, squares int) (m *model.Model, a, point, y []float64) {
	const sumLength = 12
	m = new(model.Model)
	x := m.Vars(n, -inf, inf, 0)
	for i := range n {
		a = append(a, float64(i%5-2)) // with 0 and 1 among them
		point, y = append(point, math.Cos(float64(i))), append(y, math.Sin(float64(i)))
		m.Constrain(0, x[i].Scale(a[i]).Mul(model.Sin(x[i].Sub(x[(i+1)%n]))), 0)
	}
	var objective model.Expr
	for i := range squares {
		objective = objective.Add(model.Sum(x[i : i+sumLength]...).Pow(2))
	}
	m.Minimize(objective)
	return m, a, point, y
}

func TestEveryLaneHasItsOwnDerivatives(t *testing.T) {
	for _, n := range []int{3, 4, 5, 16, 17, 37, 5000} {
		m, a, x, y := ring(n, 0)
		p := compile(t, m)
		c := make([]float64, n)
		p.Cons(c, x)
		jacobian, hessian := jacobianOf(t, p, x), hessianOf(t, p, x, 1, y)
		for i := range n {
			j := (i + 1) % n
			sin, cos := math.Sincos(x[i] - x[j])
			got := []float64{c[i], jacobian.At(i, i), jacobian.At(i, j), hessian.At(i, j)}
			want := []float64{a[i] * x[i] * sin, a[i] * (sin + x[i]*cos), -a[i] * x[i] * cos, y[i] * a[i] * (x[i]*sin - cos)}
			if !floats.EqualApprox(got, want, 1e-13) {
				t.Fatalf("row %d of %d has %v, want %v", i, n, got, want)
			}
		}
	}
}

func allResults(p nlp.Problem, x, y []float64) []float64 {
	c, grad := make([]float64, len(y)), make([]float64, len(x))
	jacobian, hessian := make([]float64, p.JacPattern.Len()), make([]float64, p.HessPattern.Len())
	p.Cons(c, x)
	p.Grad(grad, x)
	p.Jac(jacobian, x)
	p.Hess(hessian, x, 2, y)
	return slices.Concat(c, grad, jacobian, hessian)
}

// Derivatives come with the values or after them, as the calls at earlier points suggest.
func TestThreadsAndEarlierCallsChangeNoBit(t *testing.T) {
	m, _, x, y := ring(40_000, 2000)
	want := allResults(compile(t, m), x, y)
	p := compile(t, m)
	p.UseThreads(4)
	elsewhere := slices.Clone(y)
	for round := range 6 {
		elsewhere[0]++
		if round < 3 {
			allResults(p, elsewhere, y)
		} else {
			p.Func(elsewhere)
		}
		if !slices.Equal(allResults(p, x, y), want) {
			t.Fatalf("the results differ in round %d", round)
		}
	}
}

// Each length puts the limits of a shape in another place.
func TestLongProductsAreCutIntoShapes(t *testing.T) {
	for _, n := range []int{2, 15, 16, 17, 119, 120, 121, 122, 300} {
		m := new(model.Model)
		product, want := model.Const(1), 1.0
		for i := range n {
			start := 1 + math.Sin(float64(i))/10
			product, want = product.Mul(m.Var(0, 2, start)), want*start
		}
		m.Minimize(product)
		x := m.Start()
		hessian := hessianOf(t, compile(t, m), x, 1, nil)
		for i := range n {
			for j := range i {
				if got := hessian.At(i, j) * x[i] * x[j]; math.Abs(got-want) > 1e-12*want {
					t.Fatalf("%d factors: entry (%d, %d) gives the product %v, want %v", n, i, j, got, want)
				}
			}
		}
	}
}
