//go:build (!amd64 && !arm64) || purego

package dense

// Vectorised reports whether kernels in assembly can run.
func Vectorised() bool { return false }

func strip(m, k int, a View, tileStep int, b, c View) { stripGo(m, k, a, tileStep, b, c) }

// SubMulVec sets dst = src - A x for A with len(dst) rows and k columns, and x
// the first row of a view. It returns the largest magnitude in dst, which may be src.
func SubMulVec(dst, src []float64, a, x View, k int) (largest float64) {
	return subMulVecGo(dst, src, a, x, k)
}

// SubMulTrans sets y -= Aᵀ x for A with len(x) rows and len(y) columns.
func SubMulTrans(y []float64, a View, x []float64) { subMulTransGo(y, a, x) }

// StreamThree is SubMulTrans for three columns of y and x, and an m×k matrix A.
func StreamThree(y, a, x View, m, k int) { streamThreeGo(y, a, x, m, k) }

// Scale sets dst = alpha src.
func Scale(dst, src []float64, alpha float64) { scaleGo(dst, src, alpha) }
