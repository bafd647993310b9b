package saddle

import (
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
)

// FromGonum returns a problem of gonum's optimize package as a Problem, to which bounds
// may then be added. Its dense Hessian suits up to 4096 variables; set Hess to nil past that,
// or when adding nonlinear constraints, whose curvature it lacks. Its Status function is not
// called: stop a solve by its context or by [Settings.Progress].
func FromGonum(p optimize.Problem) Problem {
	q := Problem{Func: p.Func, Grad: p.Grad}
	if p.Hess == nil {
		return q
	}
	dense := new(mat.SymDense)
	q.Hess = func(values, x []float64, sigma float64, _ []float64) {
		if dense.SymmetricDim() != len(x) {
			dense = mat.NewSymDense(len(x), nil)
		}
		p.Hess(dense, x)
		for i := range x {
			for j := range i + 1 {
				values[i*(i+1)/2+j] = sigma * dense.At(i, j)
			}
		}
	}
	return q
}
