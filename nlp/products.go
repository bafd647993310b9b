package nlp

import (
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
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

// JacProd sets dst = J v at the point that was last through Derivatives: by
// the matrix, by the problem's JacProd, or else by a difference of the constraints.
func (e *Evaluator) JacProd(dst []float64, p *Point, v []float64) {
	if e.jacobian != nil {
		e.jacobian.Apply(dst, v)
		return
	}
	defer e.timed(time.Now())
	if e.problem.JacProd != nil {
		e.counts.JacProd++
		e.problem.JacProd(dst[:e.nonlinear], p.X, v)
	} else if e.problem.Cons != nil {
		e.diff.allocate(e)
		x, c := e.diff.x, e.diff.first[:e.nonlinear]
		e.differenceAlong(dst[:e.nonlinear], x, p.X, v, firstOrderStep, func() []float64 {
			e.constraints(c, x)
			floats.Sub(c, p.C[:e.nonlinear])
			return c
		})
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
	e.differenceAlong(dst, e.diff.displaced.X, p.X, v, relative, func() []float64 {
		e.displacedChange(sigma, y)
		return e.diff.changed
	})
	e.endDisplacing()
}

// differenceAlong sets dst to the derivative along v of a function, whose change from x to displaced
// is given. The part of v that has no room for a step forwards is differenced backwards.
func (e *Evaluator) differenceAlong(dst, displaced, x, v []float64, relative float64, change func() []float64) {
	e.maxima[0], e.maxima[1] = vec.MaxAbs(v), 1
	for j, at := range x {
		if v[j] != 0 {
			vec.Raise(&e.maxima[1], math.Abs(at))
		}
	}
	if e.reducer != nil {
		e.reducer.Reduce(nil, e.maxima[:2])
	}
	clear(dst)
	size := relative * e.maxima[1] / e.maxima[0]
	for step, left := size, vec.Finite(size); left; step = -step {
		left = false
		for j, at := range x {
			lower, upper, ahead := e.Bounds.Lower[j], e.Bounds.Upper[j], at+size*v[j]
			if displaced[j] = at; (lower <= ahead && ahead <= upper) == (step > 0) {
				displaced[j] = vec.Clip(at+step*v[j], lower, upper)
			} else {
				left = true
			}
		}
		floats.AddScaled(dst, 1/step, change())
		left = step > 0 && e.largest(vec.Flag(left)) > 0
	}
}
