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
