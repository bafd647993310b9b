package eval_test

import (
	"errors"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle/internal/solve/eval"
)

// The errors that are allowed, by how a derivative was found.
const (
	exact            = 1e-13
	central          = 1e-8
	forward          = 1e-6
	twiceDifferenced = 1e-3
)

var gradientForms = map[string][]form{
	"differences": {byDifferences}, "Grad": {withGrad}, "FuncGrad": {withFuncGrad}, "FuncGrad alone": {withFuncGradAlone},
}

var jacobianForms = map[string][]form{
	"differences": {byDifferences}, "sparse differences": {withJacPattern},
	"dense": {withDenseJac}, "repeated entries": {withRepeatedJac},
	"JacProd": {withJacProd}, "sparse JacProd": {withJacProd, withJacPattern}, "JacTransProd": {withJacTransProd},
	"both products": {withJacProd, withJacTransProd}, "both products, sparse": {withJacProd, withJacTransProd, withJacPattern},
}

var hessianForms = map[string][]form{
	"differences": {byDifferences}, "sparse differences": {withHessPattern},
	"dense": {withDenseHess}, "repeated entries": {withRepeatedHess},
	"HessProd": {withHessProd}, "sparse HessProd": {withHessProd, withHessPattern},
}

// On and beside the bounds, a difference has room on one side only.
var places = [][]float64{inside, {1, -1, -1, 1, 1, -1}, {1 - 1e-9, 0, -1 + 1e-9, 0.4, -1, 1e-3}}

// forEachForm runs a test for every combination of forms, in both senses and at each place.
func forEachForm(t *testing.T, test func(t *testing.T, p eval.Problem, x []float64)) {
	for gradientName, gradient := range gradientForms {
		for jacobianName, jacobian := range jacobianForms {
			for hessianName, hessian := range hessianForms {
				t.Run(gradientName+"/"+jacobianName+"/"+hessianName, func(t *testing.T) {
					p := chain(t, slices.Concat(gradient, jacobian, hessian)...)
					for _, maximize := range []bool{false, true} {
						p.Maximize = maximize
						for _, x := range places {
							test(t, p, x)
						}
					}
				})
			}
		}
	}
}

func senseOf(p eval.Problem) float64 {
	if p.Maximize {
		return -1
	}
	return 1
}

func wholeJacobian(x []float64) *mat.Dense {
	var whole mat.Dense
	whole.Stack(chainJacobian(x), mat.NewDense(1, variables, linearRow))
	return &whole
}

func firstOrderError(p eval.Problem) float64 {
	if p.Differences() {
		return central
	}
	return exact
}

func secondOrderError(p eval.Problem, given bool) float64 {
	switch {
	case given:
		return exact
	case p.Differences():
		return twiceDifferenced
	}
	return forward
}

func expectVector(t *testing.T, what string, got, want []float64, allowed float64) {
	t.Helper()
	if !floats.EqualApprox(got, want, allowed) {
		t.Errorf("%s is %v, want %v within %g", what, got, want, allowed)
	}
}

func expectMatrix(t *testing.T, what string, got, want mat.Matrix, allowed float64) {
	t.Helper()
	if !mat.EqualApprox(got, want, allowed) {
		t.Errorf("%s is\n%v\nwant, within %g,\n%v", what, mat.Formatted(got), allowed, mat.Formatted(want))
	}
}

const sigma = 0.7

var (
	multipliers = []float64{1.5, -2, 0.25, 1, -3}
	direction   = []float64{1, 2, -0.5, -1, 0, 0.75}
)

func TestEveryFormGivesTheSameValues(t *testing.T) {
	forEachForm(t, func(t *testing.T, p eval.Problem, x []float64) {
		e, point := evaluatorAt(t, p, x)
		evaluate(t, e, point)
		c, g := make([]float64, rows), make([]float64, variables)
		chainConstraints(c, x)
		c[curved] = floats.Dot(linearRow, x)
		f := senseOf(p) * chainFuncGrad(g, x)
		floats.Scale(senseOf(p), g)
		expectVector(t, "f", []float64{point.F}, []float64{f}, exact)
		expectVector(t, "c", point.C, c, exact)
		expectVector(t, "the gradient", point.Grad, g, firstOrderError(p))
	})
}

// The Jacobian is read last, as differences for the Hessian fill it at other points and must put it back.
func TestEveryFormGivesTheSameMatrices(t *testing.T) {
	forEachForm(t, func(t *testing.T, p eval.Problem, x []float64) {
		e, point := evaluatorAt(t, p, x)
		jacobian, hessian := askForMatrices(t, e)
		evaluate(t, e, point)
		if finite := e.UpdateHessian(point, sigma, multipliers); !finite {
			t.Fatal(e.Fault())
		}
		expectMatrix(t, "the Hessian", hessian, chainHessian(x, senseOf(p)*sigma, multipliers), secondOrderError(p, p.Hess != nil || p.HessProd != nil))
		expectMatrix(t, "the Jacobian", jacobian, wholeJacobian(x), firstOrderError(p))
		expectVector(t, "x", point.X, x, 0)
	})
}

func TestEveryFormGivesTheSameProducts(t *testing.T) {
	forEachForm(t, func(t *testing.T, p eval.Problem, x []float64) {
		e, point := evaluatorAt(t, p, x)
		evaluate(t, e, point)
		byVariable, byRow := make([]float64, variables), make([]float64, rows)

		e.HessProd(byVariable, point, sigma, multipliers, direction)
		want := times(chainHessian(x, senseOf(p)*sigma, multipliers), direction)
		expectVector(t, "Hv", byVariable, want, secondOrderError(p, p.HessProd != nil))

		e.JacTransProd(byVariable, point, multipliers)
		expectVector(t, "Jᵀy", byVariable, times(wholeJacobian(x).T(), multipliers), firstOrderError(p))

		allowed := firstOrderError(p)
		if p.JacTransProd != nil && p.JacProd == nil {
			allowed = forward
		}
		e.JacProd(byRow, point, direction)
		expectVector(t, "Jv", byRow, times(wholeJacobian(x), direction), allowed)
	})
}

func TestBoundsMayChangeBetweenSolves(t *testing.T) {
	p := chain(t)
	e, point := evaluatorAt(t, p, inside)
	evaluate(t, e, point)
	copy(p.Upper, inside)
	e.Reset()
	if err := e.Reload(); err != nil {
		t.Fatal(err)
	}
	evaluate(t, e, point)
	want := make([]float64, variables)
	chainGradient(want, inside)
	expectVector(t, "the gradient", point.Grad, want, central)

	p.Lower[2] = 1
	if err := e.Reload(); !errors.Is(err, eval.ErrCrossedLimits) {
		t.Errorf("crossed bounds give %v", err)
	}
}
