package strategy

import (
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/checkpoint"
)

// A quasi-Newton attempt on a small problem gives way to a differenced Hessian after this many
// iterations. At 50 variables they take the calls of only four Newton steps.
const quasiNewtonIterations = 200

// LacksCurvature reports whether a problem has no second derivatives, nor a pattern by which to difference them cheaply.
func LacksCurvature(run *solve.Run) bool {
	p := run.Problem()
	return p.Hess == nil && p.HessProd == nil && p.HessPattern == nil
}

// QuasiNewton returns the attempt by a quasi-Newton method that comes before one with a differenced Hessian.
func QuasiNewton(method solve.Method) Attempt {
	return Attempt{Method: method, Iterations: quasiNewtonIterations, Since: checkpoint.LayoutWithEstimates}
}
