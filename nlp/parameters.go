package nlp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// ParamProd differentiates along the change dp of the problem's Params, at the point that was last through
// Derivatives. It sets dGrad for ∇f + Jᵀp.Y and dCons for the constraints, and returns the change in f.
func (r internals) ParamProd(dGrad, dCons []float64, p *Point, dp []float64) (dF float64) {
	clear(dGrad)
	clear(dCons)
	params, size := r.problem.Params, vec.MaxAbs(dp)
	if size == 0 {
		return 0
	}
	if r.problem.ParamProd != nil {
		return r.sense * r.problem.ParamProd(dGrad, dCons[:r.nonlinear], p.X, r.sense, p.Y[:r.nonlinear], dp)
	}

	d, scale := &r.diff, 1.0
	r.beginDisplacing(p, 1, p.Y)
	d.savedParams = append(d.savedParams[:0], params...)
	for k, v := range params {
		if dp[k] != 0 {
			scale = max(scale, math.Abs(v))
		}
	}
	h := secondOrderStep * scale / size
	for _, step := range [...]float64{h, -h} {
		floats.AddScaledTo(params, d.savedParams, step, dp)
		r.values(d.displaced)
		r.displacedChange(1, p.Y)
		floats.AddScaled(dGrad, 0.5/step, d.changed)
		floats.AddScaled(dCons, 0.5/step, d.displaced.C)
		dF += d.displaced.F * 0.5 / step
	}
	copy(params, d.savedParams)
	r.endDisplacing()
	return dF
}

// ParamTransProd is the transpose of ParamProd: dst is the gradient, in the parameters, of
// vᵀ(∇f + Jᵀp.Y) + wᵀc + tau f. Without the problem's own, it takes a difference for each parameter.
func (r internals) ParamTransProd(dst []float64, p *Point, v, w []float64, tau float64) {
	if r.problem.ParamTransProd != nil {
		r.problem.ParamTransProd(dst, p.X, r.sense, p.Y[:r.nonlinear], v, w[:r.nonlinear], r.sense*tau)
		return
	}
	unit, dGrad, dCons := make([]float64, len(dst)), make([]float64, r.n), make([]float64, r.m)
	for k := range dst {
		unit[k] = 1
		dst[k] = tau*r.ParamProd(dGrad, dCons, p, unit) + floats.Dot(v, dGrad) + floats.Dot(w, dCons)
		unit[k] = 0
	}
}
