//go:build !purego

package dense

// vectorised is set once, from the processor's features.
var vectorised = hasAVX2AndFMA()

func hasAVX2AndFMA() bool {
	// Intel SDM vol. 1, §14.3 and §14.7.1.
	const fma, osxsave, avx, avx2, xmmAndYMM = 1 << 12, 1 << 27, 1 << 28, 1 << 5, 6
	highestLeaf, _, _ := cpuid(0)
	_, _, features := cpuid(1)
	if highestLeaf < 7 || features&(fma|osxsave|avx) != fma|osxsave|avx || enabledState()&xmmAndYMM != xmmAndYMM {
		return false
	}
	_, extended, _ := cpuid(7)
	return extended&avx2 != 0
}

// In each wrapper the blank assignments check the last element that the assembly touches.

func strip(m, k int, a View, tileStep int, b, c View) {
	if !vectorised {
		stripGo(m, k, a, tileStep, b, c)
		return
	}
	_ = a.Data[(m-1)/tileRows*tileStep+(m-1)%tileRows+(k-1)*a.Stride]
	_, _ = b.Data[tileCols-1+(k-1)*b.Stride], c.Data[m-1+(tileCols-1)*c.Stride]
	stripAVX2(m, k, &a.Data[0], a.Stride, tileStep, &b.Data[0], b.Stride, &c.Data[0], c.Stride)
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
		return subMulVecAVX2(m, 0, &dst[0], &src[0], nil, 0, nil, 0)
	}
	_, _ = a.Data[m-1+(k-1)*a.Stride], x.Data[(k-1)*x.Stride]
	return subMulVecAVX2(m, k, &dst[0], &src[0], &a.Data[0], a.Stride, &x.Data[0], x.Stride)
}

// SubMulTrans sets y -= Aᵀ x for A with len(x) rows and len(y) columns.
func SubMulTrans(y []float64, a View, x []float64) {
	if !vectorised || len(x) == 0 || len(y) == 0 {
		subMulTransGo(y, a, x)
		return
	}
	_ = a.Data[len(x)-1+(len(y)-1)*a.Stride]
	subMulTransAVX2(len(x), len(y), &y[0], &a.Data[0], a.Stride, &x[0])
}

// StreamThree is SubMulTrans for three columns of y and x, and an m×k matrix A, with k even,
// that is read once from main memory.
func StreamThree(y, a, x View, m, k int) {
	if !vectorised || m == 0 || k == 0 {
		streamThreeGo(y, a, x, m, k)
		return
	}
	_, _, _ = y.Data[2*y.Stride+k-1], a.Data[m-1+(k-1)*a.Stride], x.Data[2*x.Stride+m-1]
	streamThreeAVX2(m, k, &y.Data[0], y.Stride, &a.Data[0], a.Stride, &x.Data[0], x.Stride)
}

// Scale sets dst = alpha src.
func Scale(dst, src []float64, alpha float64) {
	const lanes = 4 // float64s in a vector register
	if !vectorised || len(dst) < lanes {
		scaleGo(dst, src, alpha)
		return
	}
	_ = src[len(dst)-1]
	scaleAVX2(len(dst), &dst[0], &src[0], alpha)
}
