package nlp

import (
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/sparse"
)

// Evaluator gives a method the functions of a [Problem] in the form that the method
// wants, whatever form they came in. It counts and times the calls, checks their
// results, and allocates nothing once it has been set up.
//
// Its constraints are those of Cons followed by those of Linear.
type Evaluator struct {
	// Bounds and Limits apply to the variables and to the constraints. They
	// are read anew from the problem for each solve, and must not be changed.
	Bounds, Limits Limits

	// A method sets ExpectDerivatives if it differentiates nearly every point that
	// it evaluates. Values then prefers FuncGrad to Func.
	ExpectDerivatives bool

	real     *eval.Evaluator
	gradient []float64 // for Measure
}

// Dims returns the numbers of variables and constraints.
func (e *Evaluator) Dims() (n, m int) { return e.real.Dims() }

// Problem returns the problem, so that a method can see what it offers. It must not be changed.
func (e *Evaluator) Problem() *Problem { return (*Problem)(e.real.Problem()) }

// NewPoint returns a Point of the problem's size.
func (e *Evaluator) NewPoint() *Point { return (*Point)(e.real.NewPoint()) }

// Project replaces x by the nearest point within the bounds, or in the problem's set.
func (e *Evaluator) Project(x []float64) { e.real.Project(x) }

// Values sets p.F and p.C at p.X, which must be within the bounds, and reports whether they are finite.
func (e *Evaluator) Values(p *Point) bool {
	e.real.ExpectDerivatives = e.ExpectDerivatives
	return e.real.Values((*eval.Point)(p))
}

// Derivatives sets p.Grad and the values of the [Evaluator.Jacobian] at a point that
// has been through Values, and reports whether they are finite.
func (e *Evaluator) Derivatives(p *Point) bool { return e.real.Derivatives((*eval.Point)(p)) }

// Fault says what was not finite in the last evaluation, or returns nil.
func (e *Evaluator) Fault() error { return e.real.Fault() }

// Jacobian returns the matrix that Derivatives fills from now on.
func (e *Evaluator) Jacobian() (*sparse.CSR, error) { return e.real.Jacobian() }

// HasJacobian reports whether Derivatives fills a matrix.
func (e *Evaluator) HasJacobian() bool { return e.real.HasJacobian() }

// JacProd sets dst = J v at the point that was last through Derivatives: by
// the matrix, by the problem's JacProd, or else by a difference of the constraints.
func (e *Evaluator) JacProd(dst []float64, p *Point, v []float64) {
	e.real.JacProd(dst, (*eval.Point)(p), v)
}

// JacTransProd sets dst = Jᵀ w at the point that was last through Derivatives.
func (e *Evaluator) JacTransProd(dst []float64, p *Point, w []float64) {
	e.real.JacTransProd(dst, (*eval.Point)(p), w)
}

// Hessian returns the matrix that [Evaluator.UpdateHessian] fills.
func (e *Evaluator) Hessian() (*sparse.Symmetric, error) { return e.real.Hessian() }

// UpdateHessian sets the Hessian to that of sigma f + yᵀc at the point that was
// last through Derivatives, and reports whether it is finite.
func (e *Evaluator) UpdateHessian(p *Point, sigma float64, y []float64) bool {
	return e.real.UpdateHessian((*eval.Point)(p), sigma, y)
}

// HessProd sets dst = H v for the Hessian of sigma f + yᵀc at the point that was
// last through Derivatives, by the problem's HessProd or else by a difference of gradients.
func (e *Evaluator) HessProd(dst []float64, p *Point, sigma float64, y, v []float64) {
	e.real.HessProd(dst, (*eval.Point)(p), sigma, y, v)
}

// VarName names variable j for a message.
func (e *Evaluator) VarName(j int) string { return e.real.VarName(j) }

// ConsName names constraint i for a message.
func (e *Evaluator) ConsName(i int) string { return e.real.ConsName(i) }
