package sparse

import "gonum.org/v1/gonum/mat"

// Operator is a linear map A known by its products. In both, dst and x must not overlap.
type Operator interface {
	// Dims returns the numbers of rows and columns.
	Dims() (r, c int)
	// Apply sets dst = A x.
	Apply(dst, x []float64)
	// ApplyTrans sets dst = Aᵀ x.
	ApplyTrans(dst, x []float64)
}

// Reducer combines partial results when vectors are spread over processes.
// Code that works on operators alone takes every dot product, norm, maximum and
// count through it. A nil Reducer means that this process holds whole vectors.
type Reducer interface {
	// Reduce replaces each element of sums by its sum over all processes, and
	// each element of maxima by its maximum, in one collective operation.
	// Every process must receive the same bits.
	Reduce(sums, maxima []float64)
}

func checkShape(dst, x []float64, r, c int) {
	if len(dst) != r || len(x) != c {
		panic(mat.ErrShape)
	}
}
