package eval_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/sparse"
)

// The chain is f = Σ exp xⱼ + Σ xⱼ xⱼ₊₁ on [-1, 1]ⁿ, with the constraints cᵢ = xᵢ² sin xᵢ₊₁ and one linear row.
// Its derivatives are written out here as dense matrices, and every form of callback is made from those.
const (
	variables = 6
	curved    = 4
	rows      = curved + 1
)

var linearRow = []float64{2, 0, 0, -1, 0, 3}

func chainObjective(x []float64) (f float64) {
	for j, v := range x {
		f += math.Exp(v)
		if j > 0 {
			f += x[j-1] * v
		}
	}
	return f
}

func chainGradient(g, x []float64) {
	for j, v := range x {
		g[j] = math.Exp(v)
		if j > 0 {
			g[j] += x[j-1]
			g[j-1] += v
		}
	}
}

func chainFuncGrad(g, x []float64) float64 {
	chainGradient(g, x)
	return chainObjective(x)
}

func chainConstraints(c, x []float64) {
	for i := range curved {
		c[i] = x[i] * x[i] * math.Sin(x[i+1])
	}
}

// chainJacobian leaves out the linear row.
func chainJacobian(x []float64) *mat.Dense {
	a := mat.NewDense(curved, variables, nil)
	for i := range curved {
		a.Set(i, i, 2*x[i]*math.Sin(x[i+1]))
		a.Set(i, i+1, x[i]*x[i]*math.Cos(x[i+1]))
	}
	return a
}

func chainHessian(x []float64, sigma float64, y []float64) *mat.SymDense {
	h := mat.NewSymDense(variables, nil)
	add := func(i, j int, v float64) { h.SetSym(i, j, h.At(i, j)+v) }
	for j, v := range x {
		add(j, j, sigma*math.Exp(v))
		if j > 0 {
			add(j-1, j, sigma)
		}
	}
	for i := range curved {
		sin, cos := math.Sincos(x[i+1])
		add(i, i, y[i]*2*sin)
		add(i, i+1, y[i]*2*x[i]*cos)
		add(i+1, i+1, -y[i]*x[i]*x[i]*sin)
	}
	return h
}

func times(a mat.Matrix, v []float64) []float64 {
	var product mat.VecDense
	product.MulVec(a, mat.NewVecDense(len(v), v))
	return product.RawVector().Data
}

// band lists the diagonal of so many rows and the entries to its right, last row first so that it is not canonical.
func band(rows int) *sparse.Pattern {
	p := new(sparse.Pattern)
	for i := rows - 1; i >= 0; i-- {
		p.Add(i, i)
		if i+1 < variables {
			p.Add(i, i+1)
		}
	}
	return p
}

func twice(p *sparse.Pattern) *sparse.Pattern {
	return &sparse.Pattern{Rows: slices.Repeat(p.Rows, 2), Cols: slices.Repeat(p.Cols, 2)}
}

// gather sets values to a share of the entries of a that the pattern lists.
func gather(values []float64, p *sparse.Pattern, share float64, a mat.Matrix) {
	for k, i := range p.Rows {
		values[k] = share * a.At(i, p.Cols[k])
	}
}

// form adds one way to give a derivative.
type form func(p *eval.Problem)

func byDifferences(*eval.Problem) {}

func withGrad(p *eval.Problem) { p.Grad = chainGradient }

func withFuncGrad(p *eval.Problem) { p.FuncGrad = chainFuncGrad }

func withFuncGradAlone(p *eval.Problem) { p.Func, p.FuncGrad = nil, chainFuncGrad }

func withJacPattern(p *eval.Problem) { p.JacPattern = band(curved) }

func withDenseJac(p *eval.Problem) {
	p.Jac = func(values, x []float64) { copy(values, chainJacobian(x).RawMatrix().Data) }
}

func withRepeatedJac(p *eval.Problem) {
	pattern := twice(band(curved))
	p.JacPattern = pattern
	p.Jac = func(values, x []float64) { gather(values, pattern, 0.5, chainJacobian(x)) }
}

func withJacProd(p *eval.Problem) {
	p.JacProd = func(dst, x, v []float64) { copy(dst, times(chainJacobian(x), v)) }
}

func withJacTransProd(p *eval.Problem) {
	p.JacTransProd = func(dst, x, w []float64) { copy(dst, times(chainJacobian(x).T(), w)) }
}

func withHessPattern(p *eval.Problem) { p.HessPattern = band(variables) }

func withDenseHess(p *eval.Problem) {
	lower := new(sparse.Pattern)
	for i := range variables {
		for j := range i + 1 {
			lower.Add(i, j)
		}
	}
	p.Hess = func(values, x []float64, sigma float64, y []float64) {
		gather(values, lower, 1, chainHessian(x, sigma, y))
	}
}

func withRepeatedHess(p *eval.Problem) {
	pattern := twice(band(variables))
	p.HessPattern = pattern
	p.Hess = func(values, x []float64, sigma float64, y []float64) {
		gather(values, pattern, 0.5, chainHessian(x, sigma, y))
	}
}

func withHessProd(p *eval.Problem) {
	p.HessProd = func(dst, x []float64, sigma float64, y, v []float64) { copy(dst, times(chainHessian(x, sigma, y), v)) }
}

// chain returns the problem with its values, and the given derivatives.
func chain(t *testing.T, forms ...form) eval.Problem {
	t.Helper()
	linear, err := sparse.From(mat.NewDense(1, variables, linearRow))
	if err != nil {
		t.Fatal(err)
	}
	p := eval.Problem{
		Func: chainObjective, Lower: slices.Repeat([]float64{-1}, variables), Upper: slices.Repeat([]float64{1}, variables),
		Cons: chainConstraints, ConsUpper: make([]float64, curved), Linear: linear, LinearLower: []float64{0},
	}
	for _, add := range forms {
		add(&p)
	}
	return p
}

var inside = []float64{0.3, -0.7, 0.5, 0.9, -0.2, 0.6}

// evaluatorAt returns an evaluator and a point at x, which has not been evaluated. A call outside the bounds fails the test.
func evaluatorAt(t *testing.T, p eval.Problem, x []float64) (*eval.Evaluator, *eval.Point) {
	t.Helper()
	e, err := eval.New(eval.Problem(fixture.Guard(t, saddle.Problem(p))), len(x), nil)
	if err != nil {
		t.Fatal(err)
	}
	point := e.NewPoint()
	copy(point.X, x)
	return e, point
}

// evaluate asks for the values and the first derivatives, which must be finite.
func evaluate(t *testing.T, e *eval.Evaluator, p *eval.Point) {
	t.Helper()
	if finite := e.Evaluate(p); !finite {
		t.Fatalf("at %v: %v, %v", p.X, e.Fault(), e.Mistake())
	}
}

// askForMatrices makes the evaluator keep the Jacobian and the Hessian.
func askForMatrices(t *testing.T, e *eval.Evaluator) (*sparse.CSR, *sparse.Symmetric) {
	t.Helper()
	jacobian, err := e.Jacobian()
	if err != nil {
		t.Fatal(err)
	}
	hessian, err := e.Hessian()
	if err != nil {
		t.Fatal(err)
	}
	return jacobian, hessian
}
