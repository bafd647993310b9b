package multifrontal

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/saddleopt/saddle/internal/linalg/order"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/sys/pool"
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
	age        int // of the scaling

	// The largest magnitude in each row, as bits, which order as the magnitudes do. A thread
	// has its own rows of the first to itself. The second has what other threads find in them.
	largest []uint64
	foreign []atomic.Uint64
}

func newPermuted(start, cols []int, perm []int32) permuted {
	n, column := len(perm), order.Inverse(perm)
	a := permuted{
		start: make([]int32, n+1), row: make([]int32, len(cols)), source: make([]int32, len(cols)),
		value: make([]float64, len(cols)), scale: make([]float64, n), largest: make([]uint64, n), foreign: make([]atomic.Uint64, n),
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
func (a *permuted) load(threads *pool.Pool, values []float64, keepScaling bool) (finite bool) {
	if flaws := threads.Reduce(len(a.source), gathering{a, values}); flaws.Maxima[0] > 0 {
		return false
	}
	a.age++
	passes := 1
	if !keepScaling || a.age == scalingLife {
		vec.Fill(a.scale, 1)
		a.age, passes = 0, maxScalingPasses
	}
	for range passes {
		if done := a.equilibrate(threads); done {
			break
		}
	}
	return true
}

// gathering permutes the values, and flags any that is not finite.
type gathering struct {
	*permuted
	values []float64
}

func (g gathering) Over(entries pool.Span) pool.Totals {
	value := entries.Of(g.value)
	for k, from := range g.source[entries.From:entries.To] {
		value[k] = g.values[from]
	}
	return pool.Largest(vec.Flag(vec.FirstNonFinite(value) >= 0))
}

// equilibrate is one pass of Ruiz (2001), in powers of two so that scaling
// rounds nothing. It reports whether the rows were nearly balanced already.
func (a *permuted) equilibrate(threads *pool.Pool) (done bool) {
	n := len(a.scale)
	if threads.Shares(n) {
		threads.For(n, measuring{a})
	} else { // then no row is foreign
		measuring{a}.Over(pool.Span{To: n})
	}
	return threads.Reduce(n, rescaling{a}).Maxima[0] == 0
}

// measuring finds the largest magnitude in each row.
type measuring struct{ *permuted }

func (m measuring) Over(columns pool.Span) {
	scale, largest := m.scale, m.largest[:columns.To]
	for j := columns.From; j < columns.To; j++ {
		rows := m.row[m.start[j]:m.start[j+1]]
		values, sj, own := m.value[m.start[j]:][:len(rows)], scale[j], uint64(0)
		for k, i := range rows {
			size := magnitude(values[k] * sj * scale[i])
			own = max(own, size)
			if uint(i) < uint(len(largest)) {
				largest[i] = max(largest[i], size)
			} else {
				raise(&m.foreign[i], size)
			}
		}
		largest[j] = max(largest[j], own)
	}
}

func raise(largest *atomic.Uint64, size uint64) {
	for old := largest.Load(); size > old; old = largest.Load() {
		largest.CompareAndSwap(old, size)
	}
}

// rescaling corrects the scales, and flags a row that was far from balanced.
type rescaling struct{ *permuted }

func (r rescaling) Over(rows pool.Span) pool.Totals {
	const fractionBits, bias = 52, 1023
	done := true
	for j := rows.From; j < rows.To; j++ {
		largest := r.largest[j]
		r.largest[j] = 0
		if foreign := r.foreign[j].Load(); foreign > 0 {
			largest = max(largest, foreign)
			r.foreign[j].Store(0)
		}
		exponent := int(largest>>fractionBits) - bias
		nearOne := -2*balanced <= exponent && exponent <= 2*balanced
		if largest != 0 && (!nearOne || r.age == 0) { // an old scaling changes only where it must, so that the pivots can stay
			done = done && nearOne
			r.scale[j] *= math.Float64frombits(uint64(bias-(exponent+1)>>1) << fractionBits)
		}
	}
	return pool.Largest(vec.Flag(!done))
}
