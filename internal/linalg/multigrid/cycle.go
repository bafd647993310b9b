package multigrid

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/sys/pool"
)

const (
	// The smoother converges if each divisor is above half the sum of the diagonal and the couplings to other
	// blocks (Baker, Falgout, Kolev and Yang 2011). It is at least this share of that sum.
	safeShare = 0.6

	// A level is visited twice if the finest has this many times its entries, and the one above it twiceRatio times.
	// That costs little, and keeps the rate from falling with the number of levels.
	cheapRatio, twiceRatio = 4, 3
)

// level is one matrix of the hierarchy. Its smoother is Gauss–Seidel within each block of rows, and Jacobi between the blocks.
type level struct {
	pool *pool.Pool
	a    Matrix

	// By row.
	parts    []rowParts
	inverse  []float64 // of the smoother's divisor
	isolated []bool    // the smoother alone solves it

	faulty []bool // by block

	coarsening

	// By row too: the smoothed solution and its residual; the right-hand side and the solution of a coarse level; and those of a second visit.
	x, residual         []float64
	rhs, solution, more []float64

	// What the threads are working on.
	matrix   *Matrix
	dst, src []float64
}

// rowParts has the places, in a row's block, of its first entry within the block's own columns, of its diagonal, and of its first entry past those.
type rowParts struct{ near, diagonal, far int32 }

// prepare sets the smoother, and reports whether the matrix is finite.
func (l *level) prepare() (finite bool) {
	n := l.a.rows
	l.parts, l.isolated, l.group = resize(l.parts, n), resize(l.isolated, n), resize(l.group, n)
	for _, v := range [...]*[]float64{&l.inverse, &l.x, &l.residual, &l.candidate, &l.scale} {
		*v = resize(*v, n)
	}
	l.faulty = resize(l.faulty, len(l.a.blocks))
	l.pool.Run((*divisorTask)(l), len(l.a.blocks))
	if slices.Contains(l.faulty, true) {
		return false
	}
	l.pool.Run((*isolationTask)(l), len(l.a.blocks))
	return true
}

type divisorTask level

func (l *divisorTask) Do(part, _ int) {
	b := &l.a.blocks[part]
	l.faulty[part] = vec.FirstNonFinite(b.values) >= 0
	first, end := int32(b.first), int32(b.first+b.rows())
	for k := range b.rows() {
		i, from := b.first+k, b.start[k]
		parts, outside, largest := rowParts{from, from, from}, 0.0, 0.0
		cols, values := b.row(k)
		for at, j := range cols {
			size := math.Abs(values[at])
			if j < first || j >= end {
				outside += size
			}
			if size > largest {
				largest = size
			}
			parts.near += oneIf(j < first)
			parts.diagonal += oneIf(j < int32(i))
			parts.far += oneIf(j < end)
		}
		diagonal := math.Abs(b.values[parts.diagonal])
		if !(diagonal > vec.Epsilon*largest) {
			diagonal = largest + vec.Flag(largest == 0)
		}
		l.parts[i], l.scale[i] = parts, 1/math.Sqrt(diagonal)
		l.inverse[i] = 1 / max(diagonal, safeShare*(diagonal+outside))
	}
}

func oneIf(b bool) int32 {
	if b {
		return 1
	}
	return 0
}

// Solve sets dst to one cycle's approximation of A⁻¹ b. dst may be b.
func (h *Hierarchy) Solve(dst, b []float64) { h.cycle(0, dst, b) }

// Iterate is Solve by so many cycles, each on the residual of the last. dst must not be b.
func (h *Hierarchy) Iterate(dst, b []float64, cycles int) {
	l := h.levels[0]
	h.cycle(0, dst, b)
	for range cycles - 1 {
		l.more = resize(l.more, l.a.rows)
		l.multiply(l.more, &l.a, dst)
		floats.SubTo(l.more, b, l.more)
		h.cycle(0, l.more, l.more)
		floats.Add(dst, l.more)
	}
}

func (h *Hierarchy) cycle(k int, dst, b []float64) {
	l, isLast := h.levels[k], k+1 == h.depth
	if isLast && l.a.rows <= coarsestRows {
		h.last.solve(dst, b)
		return
	}
	l.run((*forwardTask)(l), &l.a, l.x, b)
	if !isLast {
		next := h.levels[k+1]
		l.run((*remainderTask)(l), &l.a, l.residual, l.x)
		next.rhs, next.solution = resize(next.rhs, next.a.rows), resize(next.solution, next.a.rows)
		l.multiply(next.rhs, &l.restrictor, l.residual)
		h.solveCoarse(k + 1)
		l.run((*correctionTask)(l), &l.prolongator, l.x, next.solution)
	}
	l.run((*backwardTask)(l), &l.a, dst, b)
}

func (h *Hierarchy) solveCoarse(k int) {
	l := h.levels[k]
	h.cycle(k, l.solution, l.rhs)
	entries := l.a.entries()
	if k+1 == h.depth || cheapRatio*entries > h.levels[0].a.entries() || twiceRatio*entries > h.levels[k-1].a.entries() {
		return
	}
	l.more = resize(l.more, l.a.rows)
	l.multiply(l.more, &l.a, l.solution)
	floats.Sub(l.rhs, l.more)
	h.cycle(k, l.more, l.rhs)
	floats.Add(l.solution, l.more)
}

func (l *level) run(task pool.Task, matrix *Matrix, dst, src []float64) {
	l.matrix, l.dst, l.src = matrix, dst, src
	l.pool.Run(task, len(matrix.blocks))
	l.dst, l.src = nil, nil
}

func (l *level) multiply(dst []float64, matrix *Matrix, x []float64) {
	l.run((*productTask)(l), matrix, dst, x)
}

type productTask level

func (l *productTask) Do(part, _ int) {
	b := &l.matrix.blocks[part]
	dst, x := l.dst[b.first:][:b.rows()], l.src
	for k := range dst {
		cols, values := b.row(k)
		dst[k] = dot(cols, values, x)
	}
}

// correctionTask adds the prolonged solution of the next level, in the rows that are not isolated.
type correctionTask level

func (l *correctionTask) Do(part, _ int) {
	b := &l.matrix.blocks[part]
	dst, x := l.dst[b.first:][:b.rows()], l.src
	for k, isolated := range l.isolated[b.first:][:len(dst)] {
		if !isolated {
			cols, values := b.row(k)
			dst[k] += dot(cols, values, x)
		}
	}
}

// forwardTask is a sweep from zero, which needs only the entries before the diagonal.
type forwardTask level

func (l *forwardTask) Do(part, _ int) {
	b := &l.a.blocks[part]
	cols, values, x, rhs, inverse := b.cols, b.values, l.dst, l.src, l.inverse
	for k, p := range l.parts[b.first:][:b.rows()] {
		i := b.first + k
		x[i] = (rhs[i] - dot(cols[p.near:p.diagonal], values[p.near:], x)) * inverse[i]
	}
}

// remainderTask finds the residual after that sweep, from the entries that it left out.
type remainderTask level

func (l *remainderTask) Do(part, _ int) {
	b := &l.a.blocks[part]
	cols, values, residual, x := b.cols, b.values, l.dst, l.src
	for k, p := range l.parts[b.first:][:b.rows()] {
		i, from, to := b.first+k, b.start[k], b.start[k+1]
		residual[i] = 0
		if !l.isolated[i] {
			residual[i] = x[i]/l.inverse[i] - dot(cols[from:p.near], values[from:], x) - dot(cols[p.diagonal:to], values[p.diagonal:], x)
		}
	}
}

// backwardTask is a sweep in the other direction, from x to dst.
type backwardTask level

func (l *backwardTask) Do(part, _ int) {
	b := &l.a.blocks[part]
	cols, values, x, dst, rhs, inverse := b.cols, b.values, l.x, l.dst, l.src, l.inverse
	for k := b.rows() - 1; k >= 0; k-- {
		i, from, to := b.first+k, b.start[k], b.start[k+1]
		p := l.parts[i]
		rest := rhs[i] - dot(cols[from:p.diagonal+1], values[from:], x) - dot(cols[p.far:to], values[p.far:], x)
		for at := p.far - 1; at > p.diagonal; at-- { // the newest value comes last, so that the others need not wait for it
			rest -= values[at] * dst[cols[at]]
		}
		dst[i] = x[i] + rest*inverse[i]
	}
}
