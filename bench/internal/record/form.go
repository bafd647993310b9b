package record

import (
	"slices"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/sparse"
)

// Form is what a problem offers to the solver.
type Form string

const (
	Whole     Form = "whole"     // all that it has
	Gradients Form = "gradients" // the gradient and the Jacobian
	Products  Form = "products"  // the gradient, and products with the Jacobian and the Hessian
	Values    Form = "values"    // no derivative and no pattern
)

// Pose returns a problem as a user with only this form would write it. If p has a Jacobian, it must have its pattern.
func (f Form) Pose(p saddle.Problem) saddle.Problem {
	if f == Whole {
		return p
	}
	// Only a compiled model knows these of itself.
	p.Affine, p.AffineRows, p.Trusted, p.Explain = false, nil, false, nil
	p.Hess, p.HessPattern = nil, nil
	switch f {
	case Gradients:
		p.HessProd = nil
	case Products:
		if p.Jac != nil {
			j := &hiddenJacobian{fill: p.Jac, pattern: p.JacPattern, values: make([]float64, p.JacPattern.Len())}
			p.JacProd, p.JacTransProd = j.product, j.transposedProduct
		}
		p.Jac, p.JacPattern = nil, nil
	case Values:
		p.Grad, p.FuncGrad, p.HessProd = nil, nil, nil
		p.Jac, p.JacPattern, p.JacProd, p.JacTransProd = nil, nil, nil, nil
	}
	return p
}

// hiddenJacobian gives the products of a matrix that the solver does not see.
type hiddenJacobian struct {
	fill    func(values, x []float64)
	pattern *sparse.Pattern
	values  []float64
	at      []float64 // the point of the values
}

func (j *hiddenJacobian) product(dst, x, v []float64) {
	j.multiply(dst, x, v, j.pattern.Rows, j.pattern.Cols)
}

func (j *hiddenJacobian) transposedProduct(dst, x, w []float64) {
	j.multiply(dst, x, w, j.pattern.Cols, j.pattern.Rows)
}

func (j *hiddenJacobian) multiply(dst, x, v []float64, rows, cols []int) {
	if !slices.Equal(x, j.at) {
		j.fill(j.values, x)
		j.at = append(j.at[:0], x...)
	}
	clear(dst)
	for k, value := range j.values {
		dst[rows[k]] += value * v[cols[k]]
	}
}
