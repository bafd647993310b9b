// Package multigrid is algebraic multigrid by smoothed aggregation (Vaněk, Mandel and Brezina 1996).
//
// A hierarchy is a list of ever smaller matrices. coarsen.go makes each from the last, and cycle.go
// uses them to approximate a solve. The first comes from a [Source], such as that of symmetric.go.
package multigrid

import (
	"cmp"
	"errors"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/sys/pool"
)

const (
	// A matrix of at most this many rows is factorised.
	coarsestRows = 120

	// The coarse levels are kept while the energy of a smooth vector changes by less than energyChange, apart from what
	// larger row sums add, and while fewer than the share joiningRows need an aggregate and have none.
	energyChange, joiningRows = 0.5, 0.02
)

// ErrNotFinite refuses a matrix.
var ErrNotFinite = errors.New("the matrix is not finite")

// Hierarchy approximates the inverse of a matrix that is like a discretised elliptic operator. For a symmetric
// matrix the approximation is symmetric and positive definite. It keeps its storage from one matrix to the next.
type Hierarchy struct {
	// Builds counts the times that the coarse levels have been made.
	Builds int

	pool    *pool.Pool
	workers []Rows
	levels  []*level // of which the first depth are in use
	depth   int
	last    coarsest

	// What the threads are working on.
	target *Matrix
	source Source

	counts []int32

	// A smooth vector, and the products of that and of the candidate with the matrix as it was at the last build.
	smooth, smoothProduct, rowSums []float64
}

// New returns an empty hierarchy. Zero threads means GOMAXPROCS.
func New(threads int) *Hierarchy {
	h := &Hierarchy{pool: pool.New(threads)}
	h.workers = make([]Rows, h.pool.Threads())
	h.levels = []*level{{pool: h.pool}}
	return h
}

// Reset makes the next Update build the coarse levels.
func (h *Hierarchy) Reset() { h.depth = 0 }

// Update takes a matrix of order n, whose rows must be sorted and must have their diagonal entries.
// It keeps the coarse levels if the matrix is much like the one that they were made for.
func (h *Hierarchy) Update(n int, source Source) error {
	keeps := h.depth > 1 && n == h.levels[0].a.rows
	if err := h.load(n, source); err != nil {
		return err
	}
	if keeps {
		h.measureShift()
		keeps = h.stillSuits()
	}
	if keeps {
		h.shiftCoarse()
		return nil
	}
	base, hasBase := source.(Stiffened)
	if !hasBase {
		return h.build()
	}
	// Coarse levels that are made for the softest matrix will serve the later ones too.
	if err := h.Update(n, base.Base()); err != nil {
		return err
	}
	if h.depth == 1 {
		return cmp.Or(h.load(n, source), h.build())
	}
	if err := h.load(n, source); err != nil {
		return err
	}
	h.measureShift()
	h.shiftCoarse()
	return nil
}

// Stiffened is the source of a matrix that is another with a larger diagonal, or with some variables held.
type Stiffened interface {
	Base() Source
}

func (h *Hierarchy) load(n int, source Source) error {
	finest := h.levels[0]
	h.fill(&finest.a, n, n, source)
	if finite := finest.prepare(); !finite {
		h.Reset()
		return ErrNotFinite
	}
	return nil
}

// Entries returns those of all the matrices that a cycle reads.
func (h *Hierarchy) Entries() (count int) {
	for k, l := range h.levels[:h.depth] {
		count += l.a.entries()
		if k+1 < h.depth {
			count += l.prolongator.entries()
		}
	}
	return count
}

func (h *Hierarchy) fill(dst *Matrix, rows, columns int, source Source) {
	dst.reshape(rows, columns)
	h.target, h.source = dst, source
	h.pool.Run((*fillTask)(h), len(dst.blocks))
	h.source = nil
}

type fillTask Hierarchy

func (h *fillTask) Do(part, worker int) {
	rows := &h.workers[worker]
	if finest := h.target == &h.levels[0].a; !finest {
		rows.forgetColumns(h.target.columns)
	}
	rows.fill(&h.target.blocks[part], h.source)
}

func (h *Hierarchy) build() error {
	h.Builds++
	l := h.levels[0]
	l.chooseCandidate()
	for h.depth = 1; l.a.rows > coarsestRows; h.depth++ {
		aggregates := l.aggregate()
		if aggregates == 0 { // the smoother is enough
			break
		}
		if h.depth == len(h.levels) {
			h.levels = append(h.levels, &level{pool: h.pool})
		}
		next := h.levels[h.depth]
		h.coarsen(next, l, aggregates)
		if finite := next.prepare(); !finite {
			h.Reset()
			return ErrNotFinite
		}
		vec.Fill(next.candidate, 1)
		next.recordDiagonal()
		l = next
	}
	if l.a.rows <= coarsestRows {
		h.last.factorize(&l.a)
	}
	h.recordProducts()
	return nil
}

// coarsen sets the prolongator P of a level, and the next level's matrix PᵀAP.
func (h *Hierarchy) coarsen(next, l *level, aggregates int) {
	l.smoothed = true
	h.fill(&l.prolongator, l.a.rows, aggregates, (*prolongatorSource)(l))
	if fills := h.workers[0].growth(&l.a, &l.prolongator) > mostGrowth; fills {
		l.smoothed = false
		h.fill(&l.prolongator, l.a.rows, aggregates, (*prolongatorSource)(l))
	}
	h.counts = resize(h.counts, aggregates)
	l.restrictor.transposeOf(&l.prolongator, h.counts)
	h.fill(&next.a, aggregates, aggregates, (*galerkinSource)(l))
}

// galerkinSource is PᵀAP. Each row of PᵀA is used as soon as it is known, so that product is never stored.
type galerkinSource level

func (l *galerkinSource) AddRow(dst *Rows, i int) {
	half := &dst.scattered
	half.reserve(l.a.rows)
	cols, values := l.restrictor.Row(i)
	for k, j := range cols {
		rowCols, rowValues := l.a.Row(int(j))
		half.addScaled(values[k], rowCols, rowValues)
	}
	for _, j := range half.touched {
		cols, values := l.prolongator.Row(int(j))
		dst.addScaled(half.take(j), cols, values)
	}
	half.touched = half.touched[:0]
	dst.accumulate(int32(i), 0)
	dst.sortRow()
}

// growth returns how many times longer the rows of A P are than those of A, in a sample.
func (r *Rows) growth(a, p *Matrix) float64 {
	r.forgetColumns(p.columns)
	r.cols, r.values = r.cols[:0], r.values[:0]
	before := 0
	for k := range sampledRows {
		r.rowStart = int32(len(r.cols))
		neighbours, _ := a.Row(sampledRow(k, a.rows))
		for _, j := range neighbours {
			cols, values := p.Row(int(j))
			r.addScaled(1, cols, values)
		}
		before += len(neighbours)
	}
	return float64(len(r.cols)) / float64(before)
}
