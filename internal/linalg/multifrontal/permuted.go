package multifrontal

import (
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/order"
)

const (
	// Each pass reads the whole matrix, and rough scaling is enough for the pivot test.
	maxScalingPasses = 4
	// A row is scaled well enough when its largest entry is within 2^±balanced of 1.
	balanced = 3
)

// permuted is the lower triangle of the equilibrated matrix, by columns, in the tree's numbering.
type permuted struct {
	start, row []int32
	place      []int32 // where each of the user's values goes
	value      []float64
	scale      []float64
	largest    []uint64 // the bits of a magnitude, which order as the magnitudes do
}

func newPermuted(start, cols []int, perm []int32) permuted {
	n, column := len(perm), order.Inverse(perm)
	a := permuted{
		start: make([]int32, n+1), row: make([]int32, len(cols)), place: make([]int32, len(cols)),
		value: make([]float64, len(cols)), scale: make([]float64, n), largest: make([]uint64, n),
	}
	for i := range n {
		for _, j := range cols[start[i]:start[i+1]] {
			a.start[min(column[i], column[j])+1]++
		}
	}
	for j := range n {
		a.start[j+1] += a.start[j]
	}
	next := slices.Clone(a.start)
	for i := range n {
		for k := start[i]; k < start[i+1]; k++ {
			p, q := column[i], column[cols[k]]
			at := &next[min(p, q)]
			a.place[k] = *at
			a.row[*at] = max(p, q)
			*at++
		}
	}
	return a
}

// load takes the user's values and chooses their scaling. It returns the index
// of a value that is not finite, or -1.
func (a *permuted) load(values []float64) (bad int) {
	for k, v := range values {
		if v-v != 0 {
			return k
		}
		a.value[a.place[k]] = v
	}
	for j := range a.scale {
		a.scale[j] = 1
	}
	for range maxScalingPasses {
		if done := a.equilibrate(); done {
			break
		}
	}
	return -1
}

// equilibrate is one pass of Ruiz (2001), in powers of two so that scaling
// rounds nothing. It reports whether the rows were nearly balanced already.
func (a *permuted) equilibrate() (done bool) {
	const signBit, fractionBits, bias = 1 << 63, 52, 1023
	scale, largest := a.scale, a.largest
	done = true
	for j, sj := range scale {
		rows := a.row[a.start[j]:a.start[j+1]]
		values := a.value[a.start[j]:][:len(rows)]
		own := uint64(0)
		for k, i := range rows {
			magnitude := math.Float64bits(values[k]*sj*scale[i]) &^ signBit
			largest[i] = max(largest[i], magnitude)
			own = max(own, magnitude)
		}
		// No later column has an entry in row j.
		own = max(own, largest[j])
		largest[j] = 0
		if own != 0 {
			exponent := int(own>>fractionBits) - bias
			done = done && -2*balanced <= exponent && exponent <= 2*balanced
			scale[j] = sj * math.Float64frombits(uint64(bias-(exponent+1)>>1)<<fractionBits)
		}
	}
	return done
}
