package eval

import (
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/stencil"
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
		e.ShareRows(w)
		e.jacobian.transposeTimes(e.Threads, dst, w)
		e.FoldVariables(dst)
	case e.m == 0 && e.reducer == nil || e.problem.JacTransProd == nil:
		clear(dst)
	default: // a process without constraints of its own still takes part
		e.Calls.JacProd++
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
		e.Calls.JacProd++
		e.problem.JacProd(dst[:e.nonlinear], p.X, v)
	} else if e.problem.Cons != nil {
		e.diff.allocate(e)
		x, c := e.diff.x, e.diff.first[:e.nonlinear]
		e.differenceAlong(dst[:e.nonlinear], x, p.X, v, max(stencil.FirstOrderStep, math.Sqrt(e.relativeNoise(p))), func() []float64 {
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
		e.Calls.HessProd++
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
	clear(dst)
	step := e.stepAlong(x, v, relative)
	if !vec.Finite(step) {
		return
	}
	blocked := e.displace(displaced, x, v, step, true)
	floats.AddScaled(dst, 1/step, change())
	blocked = e.Anywhere(blocked)
	if blocked {
		e.displace(displaced, x, v, step, false)
		floats.AddScaled(dst, -1/step, change())
	}
}

// stepAlong returns the multiple of v that changes x by the given share of its size. It is infinite if v is zero.
func (e *Evaluator) stepAlong(x, v []float64, relative float64) float64 {
	size := 1.0
	for j, at := range x {
		if v[j] != 0 {
			vec.Raise(&size, math.Abs(at))
		}
	}
	largest := e.LargestOf(Maxima{vec.MaxAbs(v), size}, 2)
	return relative * largest[1] / largest[0]
}

// displace moves the variables that have room forwards along v, or else the others backwards.
// It reports whether it left any in place.
func (e *Evaluator) displace(displaced, x, v []float64, step float64, forwards bool) (left bool) {
	for j, at := range x {
		lower, upper, ahead := e.Bounds.Lower[j], e.Bounds.Upper[j], at+step*v[j]
		hasRoom := lower <= ahead && ahead <= upper
		switch {
		case hasRoom != forwards:
			displaced[j] = at
			left = true
		case forwards:
			displaced[j] = ahead
		default:
			displaced[j] = vec.Clip(at-step*v[j], lower, upper)
		}
	}
	return left
}

// JacProdOfAll is JacProd for a problem whose processes may have variables and constraints in common. It overwrites the ghosts in v.
func (e *Evaluator) JacProdOfAll(dst []float64, p *Point, v []float64) {
	e.ShareVariables(v)
	e.JacProd(dst, p, v)
	e.coupling.fold(dst[:e.coupling.Rows])
}
