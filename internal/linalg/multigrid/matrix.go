package multigrid

import (
	"math"
	"math/bits"
	"slices"
)

// A matrix is cut into about wantedBlocks blocks of rows, each of 2^leastShift to 2^mostShift. More would weaken the smoother.
const wantedBlocks, leastShift, mostShift = 16, 12, 16

// Matrix is a sparse matrix in blocks of rows. Each block has its own storage, so threads can fill them
// side by side. The blocks depend only on the number of rows, and so the bits do not depend on the threads.
type Matrix struct {
	rows, columns int
	shift         int
	blocks        []block
}

// block is some rows in compressed form.
type block struct {
	first  int // the number of its first row
	start  []int32
	cols   []int32
	values []float64
}

func (b *block) rows() int { return len(b.start) - 1 }

// row returns the entries of the block's row k.
func (b *block) row(k int) (cols []int32, values []float64) {
	from, to := b.start[k], b.start[k+1]
	return b.cols[from:to], b.values[from:to]
}

// Row returns the entries of row i.
func (a *Matrix) Row(i int) (cols []int32, values []float64) {
	b := &a.blocks[i>>(a.shift&63)]
	return b.row(i - b.first)
}

// reshape keeps the storage, and leaves the entries undefined.
func (a *Matrix) reshape(rows, columns int) {
	a.rows, a.columns = rows, columns
	a.shift = min(max(bits.Len(uint(rows/wantedBlocks)), leastShift), mostShift)
	size := 1 << a.shift
	a.blocks = resize(a.blocks, (rows+size-1)/size)
	for k := range a.blocks {
		b := &a.blocks[k]
		b.first = k * size
		b.start = resize(b.start, min(size, rows-b.first)+1)
	}
}

func (a *Matrix) entries() (count int) {
	for k := range a.blocks {
		count += len(a.blocks[k].cols)
	}
	return count
}

// resize keeps what s has held, and leaves some room so that a slightly larger matrix need not allocate.
func resize[T any](s []T, n int) []T {
	if n <= cap(s) {
		return s[:n]
	}
	return append(make([]T, 0, n+n/32), s[:cap(s)]...)[:n]
}

// Rows collects the rows of one block, in order.
type Rows struct {
	cols   []int32
	values []float64

	// slot holds the place of each column's latest entry. That is in the row under way if it is at least rowStart.
	slot     []int32
	rowStart int32

	scattered scatteredRow

	_ [64]byte // keeps the threads' copies in separate cache lines
}

// Add appends an entry to the row under way.
func (r *Rows) Add(column int32, value float64) {
	r.cols = append(r.cols, column)
	r.values = append(r.values, value)
}

// Insert is Add for a source whose columns are only nearly in order. It keeps the row sorted.
func (r *Rows) Insert(column int32, value float64) {
	r.Add(column, value)
	for k := len(r.cols) - 1; k > int(r.rowStart) && r.cols[k-1] > column; k-- {
		r.cols[k-1], r.cols[k] = column, r.cols[k-1]
		r.values[k-1], r.values[k] = value, r.values[k-1]
	}
}

// addScaled adds a multiple of a row to the one under way.
func (r *Rows) addScaled(factor float64, cols []int32, values []float64) {
	values = values[:len(cols)]
	for k, j := range cols {
		r.accumulate(j, factor*values[k])
	}
}

// accumulate is Add for a column that the row may have already.
func (r *Rows) accumulate(column int32, value float64) {
	if at := r.slot[column]; at >= r.rowStart {
		r.values[at] += value
		return
	}
	r.slot[column] = int32(len(r.cols))
	r.Add(column, value)
}

// sortRow puts the row under way in the order of its columns. No entry may follow.
func (r *Rows) sortRow() {
	cols, values := r.cols[r.rowStart:], r.values[r.rowStart:]
	r.values = append(r.values, values...)
	unsorted := r.values[len(r.cols):]
	slices.Sort(cols)
	for k, j := range cols {
		r.values[int(r.rowStart)+k] = unsorted[r.slot[j]-r.rowStart]
	}
	r.values = r.values[:len(r.cols)]
}

// scatteredRow is a sum of rows, held at its full length. It is all zeros between uses.
type scatteredRow struct {
	values  []float64
	touched []int32 // a column may come again, after its sum has passed through zero
}

func (s *scatteredRow) reserve(columns int) {
	if len(s.values) < columns {
		s.values = make([]float64, columns)
	}
}

func (s *scatteredRow) addScaled(factor float64, cols []int32, values []float64) {
	sums, count := s.values, len(s.touched)
	touched := slices.Grow(s.touched, len(cols)+1)[:count+len(cols)+1]
	values = values[:len(cols)]
	for k, j := range cols { // without a branch, which could not be predicted
		touched[count] = j
		count += int(oneIf(math.Float64bits(sums[j]) == 0))
		sums[j] += factor * values[k]
	}
	s.touched = touched[:count]
}

// take returns a column's sum, and leaves zero.
func (s *scatteredRow) take(j int32) (sum float64) {
	sum, s.values[j] = s.values[j], 0
	return sum
}

// Source gives the rows of a matrix. Several threads may ask it at once.
type Source interface {
	// AddRow adds the entries of row i.
	AddRow(dst *Rows, i int)
}

// fill sets a block from a source.
func (r *Rows) fill(b *block, source Source) {
	r.cols, r.values = r.cols[:0], r.values[:0]
	for k := range b.rows() {
		r.rowStart = int32(len(r.cols))
		source.AddRow(r, b.first+k)
		b.start[k+1] = int32(len(r.cols))
	}
	b.cols, b.values = resize(b.cols, len(r.cols)), resize(b.values, len(r.cols))
	copy(b.cols, r.cols)
	copy(b.values, r.values)
}

// forgetColumns makes accumulate ready for a block with so many columns.
func (r *Rows) forgetColumns(columns int) {
	r.slot = resize(r.slot, columns)
	for j := range r.slot {
		r.slot[j] = -1
	}
}

// transposeOf sets a to the transpose of b. The counts are scratch space, for each column of b.
func (a *Matrix) transposeOf(b *Matrix, counts []int32) {
	a.reshape(b.columns, b.rows)
	clear(counts)
	for k := range b.blocks {
		for _, j := range b.blocks[k].cols {
			counts[j]++
		}
	}
	for k := range a.blocks {
		dst := &a.blocks[k]
		for i := range dst.rows() {
			dst.start[i+1] = dst.start[i] + counts[dst.first+i]
			counts[dst.first+i] = dst.start[i]
		}
		entries := int(dst.start[dst.rows()])
		dst.cols, dst.values = resize(dst.cols, entries), resize(dst.values, entries)
	}
	for i := range b.rows {
		cols, values := b.Row(i)
		for k, j := range cols {
			dst := &a.blocks[j>>(a.shift&63)]
			dst.cols[counts[j]], dst.values[counts[j]] = int32(i), values[k]
			counts[j]++
		}
	}
}

// dot returns the product of some entries with x.
func dot(cols []int32, values, x []float64) (sum float64) {
	values = values[:len(cols)]
	for k, j := range cols {
		sum += values[k] * x[j]
	}
	return sum
}
