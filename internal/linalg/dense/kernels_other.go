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

func packTiles(dst []float64, src View, tiles, k, height int) {
	packTilesGo(dst, src, tiles, k, height)
}

// ScatterAdd adds values[k] to dst[rows[k] - offset]. The rows strictly ascend, and often in runs.
func ScatterAdd(dst, values []float64, rows []int32, offset int) {
	scatterAddGo(dst, values, rows, offset)
}

// StreamSubMul sets y -= A x, for a matrix that is read once from main memory.
func StreamSubMul(y []float64, a View, x []float64, _ int) { subMulVecGo(y, y, a, View{x, 1}, len(x)) }

// StreamSubMulTrans is the same for y -= Aᵀ x.
func StreamSubMulTrans(y []float64, a View, x []float64, _ int) { subMulTransGo(y, a, x) }

// Combine sets dst = alpha x + beta y.
func Combine(dst []float64, alpha float64, x []float64, beta float64, y []float64) {
	combineGo(dst, alpha, x, beta, y)
}
