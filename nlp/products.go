package nlp

import (
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/vec"
)

// JacTransProd sets dst = Jᵀ w at the point that was last through Derivatives.
func (e *Evaluator) JacTransProd(dst []float64, p *Point, w []float64) {
	if e.jacobian == nil && e.m > 0 {
		defer e.timed(time.Now())
	}
	e.jacTransProd(dst, p.X, w)
}

func (e *Evaluator) jacTransProd(dst, x, w []float64) {
	switch {
	case e.jacobian != nil:
		e.jacobian.ApplyTrans(dst, w)
	case e.m == 0 && e.reducer == nil || e.problem.JacTransProd == nil:
		clear(dst)
	default: // a process without constraints of its own still takes part
		e.counts.JacProd++
		e.problem.JacTransProd(dst, x, w[:e.nonlinear])
		if e.problem.Linear != nil {
			e.problem.Linear.ApplyTrans(e.spare, w[e.nonlinear:])
			floats.Add(dst, e.spare)
		}
	}
}

// HasJacobian reports whether Derivatives fills a matrix.
func (e *Evaluator) HasJacobian() bool { return e.jacobian != nil }

// JacProd sets dst = J v at the point that was last through Derivatives.
// There must be a matrix, or the problem's JacProd.
func (e *Evaluator) JacProd(dst []float64, p *Point, v []float64) {
	if e.jacobian != nil {
		e.jacobian.Apply(dst, v)
		return
	}
	defer e.timed(time.Now())
	if e.problem.JacProd != nil {
		e.counts.JacProd++
		e.problem.JacProd(dst[:e.nonlinear], p.X, v)
	}
	if e.problem.Linear != nil {
		e.problem.Linear.Apply(dst[e.nonlinear:], v)
	}
}

// HessProd sets dst = H v for the Hessian of sigma f + yᵀc at the point that was
// last through Derivatives, by the problem's HessProd or else by a difference of gradients.
func (e *Evaluator) HessProd(dst []float64, p *Point, sigma float64, y, v []float64) {
	defer e.timed(time.Now())
	if e.problem.HessProd != nil {
		e.counts.HessProd++
		e.problem.HessProd(dst, p.X, e.sense*sigma, y[:e.nonlinear], v)
		return
	}
	relative := e.beginDisplacing(p, sigma, y)
	e.maxima[0], e.maxima[1] = vec.MaxAbs(v), 1
	for j, x := range p.X {
		if v[j] != 0 {
			vec.Raise(&e.maxima[1], math.Abs(x))
		}
	}
	if e.reducer != nil {
		e.reducer.Reduce(nil, e.maxima[:2])
	}
	clear(dst)
	if step := relative * e.maxima[1] / e.maxima[0]; vec.Finite(step) && e.addDifference(dst, p, sigma, y, v, step) {
		e.addDifference(dst, p, sigma, y, v, -step)
	}
	e.endDisplacing()
}

// addDifference differences along the part of v that has room for a step of this sign, forwards by preference.
// It reports whether any of v is left for the other sign.
func (e *Evaluator) addDifference(dst []float64, p *Point, sigma float64, y, v []float64, step float64) (left bool) {
	q := e.diff.displaced
	for j, x := range p.X {
		lower, upper := e.Bounds.Lower[j], e.Bounds.Upper[j]
		ahead := x + math.Abs(step)*v[j]
		if q.X[j] = x; (lower <= ahead && ahead <= upper) == (step > 0) {
			q.X[j] = vec.Clip(x+step*v[j], lower, upper)
		} else {
			left = true
		}
	}
	e.displacedChange(sigma, y)
	floats.AddScaled(dst, 1/step, e.diff.changed)
	return e.largest(vec.Flag(left)) > 0
}
