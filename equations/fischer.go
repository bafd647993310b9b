package equations

import "math"

// A bound at this distance counts as infinite.
const infiniteGap = 1e19

// productShare weighs the penalty of Chen, Chen and Kanzow (2000),
// without which θ is flat where x and F are both large.
const productShare = 0.05

// complement returns a function that is zero exactly where f complements a variable, and its derivatives in that
// variable and in f. The gaps to the variable's bounds may be infinite. The nesting is Billups's (1995).
func complement(lowerGap, upperGap, f float64) (value, byX, byF float64) {
	inner, byUpperGap, innerByF := fischer(upperGap, -f)
	value, byLowerGap, byInner := fischer(lowerGap, -inner)
	return value, byLowerGap + byInner*byUpperGap, byInner * innerByF
}

// fischer returns Fischer's (1992) smooth substitute for min(a, b), for a ≥ 0, and its derivatives.
func fischer(a, b float64) (value, byA, byB float64) {
	root := math.Hypot(a, b)
	switch {
	case a >= infiniteGap:
		return b, 0, 1
	case root == 0:
		return 0, 1 - math.Sqrt2/2, 1 - math.Sqrt2/2
	case b <= 0:
		return a + b - root, 1 - a/root, 1 - b/root
	}
	return 2*a*b/(a+b+root) + productShare*a*b, 1 - a/root + productShare*b, 1 - b/root + productShare*a
}
