package qr

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/dense"
	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// capacity returns the rows that a block holds before it reduces them to a triangle. So a front's memory does not grow with its rows.
func capacity(width int) int { return 3*width + 64 }

// A reflection over this many elements is followed by a look at Stop.
const longReflection = 1 << 14

// block is the dense matrix of one front. It gathers rows, and is transposed for its reflections.
type block struct {
	width, height int
	stiff         bool
	stop          func() error
	err           error

	rows     []float64
	columns  dense.View // the same, by columns
	origin   []int32    // the place in rows of each of columns
	sorted   []stair
	products []float64
}

// stair is a row, with the column of its first nonzero. Reflections for the columns before that pass it by.
type stair struct{ first, row int32 }

func (b *block) reset(width int, stiff bool, stop func() error) {
	b.width, b.height, b.stiff, b.stop, b.err = width, 0, stiff, stop, nil
	b.rows = vec.Resize(b.rows, capacity(width)*width)
	b.products = vec.Resize(b.products, width)
}

func (b *block) row(i int) []float64 { return b.rows[i*b.width:][:b.width] }

// newRow returns a row of zeros.
func (b *block) newRow() []float64 {
	if b.height == capacity(b.width) {
		b.transpose()
		b.keepRows(0, b.triangulate(0, 0))
	}
	b.height++
	clear(b.row(b.height - 1))
	return b.row(b.height - 1)
}

// eliminate orders the pivots, which are the first columns, and sets r to the rows of the independent ones. The block keeps the other rows.
func (b *block) eliminate(pivots []int32, negligible float64, r []float64) (live int) {
	b.transpose()
	end := b.stairEnd(len(pivots) - 1)
	for ; live < min(len(pivots), end) && b.err == nil; live++ {
		best, size := b.largestColumn(live, len(pivots), live, end)
		if size <= negligible {
			break
		}
		pivots[live], pivots[best] = pivots[best], pivots[live]
		b.swapColumns(live, best)
		b.reflect(live, live, end)
	}
	for j := range b.width {
		for i, v := range b.columns.Column(j, 0, live) {
			r[i*b.width+j] = v
		}
	}
	b.keepRows(live, b.triangulate(live, len(pivots)))
	return live
}

// transpose sorts the rows into a staircase.
func (b *block) transpose() {
	b.sorted, b.origin = b.sorted[:0], b.origin[:0]
	for i := range b.height {
		if first := slices.IndexFunc(b.row(i), func(v float64) bool { return v != 0 }); first >= 0 {
			b.sorted = append(b.sorted, stair{int32(first), int32(i)})
		}
	}
	slices.SortFunc(b.sorted, func(s, t stair) int { return cmp.Or(int(s.first-t.first), int(s.row-t.row)) })
	b.height = len(b.sorted)
	b.columns = dense.View{Data: vec.Resize(b.columns.Data, capacity(b.width)*b.width), Stride: b.height}
	for i, s := range b.sorted {
		for j, v := range b.row(int(s.row)) {
			b.columns.Data[i+j*b.height] = v
		}
	}
	for j := range b.width {
		b.origin = append(b.origin, int32(j))
	}
}

// keepRows transposes some rows back, and drops the others.
func (b *block) keepRows(from, to int) {
	for j, origin := range b.origin {
		for i, v := range b.columns.Column(j, from, to) {
			b.rows[i*b.width+int(origin)] = v
		}
	}
	b.height = to - from
}

// stairEnd returns the number of rows that reach into the columns up to j.
func (b *block) stairEnd(j int) int {
	end, _ := slices.BinarySearchFunc(b.sorted, j+1, func(s stair, j int) int { return int(s.first) - j })
	return end
}

// triangulate reduces what lies below and to the right of element (i, first), and returns the end of its nonzero rows.
func (b *block) triangulate(i, first int) int {
	for j := first; j < b.width && i < b.height && b.err == nil; j++ {
		end := b.stairEnd(j)
		if b.stiff {
			end = b.height
			best, _ := b.largestColumn(j, b.width, i, end)
			b.swapColumns(j, best)
		}
		if i < end {
			b.reflect(i, j, end)
			i++
		}
	}
	return i
}

// largestColumn searches the columns from first up to last, in the rows from i up to end.
func (b *block) largestColumn(first, last, i, end int) (best int, norm float64) {
	best = first
	for j := first; j < last; j++ {
		if sum := squares(b.columns.Column(j, i, end)); sum > norm {
			best, norm = j, sum
		}
	}
	return best, math.Sqrt(norm)
}

func (b *block) swapColumns(j, k int) {
	x, y := b.columns.Column(j, 0, b.height), b.columns.Column(k, 0, b.height)
	for i := range x {
		x[i], y[i] = y[i], x[i]
	}
	b.origin[j], b.origin[k] = b.origin[k], b.origin[j]
}

// reflect zeroes column j between rows i and end, and applies the same reflection to the later columns.
func (b *block) reflect(i, j, end int) {
	v := b.columns.Column(j, i, end)
	if b.stiff {
		b.raiseLargestRow(i, j, v)
	}
	norm := floats.Norm(v, 2)
	if norm < leastNorm {
		clear(v[1:])
		return
	}
	diagonal := -math.Copysign(norm, v[0])
	v[0] -= diagonal
	if products := b.products[j+1:]; len(products) > 0 {
		clear(products)
		dense.SubMulTrans(products, b.columns.From(i, j+1), v)
		for k, product := range products {
			column := b.columns.Column(j+1+k, i, end)
			dense.Combine(column, 1, column, product/(norm*math.Abs(v[0])), v)
		}
	}
	clear(v)
	v[0] = diagonal
	if b.stop != nil && len(v)*(b.width-j) >= longReflection {
		b.err = b.stop()
	}
}

// leastNorm keeps the square of a norm from underflow.
const leastNorm = 1e-140

func (b *block) raiseLargestRow(i, j int, column []float64) {
	best := 0
	for k, v := range column {
		if math.Abs(v) > math.Abs(column[best]) {
			best = k
		}
	}
	for ; j < b.width; j++ {
		x := b.columns.Column(j, i, i+best+1)
		x[0], x[best] = x[best], x[0]
	}
}
