// Package vec holds the vector helpers that gonum's floats lacks.
package vec

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/sys/sysmem"
)

// MaxAbs returns the largest magnitude in x, passing over NaNs.
func MaxAbs(x []float64) (largest float64) {
	for _, v := range x {
		if size := math.Abs(v); size > largest {
			largest = size
		}
	}
	return largest
}

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return v-v == 0 }

// FirstNonFinite returns the index of the first NaN or infinity in x, or -1.
func FirstNonFinite(x []float64) int {
	if Finite(floats.Sum(x)) { // the usual case, at the speed of a vector loop
		return -1
	}
	for i, v := range x {
		if !Finite(v) {
			return i
		}
	}
	return -1
}

// Fill sets every element of x to v.
func Fill(x []float64, v float64) {
	for i := range x {
		x[i] = v
	}
}

// Clip returns the nearest value to v in [lower, upper]. A NaN stays NaN.
func Clip(v, lower, upper float64) float64 {
	if v < lower {
		return lower
	}
	if v > upper {
		return upper
	}
	return v
}

// BySign chooses by the sign bit of v. It has no branch, because the signs in a vector are too irregular to predict.
func BySign(v, negative, positive float64) float64 {
	return [2]float64{positive, negative}[math.Float64bits(v)>>63]
}

// Confine zeroes the elements of x that are not free.
func Confine(x []float64, free []bool) {
	for j := range x {
		if !free[j] {
			x[j] = 0
		}
	}
}

// NextDifference returns the first index, from the given one, at which a and b differ, or else len(a). It is quick over long equal runs.
func NextDifference(a, b []bool, from int) int {
	const run = 16 // that the compiler compares as two words
	i := from
	for i+run <= len(a) && *(*[run]bool)(a[i:]) == *(*[run]bool)(b[i:]) {
		i += run
	}
	for i < len(a) && a[i] == b[i] {
		i++
	}
	return i
}

// Resize returns a slice of length n, in the storage of x if that is large enough.
func Resize(x []float64, n int) []float64 {
	if cap(x) < n {
		return sysmem.Floats(n)
	}
	return x[:n]
}

// Epsilon is the spacing of float64s at 1.
const Epsilon = 0x1p-52

// Uneven returns numbers between 0.5 and 1.5 that never repeat, to break ties and symmetries without randomness.
func Uneven(i int) float64 {
	_, fraction := math.Modf(float64(i+1) * math.Phi)
	return 0.5 + fraction
}

// Nudge changes each element of x by up to the given share of its size, or of 1.
func Nudge(x []float64, share float64) {
	for j, v := range x {
		x[j] += 2 * share * (Uneven(j) - 1) * max(1, math.Abs(v))
	}
}

// ScrambledSquare is the mean square of the numbers from Scramble.
const ScrambledSquare = 13.0 / 12

// Scramble fills x with numbers of either sign and of sizes between ½ and 1½, which look random. Each seed gives other ones.
func Scramble(x []float64, seed uint64) {
	var source rand.PCG
	source.Seed(seed, seed)
	for j := range x {
		draw := float64(int64(source.Uint64())) / (1 << 63)
		x[j] = draw + math.Copysign(0.5, draw)
	}
}
