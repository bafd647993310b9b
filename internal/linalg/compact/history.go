// Package compact stores the pairs of a limited-memory BFGS matrix, for its
// compact form (Byrd, Nocedal and Schnabel 1994):
//
//	B = θI - U N⁻¹ Uᵀ,   N = [ SᵀS/θ  L/θ ]
//	                         [ Lᵀ/θ   -D  ]
//
// U has the steps s and the changes y of the gradient as its columns, D is the
// diagonal of SᵀY, and L is its part in which s is newer than y.
//
// The inner products of the columns are kept up to date, separately over the free
// and the held variables. Whatever a method does with B or its inverse thus takes
// one pass to form Uᵀv, small dense algebra, and one pass to form a combination of U.
package compact

import (
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/box"
	"github.com/saddleopt/saddle/internal/linalg/dense"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
	"github.com/saddleopt/saddle/internal/sys/sysmem"
)

// UsualPairs is the number of pairs that model a Lagrangian's Hessian, as in Ipopt.
const UsualPairs = 6

// TileRows divides vec.ChunkSize. A tile of U is contiguous and stays in cache for several products.
const TileRows = 256

// MaxPairs limits the number of pairs, because the size of a reduction grows with its square.
const MaxPairs = 200

// History is U with its inner products. Columns 2k and 2k+1 are the s and y in slot k.
type History struct {
	n, rows         int // rows of a tile
	capacity, pairs int
	next            int // the slot to fill
	data            []float64
	passes          *vec.Passes
	scratch         [][]float64 // by worker

	// Free says which variables are free. Change it by SetFree.
	Free []bool
	// The inner products, with 2 × capacity to a row. Of held, only those of an s with an older or equal column are valid.
	free, held []float64

	yy float64 // of the newest pair, over all variables

	x, oldX, g, oldG, v []float64 // for the kernels
	source              Source
	want                []bool
	dots, alpha         []float64
}

// New returns an empty History in which every variable is free.
func New(n, capacity, threads int, reducer vec.Reducer) *History {
	rows, width := max(1, min(n, TileRows)), 2*capacity
	h := &History{
		n: n, rows: rows, capacity: capacity, data: sysmem.Floats((n + rows - 1) / rows * rows * width),
		passes: vec.NewPasses(n, max(4*width+3, width*width), threads, reducer), Free: slices.Repeat([]bool{true}, n),
		free: make([]float64, width*width), held: make([]float64, width*width), dots: make([]float64, width), alpha: make([]float64, capacity),
	}
	for range h.passes.Workers() {
		h.scratch = append(h.scratch, make([]float64, 6*rows+width))
	}
	return h
}

// Clear forgets the pairs.
func (h *History) Clear() { h.pairs, h.next = 0, 0 }

// Width returns the number of columns in use.
func (h *History) Width() int { return 2 * h.pairs }

// slot returns the slot of the k-th oldest pair.
func (h *History) slot(k int) int { return (h.next - h.pairs + k + h.capacity) % h.capacity }

func (h *History) at(i, j int) int { return i*2*h.capacity + j }

// tile returns the tile that starts at the given row, and its end.
func (h *History) tile(from, limit int) (dense.View, int) {
	return dense.View{Data: h.data[from*2*h.capacity:], Stride: h.rows}, min(from+h.rows, limit)
}

// Row returns row i of U, as the first row of a view.
func (h *History) Row(i int) dense.View {
	return dense.View{Data: h.data[i/h.rows*h.rows*2*h.capacity+i%h.rows:], Stride: h.rows}
}

// Column copies column j of U.
func (h *History) Column(dst []float64, j int) {
	for from := 0; from < h.n; from += h.rows {
		u, to := h.tile(from, h.n)
		copy(dst[from:to], u.Column(j, 0, to-from))
	}
}

// Source computes a vector tile by tile, within the pass that multiplies it by Uᵀ, and reduces two numbers of its own on the way.
type Source interface {
	// Tile sets v to the rows from to to-1. It may be called from several threads.
	Tile(v []float64, from, to int) (sum, least float64)
}

// stored is the Source of History.v.
type stored History

func (h *stored) Tile(v []float64, from, to int) (sum, least float64) {
	if h.v != nil {
		copy(v, h.v[from:to])
	}
	return 0, 0
}

// draw takes a tile from the source. The last sum and the only maximum of the pass are the source's.
func (h *History) draw(c *vec.Chunk, v []float64, from, to int) {
	sum, least := h.source.Tile(v, from, to)
	c.Sums[len(c.Sums)-1] += sum
	c.Maxima[0] = max(c.Maxima[0], -least)
}

// Push adds the pair (x - oldX, g - oldG) in place of the oldest, and in the same
// pass returns Uᵀv. The result lasts until the next call, and means nothing if v is nil.
func (h *History) Push(x, oldX, g, oldG, v []float64) []float64 {
	h.v = v
	dots, _, _ := h.PushFrom(x, oldX, g, oldG, (*stored)(h))
	return dots
}

// PushFrom is Push for the vector of a source, whose reductions it returns too.
func (h *History) PushFrom(x, oldX, g, oldG []float64, v Source) (dots []float64, sum, least float64) {
	h.x, h.oldX, h.g, h.oldG, h.source = x, oldX, g, oldG, v
	h.pairs = min(h.pairs+1, h.capacity)
	width, s, y := h.Width(), 2*h.next, 2*h.next+1
	sums, largest := h.passes.Run((*pushKernel)(h), 4*width+2, 1)
	for j := range width {
		h.dots[j] = -sums[j]
		h.free[h.at(s, j)], h.free[h.at(j, s)] = -sums[width+j], -sums[width+j]
		h.free[h.at(y, j)], h.free[h.at(j, y)] = -sums[2*width+j], -sums[2*width+j]
		h.held[h.at(s, j)], h.held[h.at(j, s)] = -sums[3*width+j], -sums[3*width+j]
	}
	h.yy = sums[4*width]
	h.next = (h.next + 1) % h.capacity
	return h.dots[:width], sums[4*width+1], -largest[0]
}

func (h *History) total(i, j int) float64 { return h.free[h.at(i, j)] + h.held[h.at(i, j)] }

type pushKernel History

func (k *pushKernel) Pass(c *vec.Chunk) {
	h := (*History)(k)
	width, scratch := h.Width(), dense.View{Data: h.scratch[c.Worker], Stride: h.rows}
	sums, s := dense.View{Data: c.Sums, Stride: width}, 2*h.next
	c.Maxima[0] = math.Inf(-1)
	for from := c.From; from < c.To; from += h.rows {
		u, to := h.tile(from, c.To)
		n := to - from
		pair := box.Pair{
			S: scratch.Column(4, 0, n), Y: scratch.Column(5, 0, n),
			FreeS: scratch.Column(1, 0, n), FreeY: scratch.Column(2, 0, n), HeldS: scratch.Column(3, 0, n),
		}
		h.draw(c, scratch.Column(0, 0, n), from, to)
		yy, moved := pair.Set(h.x[from:to], h.oldX[from:to], h.g[from:to], h.oldG[from:to], h.Free[from:to])
		c.Sums[4*width] += yy
		// The pair goes in when the stream has reached its columns, and so has brought them into cache.
		dense.StreamThree(sums, u, scratch, n, s)
		copy(u.Column(s, 0, n), pair.S)
		copy(u.Column(s+1, 0, n), pair.Y)
		dense.StreamThree(sums.From(s, 0), u.From(0, s), scratch, n, width-s)
		if moved {
			dense.SubMulTrans(c.Sums[3*width:4*width], u, pair.HeldS)
		}
	}
}

// Dots returns Uᵀv. The result lasts until the next call.
func (h *History) Dots(v []float64) []float64 {
	if h.pairs == 0 {
		return nil
	}
	h.v = v
	dots, _, _ := h.DotsFrom((*stored)(h))
	return dots
}

// DotsFrom is Dots for the vector of a source, whose reductions it returns too.
func (h *History) DotsFrom(v Source) (dots []float64, sum, least float64) {
	h.source = v
	width := h.Width()
	sums, largest := h.passes.Run((*dotsKernel)(h), width+1, 1)
	for j := range width {
		h.dots[j] = -sums[j]
	}
	return h.dots[:width], sums[width], -largest[0]
}

type dotsKernel History

func (k *dotsKernel) Pass(c *vec.Chunk) {
	h := (*History)(k)
	c.Maxima[0] = math.Inf(-1)
	for from := c.From; from < c.To; from += h.rows {
		u, to := h.tile(from, c.To)
		v := h.scratch[c.Worker][:to-from]
		h.draw(c, v, from, to)
		dense.SubMulTrans(c.Sums[:h.Width()], u, v)
	}
}

// Subtract sets dst = src - U weights over one chunk of a pass.
func (h *History) Subtract(c *vec.Chunk, dst, src, weights []float64) {
	for from := c.From; from < c.To; from += h.rows {
		h.SubtractTile(from, dst, src, weights)
	}
}

// SubtractTile is Subtract over the tile that starts where a chunk starts or another tile ends. It returns the tile's end.
func (h *History) SubtractTile(from int, dst, src, weights []float64) (to int) {
	u, to := h.tile(from, h.n)
	box.Subtract(dst[from:to], src[from:to], u, weights[:h.Width()])
	return to
}

// SetFree changes the free variables, at a cost for each that changes.
func (h *History) SetFree(free []bool) {
	width := h.Width()
	h.want = free
	sums, _ := h.passes.Run((*freeKernel)(h), width*width, 0)
	for i := range width {
		for j := range width {
			freed := sums[max(i, j)*width+min(i, j)]
			h.free[h.at(i, j)] += freed
			h.held[h.at(i, j)] -= freed
		}
	}
}

type freeKernel History

func (k *freeKernel) Pass(c *vec.Chunk) {
	h := (*History)(k)
	width, free := h.Width(), h.Free[c.From:c.To]
	row := h.scratch[c.Worker][6*h.rows:][:width]
	want := h.want[c.From:c.To]
	for i := vec.NextDifference(free, want, 0); i < len(free); i = vec.NextDifference(free, want, i+1) {
		free[i] = want[i]
		u, sign := h.Row(c.From+i), 2*vec.Flag(want[i])-1
		for a := range row { // all loads first, so that their cache misses overlap
			row[a] = u.Data[a*u.Stride]
		}
		for a := range row {
			sums, weight := c.Sums[a*width:][:a+1], sign*row[a]
			for b := range sums {
				sums[b] += weight * row[b]
			}
		}
	}
}

// Persist visits the pairs and their inner products.
func (h *History) Persist(a *snapshot.Archive) {
	snapshot.Fixed(a, h.free, h.held, h.data)
	snapshot.Fixed(a, h.Free)
	snapshot.Ints(a, &h.pairs, &h.next)
	snapshot.Values(a, &h.yy)
}
