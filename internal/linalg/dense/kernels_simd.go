//go:build (amd64 || arm64) && !purego

package dense

// Vectorised reports whether kernels in assembly can run.
func Vectorised() bool { return vectorised }

// In each wrapper the blank assignments check the last element that the assembly touches.

func strip(m, k int, a View, tileStep int, b, c View) {
	if !vectorised {
		stripGo(m, k, a, tileStep, b, c)
		return
	}
	_ = a.Data[(m-1)/tileRows*tileStep+(m-1)%tileRows+(k-1)*a.Stride]
	_, _ = b.Data[tileCols-1+(k-1)*b.Stride], c.Data[m-1+(tileCols-1)*c.Stride]
	stripSIMD(m, k, &a.Data[0], a.Stride, tileStep, &b.Data[0], b.Stride, &c.Data[0], c.Stride)
}

// SubMulVec sets dst = src - A x for A with len(dst) rows and k columns, and x
// the first row of a view. It returns the largest magnitude in dst, which may be src.
func SubMulVec(dst, src []float64, a, x View, k int) (largest float64) {
	m := len(dst)
	if !vectorised || m == 0 {
		return subMulVecGo(dst, src, a, x, k)
	}
	_ = src[m-1]
	if k == 0 {
		return subMulVecSIMD(m, 0, &dst[0], &src[0], nil, 0, nil, 0)
	}
	_, _ = a.Data[m-1+(k-1)*a.Stride], x.Data[(k-1)*x.Stride]
	return subMulVecSIMD(m, k, &dst[0], &src[0], &a.Data[0], a.Stride, &x.Data[0], x.Stride)
}

// SubMulTrans sets y -= Aᵀ x for A with len(x) rows and len(y) columns.
func SubMulTrans(y []float64, a View, x []float64) {
	if !vectorised || len(x) == 0 || len(y) == 0 {
		subMulTransGo(y, a, x)
		return
	}
	_ = a.Data[len(x)-1+(len(y)-1)*a.Stride]
	subMulTransSIMD(len(x), len(y), &y[0], &a.Data[0], a.Stride, &x[0])
}

// StreamThree is SubMulTrans for three columns of y and x, and an m×k matrix A
// that is read once from main memory.
func StreamThree(y, a, x View, m, k int) {
	if !vectorised || m == 0 || k == 0 {
		streamThreeGo(y, a, x, m, k)
		return
	}
	_, _, _ = y.Data[2*y.Stride+k-1], a.Data[m-1+(k-1)*a.Stride], x.Data[2*x.Stride+m-1]
	streamThreeSIMD(m, k, &y.Data[0], y.Stride, &a.Data[0], a.Stride, &x.Data[0], x.Stride)
}

// Scale sets dst = alpha src.
func Scale(dst, src []float64, alpha float64) {
	const shortest = 4 // that repays the call
	if !vectorised || len(dst) < shortest {
		scaleGo(dst, src, alpha)
		return
	}
	_ = src[len(dst)-1]
	scaleSIMD(len(dst), &dst[0], &src[0], alpha)
}

// packTiles copies so many whole tiles of a matrix with k columns. Their height is tileRows or tileCols.
func packTiles(dst []float64, src View, tiles, k, height int) {
	if !vectorised {
		packTilesGo(dst, src, tiles, k, height)
		return
	}
	_, _ = dst[tiles*height*k-1], src.Data[tiles*height-1+(k-1)*src.Stride]
	if height == tileRows {
		packRowsSIMD(tiles, k, &dst[0], &src.Data[0], src.Stride)
	} else {
		packColsSIMD(tiles, k, &dst[0], &src.Data[0], src.Stride)
	}
}

// ScatterAdd adds values[k] to dst[rows[k] - offset]. The rows strictly ascend, and often in runs.
func ScatterAdd(dst, values []float64, rows []int32, offset int) {
	m := len(rows)
	if !vectorised || m == 0 {
		scatterAddGo(dst, values, rows, offset)
		return
	}
	_, _, _ = values[m-1], dst[int(rows[0])-offset], dst[int(rows[m-1])-offset]
	scatterAddSIMD(m, &dst[0], &values[0], &rows[0], offset)
}

// StreamSubMul sets y -= A x, for a matrix that is read once from main memory. It asks for the memory that lies so many elements ahead.
func StreamSubMul(y []float64, a View, x []float64, ahead int) {
	if !vectorised || len(x) == 0 || len(y) == 0 {
		subMulVecGo(y, y, a, View{x, 1}, len(x))
		return
	}
	_ = a.Data[len(y)-1+(len(x)-1)*a.Stride]
	streamSubMulSIMD(len(y), len(x), &y[0], &a.Data[0], a.Stride, &x[0], ahead)
}

// StreamSubMulTrans is the same for y -= Aᵀ x.
func StreamSubMulTrans(y []float64, a View, x []float64, ahead int) {
	if !vectorised || len(x) == 0 || len(y) == 0 {
		subMulTransGo(y, a, x)
		return
	}
	_ = a.Data[len(x)-1+(len(y)-1)*a.Stride]
	streamSubMulTransSIMD(len(x), len(y), &y[0], &a.Data[0], a.Stride, &x[0], ahead)
}

// Combine sets dst = alpha x + beta y.
func Combine(dst []float64, alpha float64, x []float64, beta float64, y []float64) {
	if !vectorised || len(dst) == 0 {
		combineGo(dst, alpha, x, beta, y)
		return
	}
	_, _ = x[len(dst)-1], y[len(dst)-1]
	combineSIMD(len(dst), &dst[0], &x[0], &y[0], alpha, beta)
}
