package eval

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/stencil"
	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// ParamProd differentiates along the change dp of the problem's Params, at the point that was last through
// Derivatives. It sets dGrad for ∇f + Jᵀp.Y and dCons for the constraints, and returns the change in f.
func (e *Evaluator) ParamProd(dGrad, dCons []float64, p *Point, dp []float64) (dF float64) {
	clear(dGrad)
	clear(dCons)
	params, size := e.problem.Params, vec.MaxAbs(dp)
	if size == 0 {
		return 0
	}
	if e.problem.ParamProd != nil {
		return e.sense * e.problem.ParamProd(dGrad, dCons[:e.nonlinear], p.X, e.sense, p.Y[:e.nonlinear], dp)
	}

	d, scale := &e.diff, 1.0
	e.beginDisplacing(p, 1, p.Y)
	d.savedParams = append(d.savedParams[:0], params...)
	for k, v := range params {
		if dp[k] != 0 {
			scale = max(scale, math.Abs(v))
		}
	}
	h := stencil.SecondOrderStep * scale / size
	for _, step := range [...]float64{h, -h} {
		floats.AddScaledTo(params, d.savedParams, step, dp)
		e.UncheckedValues(d.displaced)
		e.displacedChange(1, p.Y)
		floats.AddScaled(dGrad, 0.5/step, d.changed)
		floats.AddScaled(dCons, 0.5/step, d.displaced.C)
		dF += d.displaced.F * 0.5 / step
	}
	copy(params, d.savedParams)
	e.endDisplacing()
	return dF
}

// ParamTransProd is the transpose of ParamProd: dst is the gradient, in the parameters, of
// vᵀ(∇f + Jᵀp.Y) + wᵀc + tau f. Without the problem's own, it takes a difference for each parameter.
func (e *Evaluator) ParamTransProd(dst []float64, p *Point, v, w []float64, tau float64) {
	if e.problem.ParamTransProd != nil {
		e.problem.ParamTransProd(dst, p.X, e.sense, p.Y[:e.nonlinear], v, w[:e.nonlinear], e.sense*tau)
		return
	}
	unit, dGrad, dCons := make([]float64, len(dst)), make([]float64, e.n), make([]float64, e.m)
	for k := range dst {
		unit[k] = 1
		dst[k] = tau*e.ParamProd(dGrad, dCons, p, unit) + floats.Dot(v, dGrad) + floats.Dot(w, dCons)
		unit[k] = 0
	}
}
