package dense

import "math"

// LU solves small systems by Gaussian elimination with partial pivoting, without allocating.
type LU struct {
	n     int
	a     []float64 // row-major
	pivot []int
}

// NewLU returns an LU for orders up to the given one.
func NewLU(capacity int) *LU {
	return &LU{a: make([]float64, capacity*capacity), pivot: make([]int, capacity)}
}

// Reset returns the storage of a new n×n matrix, for the caller to fill row by row.
func (f *LU) Reset(n int) []float64 {
	f.n = n
	return f.a[:n*n]
}

// Factorize reports whether the matrix is finite and not singular.
func (f *LU) Factorize() bool {
	n, a := f.n, f.a
	for k := range n {
		best := k
		for i := k + 1; i < n; i++ {
			if math.Abs(a[i*n+k]) > math.Abs(a[best*n+k]) {
				best = i
			}
		}
		f.pivot[k] = best
		row, other := a[k*n:][:n], a[best*n:][:n]
		for j := range row {
			row[j], other[j] = other[j], row[j]
		}
		if pivot := row[k]; pivot == 0 || pivot-pivot != 0 {
			return false
		}
		for i := k + 1; i < n; i++ {
			below := a[i*n:][:n]
			below[k] /= row[k]
			for j := k + 1; j < n; j++ {
				below[j] -= below[k] * row[j]
			}
		}
	}
	return true
}

// Negative reports whether the determinant is negative.
func (f *LU) Negative() (negative bool) {
	for k := range f.n {
		negative = negative != (f.a[k*f.n+k] < 0) != (f.pivot[k] != k)
	}
	return negative
}

// Solve replaces x by A⁻¹ x.
func (f *LU) Solve(x []float64) {
	n := f.n
	for k := range n {
		x[k], x[f.pivot[k]] = x[f.pivot[k]], x[k]
		for j, l := range f.a[k*n:][:k] {
			x[k] -= l * x[j]
		}
	}
	for k := n - 1; k >= 0; k-- {
		for j := k + 1; j < n; j++ {
			x[k] -= f.a[k*n+j] * x[j]
		}
		x[k] /= f.a[k*n+k]
	}
}
