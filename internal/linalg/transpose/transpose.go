// Package transpose indexes a matrix in compressed rows by its columns. A thread can then
// gather an element of a transposed product, in the order in which one thread would scatter to it.
package transpose

import (
	"math"
	"slices"
)

// Index lists the entries of each column, by ascending rows.
type Index struct {
	start   []int32
	entries []Entry
}

// Entry is an element of a column, with its place in the matrix's values.
type Entry struct{ Row, At int32 }

// New returns the index of a pattern, or nil if that is too large for one.
func New(columns int, start, cols []int) *Index {
	if max(len(cols), len(start)) > math.MaxInt32 {
		return nil
	}
	x := &Index{start: make([]int32, columns+1), entries: make([]Entry, len(cols))}
	for _, j := range cols {
		x.start[j+1]++
	}
	for j := range columns {
		x.start[j+1] += x.start[j]
	}
	next := slices.Clone(x.start)
	for i := range len(start) - 1 {
		for k := start[i]; k < start[i+1]; k++ {
			x.entries[next[cols[k]]] = Entry{int32(i), int32(k)}
			next[cols[k]]++
		}
	}
	return x
}

// Column returns the entries of column j.
func (x *Index) Column(j int) []Entry { return x.entries[x.start[j]:x.start[j+1]] }

// Apply sets some elements of dst = Aᵀw, for the matrix with the given values.
func (x *Index) Apply(dst, values, w []float64, from, to int) {
	for j := from; j < to; j++ {
		sum := 0.0
		for _, e := range x.Column(j) {
			sum += values[e.At] * w[e.Row]
		}
		dst[j] = sum
	}
}
