//go:build petsc

package tao

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/testbed/pde"
)

// A stateSolver sets dst = A⁻¹ r to a relative tolerance, for the symmetric state Jacobian A at x.
type stateSolver func(dst, x, r []float64, tolerance float64)

const (
	maxNewtonSteps = 30

	// One Newton step leaves about this share of the residual, so a better linear solve would be wasted.
	leastForcing = 1e-4
)

// A reduction poses a control problem in its controls alone. Each state and adjoint starts from the last one.
type reduction struct {
	pde.Instance // with products
	solve        stateSolver

	// The residuals of the state and the adjoint equation, and of the solves in a product, beside their right-hand sides.
	tolerance, productTolerance float64

	x, adjoint, gradient []float64
	f                    float64
	evaluated            bool
	hessAt, hessAdjoint  []float64
	residual, step       []float64 // for the states
	full, other, third   []float64 // for all variables
}

func newReduction(p pde.Instance, solve stateSolver, tolerance, productTolerance float64) *reduction {
	vector := func(blocks int) []float64 { return make([]float64, blocks*p.Points) }
	return &reduction{
		Instance: p, solve: solve, tolerance: tolerance, productTolerance: productTolerance,
		x: slices.Clone(p.Start), adjoint: vector(1), gradient: vector(1), hessAt: vector(2), hessAdjoint: vector(1),
		residual: vector(1), step: vector(1), full: vector(2), other: vector(2), third: vector(2),
	}
}

func (r *reduction) model() *model {
	n := r.Points
	m := newModel(pde.Instance{Start: r.Start[n:], Lower: r.Lower[n:], Upper: r.Upper[n:], FuncGrad: r.funcGrad})
	m.hessian, m.product = r.prepareProducts, r.product
	return m
}

func norm(v []float64) float64 { return math.Sqrt(floats.Dot(v, v)) }

// solveState takes Newton steps at the controls in x, and leaves the residual.
func (r *reduction) solveState() {
	n := r.Points
	clear(r.full[:n])
	copy(r.full[n:], r.x[n:])
	r.Cons(r.residual, r.full)
	target := r.tolerance * norm(r.residual)
	if target == 0 {
		clear(r.x[:n])
		return
	}
	r.Cons(r.residual, r.x)
	for steps := 0; steps < maxNewtonSteps && (steps == 0 || norm(r.residual) > target); steps++ {
		r.solve(r.step, r.x, r.residual, forcing(target/norm(r.residual), leastForcing))
		floats.Sub(r.x[:n], r.step)
		r.Cons(r.residual, r.x)
	}
}

// forcing returns the tolerance for a solve that should shrink a residual by the given factor, with a margin.
func forcing(factor, least float64) float64 { return max(least, min(factor, 1)/2) }

// evaluate returns the Lagrangian as the objective, which makes the error of an inexact state one of second order.
func (r *reduction) evaluate(u []float64) {
	n := r.Points
	if r.evaluated && slices.Equal(u, r.x[n:]) {
		return
	}
	r.evaluated = true
	copy(r.x[n:], u)
	r.solveState()
	r.f = r.FuncGrad(r.full, r.x)
	r.JacTransProd(r.other, r.x, r.adjoint)
	floats.Add(r.other, r.full)
	r.solve(r.step, r.x, r.other[:n], forcing(r.tolerance*norm(r.full[:n])/norm(r.other[:n]), 0))
	floats.Sub(r.adjoint, r.step)
	r.JacTransProd(r.other, r.x, r.adjoint)
	floats.AddTo(r.gradient, r.full[n:], r.other[n:])
	r.f += floats.Dot(r.adjoint, r.residual)
}

func (r *reduction) funcGrad(g, u []float64) float64 {
	r.evaluate(u)
	copy(g, r.gradient)
	return r.f
}

func (r *reduction) prepareProducts(_, u, _ []float64) {
	r.evaluate(u)
	copy(r.hessAt, r.x)
	copy(r.hessAdjoint, r.adjoint)
}

// product applies the reduced Hessian, by two solves.
func (r *reduction) product(dst, v []float64) {
	n, x, direction := r.Points, r.hessAt, r.full
	clear(direction[:n])
	copy(direction[n:], v)
	r.JacProd(r.residual, x, direction)
	r.solve(r.step, x, r.residual, r.productTolerance)
	floats.ScaleTo(direction[:n], -1, r.step)
	r.HessProd(r.other, x, 1, r.hessAdjoint, direction)
	r.solve(r.step, x, r.other[:n], r.productTolerance)
	r.JacTransProd(r.third, x, r.step)
	floats.SubTo(dst, r.other[n:], r.third[n:])
}
