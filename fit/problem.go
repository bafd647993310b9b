// Package fit solves nonlinear least-squares problems, and says how well the data determine the parameters:
//
//	minimise ½ Σ rᵢ(x)²  subject to  cl ≤ c(x) ≤ cu,  l ≤ x ≤ u.
//
// Describe one by a [Problem], or by expressions with package model, and call [Solve]. The settings and the
// statuses are those of package saddle. The gradient is measured against the sizes of the residuals and of their
// Jacobian, so Optimal means the same in any units. See docs/fitting.md.
package fit

import (
	"errors"
	"fmt"
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/sparse"
)

// Problem is a fit. Only Size and Func are needed.
// Its callbacks have the guarantees and the duties of an nlp.Problem's.
type Problem struct {
	// Size is the number of residuals.
	Size int

	// Func sets the residuals r(x), such as a simulation's outputs less the data.
	// If the data differ in accuracy, divide each residual by its standard deviation.
	Func func(r, x []float64)

	// Jac sets the Jacobian J of r: values[k] is entry k of JacPattern or, with a nil pattern,
	// of the dense matrix row by row. Without Jac or products it is differenced.
	JacPattern *sparse.Pattern
	Jac        func(values, x []float64)

	// JacProd sets dst = J(x) v, and JacTransProd sets dst = J(x)ᵀ w. With JacTransProd,
	// no Jac or JacPattern, and more than 50 parameters, a matrix is formed only if it is small and saves products.
	JacProd      func(dst, x, v []float64)
	JacTransProd func(dst, x, w []float64)

	// Loss takes the place of the squares, to give outliers less weight. A residual is an outlier
	// if it is well beyond LossScale, which is in the units of the residuals. The default scale is 1.
	Loss      Loss
	LossScale float64

	// Lower and Upper bound x. A nil slice, or an infinite entry, is no bound.
	Lower, Upper []float64

	// Cons sets the values of the constraint functions. Their number is the length
	// of ConsLower or ConsUpper. Equal limits make an equation.
	Cons                 func(c, x []float64)
	ConsLower, ConsUpper []float64

	// ConsJac sets the Jacobian of c, as Jac does that of r.
	ConsJacPattern *sparse.Pattern
	ConsJac        func(values, x []float64)

	// ConsHess sets Σ y[i] ∇²cᵢ(x), laid out as for nlp.Problem.Hess. Without it that is differenced.
	ConsHessPattern *sparse.Pattern
	ConsHess        func(values, x, y []float64)

	// Linear holds linear constraints. In a Result, and in ConsScale, they follow those of Cons.
	Linear                   *sparse.CSR
	LinearLower, LinearUpper []float64

	// VarScale and ConsScale are factors that bring the parameters and the constraints to a size near 1, or are 0.
	// They help where the start does not show a size, as a start of zero does not. See docs/units.md.
	VarScale, ConsScale []float64

	// Noise is the size of the error with which Func computes a residual, not that of the data. If it is 0 it is estimated.
	Noise float64

	// ConsNoise, DiffStep, Concurrent and Trusted are as in an nlp.Problem.
	ConsNoise, DiffStep []float64
	Concurrent, Trusted bool

	// UseThreads and Explain are as in an nlp.Problem.
	UseThreads func(threads int)
	Explain    func() error

	// VarNames and ConsNames, if not nil, are used in messages.
	VarNames, ConsNames []string
}

func (p *Problem) check(n int) error {
	switch {
	case p.Func == nil:
		return errors.New("the problem has no Func")
	case p.Size < 1 || p.Size >= math.MaxInt32:
		return fmt.Errorf("the problem's Size is %d; set it to the number of residuals", p.Size)
	case n == 0:
		return errors.New("the start is empty; it needs a value for each parameter")
	case p.Loss < Squares || p.Loss > Cauchy:
		return fmt.Errorf("the Loss %d is not Squares, Huber or Cauchy", p.Loss)
	case p.LossScale < 0 || !vec.Finite(p.LossScale):
		return fmt.Errorf("LossScale is %v; it must be finite and not negative", p.LossScale)
	case p.Noise < 0 || !vec.Finite(p.Noise):
		return fmt.Errorf("the Noise is %v; it must be finite and not negative", p.Noise)
	}
	return nil
}
