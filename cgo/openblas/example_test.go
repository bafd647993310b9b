package openblas_test

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/sparse"
)

// A program needs no change. With -tags openblas, the updates of this dense factorisation run in OpenBLAS.
func Example() {
	const n = 200
	full := mat.NewSymDense(n, slices.Repeat([]float64{1}, n*n))
	for i := range n {
		full.SetSym(i, i, 51)
	}
	a, _ := sparse.From(full)
	symmetric, _ := sparse.NewSymmetric(a)
	var ldl kkt.LDL
	inertia, err := ldl.Factorize(symmetric)
	x := slices.Repeat([]float64{1000}, n)
	ldl.Solve(x, x)
	fmt.Printf("%+v %.6f %v\n", inertia, x[n-1], err)
	// Output: {Positive:200 Negative:0 Zero:0} 4.000000 <nil>
}
