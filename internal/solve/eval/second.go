package eval

import (
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/stencil"
	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// differences is the workspace for second derivatives and products that the problem does not give directly.
type differences struct {
	x             []float64
	first, second []float64 // long enough for a gradient or for the constraints

	// For the Hessian, which differences first derivatives that may be differences themselves.
	displaced     *Point
	base, changed []float64
	savedJacobian []float64
	savedParams   []float64
}

func (d *differences) allocate(e *Evaluator) {
	if d.x == nil {
		d.x, d.first, d.second = make([]float64, e.n), make([]float64, max(e.n, e.m)), make([]float64, max(e.n, e.m))
	}
}

// stencil returns two further values of variable j, within its bounds.
func (e *Evaluator) stencil(j int, x, relative float64) stencil.Stencil {
	return stencil.Within(x, relative*max(1, math.Abs(x)), e.Bounds.Lower[j], e.Bounds.Upper[j])
}

func (e *Evaluator) differenceHessian(p *Point, sigma float64, y []float64) {
	a, d := e.hessian, &e.diff
	relative := e.beginDisplacing(p, sigma, y)
	q := d.displaced
	for _, group := range a.plan.Groups {
		for _, j := range group {
			q.X[j] = e.stencil(j, p.X[j], relative).A
		}
		e.displacedChange(sigma, y)
		for _, j := range group {
			h := q.X[j] - p.X[j]
			for _, entry := range a.plan.Entries[j] {
				if h == 0 { // a fixed variable
					a.own[entry.Index] = 0
				} else {
					a.own[entry.Index] = d.changed[entry.Row] / h
				}
			}
			q.X[j] = p.X[j]
		}
	}
	e.endDisplacing()
}

// beginDisplacing prepares for differences of the Lagrangian's gradient around p, and returns their relative step.
func (e *Evaluator) beginDisplacing(p *Point, sigma float64, y []float64) (relative float64) {
	d := &e.diff
	if d.displaced == nil {
		d.displaced, d.base, d.changed = e.NewPoint(), make([]float64, e.n), make([]float64, e.n)
	}
	e.saveJacobian()
	e.jacTransProd(d.base, p.X, y)
	floats.AddScaled(d.base, sigma, p.Grad)
	copy(d.displaced.X, p.X)
	if e.problem.Differences() {
		return max(stencil.SecondOrderStep, math.Cbrt(e.relativeNoise(p)))
	}
	return stencil.FirstOrderStep
}

// displacedChange sets changed to the Lagrangian's gradient at the displaced point less that at the base.
func (e *Evaluator) displacedChange(sigma float64, y []float64) {
	d := &e.diff
	d.displaced.hasGrad = false
	if e.isOverdue() {
		e.Exhausted = true
		vec.Fill(d.changed, math.NaN())
		return
	}
	if e.problem.Differences() {
		e.UncheckedValues(d.displaced)
	}
	e.derivatives(d.displaced)
	e.jacTransProd(d.changed, d.displaced.X, y)
	floats.AddScaled(d.changed, sigma, d.displaced.Grad)
	floats.Sub(d.changed, d.base)
}

func (e *Evaluator) endDisplacing() {
	if e.jacobian != nil {
		copy(e.jacobian.own, e.diff.savedJacobian)
	}
}

// LagrangianGradientAt sets q.Grad to ∇f + Jᵀy at q.X, and reports whether that is finite. The Jacobian stays that of the last point through Derivatives.
func (e *Evaluator) LagrangianGradientAt(q *Point, y []float64) (finite bool) {
	defer e.timed(time.Now())
	d := &e.diff
	e.saveJacobian()
	q.hasGrad = false
	if e.problem.Differences() {
		e.UncheckedValues(q)
	}
	e.derivatives(q)
	e.FoldVariables(q.Grad)
	if e.m > 0 || e.Spread() {
		d.changed = vec.Resize(d.changed, e.n)
		e.jacTransProd(d.changed, q.X, y)
		floats.Add(q.Grad, d.changed)
	}
	e.endDisplacing()
	for j := range q.Grad {
		if e.Fixed(j) {
			q.Grad[j] = 0
		}
	}
	return !e.Anywhere(vec.FirstNonFinite(q.Grad) >= 0)
}

// GradientAside sets q.Grad to the objective's gradient at q.X, and reports whether it is finite on all processes.
// The last point through Derivatives remains so. The processes must not be coupled.
func (e *Evaluator) GradientAside(q *Point) (finite bool) {
	defer e.timed(time.Now())
	switch {
	case e.problem.Grad != nil:
		e.Calls.Grad++
		e.problem.Grad(q.Grad, q.X)
		e.Orient(q.Grad)
	case e.problem.FuncGrad != nil:
		e.funcGrad(q)
	default:
		e.saveJacobian()
		e.UncheckedValues(q)
		e.derivatives(q)
		e.endDisplacing()
	}
	return !e.Anywhere(vec.FirstNonFinite(q.Grad) >= 0)
}

func (e *Evaluator) saveJacobian() {
	if e.jacobian != nil {
		e.diff.savedJacobian = append(e.diff.savedJacobian[:0], e.jacobian.own...)
	}
}
