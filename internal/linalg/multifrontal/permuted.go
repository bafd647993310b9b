package multifrontal

import (
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/order"
	"github.com/saddleopt/saddle/internal/linalg/vec"
)

const (
	// Each pass reads the whole matrix, and rough scaling is enough for the pivot test.
	maxScalingPasses = 4
	// A row is scaled well enough when its largest entry is within 2^±balanced of 1.
	balanced = 3
	// The last matrix's scaling gets only one pass. Many scalings balance a matrix, so it would drift, and is dropped after this many.
	scalingLife = 8
)

// permuted is the lower triangle of the equilibrated matrix, by columns, in the tree's numbering.
type permuted struct {
	start, row []int32
	source     []int32 // of each entry, in the user's values
	value      []float64
	scale      []float64
	age        int      // of the scaling
	largest    []uint64 // the bits of a magnitude, which order as the magnitudes do
}

func newPermuted(start, cols []int, perm []int32) permuted {
	n, column := len(perm), order.Inverse(perm)
	a := permuted{
		start: make([]int32, n+1), row: make([]int32, len(cols)), source: make([]int32, len(cols)),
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
			a.source[*at] = int32(k)
			a.row[*at] = max(p, q)
			*at++
		}
	}
	return a
}

// load takes the user's values and chooses their scaling, from the last one if that is to be kept. It reports whether they are finite.
func (a *permuted) load(values []float64, keepScaling bool) (finite bool) {
	if vec.FirstNonFinite(values) >= 0 {
		return false
	}
	value := a.value[:len(a.source)]
	for k, from := range a.source {
		value[k] = values[from]
	}
	a.age++
	passes := 1
	if !keepScaling || a.age == scalingLife {
		vec.Fill(a.scale, 1)
		a.age, passes = 0, maxScalingPasses
	}
	for range passes {
		if done := a.equilibrate(); done {
			break
		}
	}
	return true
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
		exponent := int(own>>fractionBits) - bias
		nearOne := -2*balanced <= exponent && exponent <= 2*balanced
		if own != 0 && (!nearOne || a.age == 0) { // an old scaling changes only where it must, so that the pivots can stay
			done = done && nearOne
			scale[j] = sj * math.Float64frombits(uint64(bias-(exponent+1)>>1)<<fractionBits)
		}
	}
	return done
}
