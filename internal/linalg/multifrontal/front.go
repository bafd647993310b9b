package multifrontal

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/dense"
	"github.com/saddleopt/saddle/internal/sys/pool"
)

// blockSize is the number of pivots whose update of the other candidates is applied at once.
const blockSize = 32

// front is a dense symmetric matrix whose leading rows, the candidates, are fully
// summed and may be eliminated. Their columns are the panel, which becomes L;
// the rest is the block, which becomes the Schur complement.
//
// Elimination looks left within a block of pivots: a column is brought up to
// date in scratch space, so a candidate that fails its test has changed nothing.
type front struct {
	*pivots
	updater dense.Backend
	threads *pool.Pool
	child   summand
	scaled  scaledColumns

	size         int
	panel, block dense.View

	pending int        // the last pivots, whose update has not reached the panel
	ld      dense.View // their columns of L D, then the columns on trial
}

func (f *front) replay(count int) bool {
	for f.done < count {
		k := f.done
		largest := f.trial(k, 0)
		var taken bool
		if f.paired[f.rows[k]] {
			f.trial(k+1, 1)
			taken = f.tryPair(k, k+1, f.pivot)
		} else {
			taken = f.trySingle(k, largest, f.pivot)
		}
		if !taken || f.stopped {
			return false
		}
	}
	return true
}

func (f *front) pass(u float64) {
	for j := f.done; j < len(f.rows) && !f.stopped; j = max(j+1, f.done) {
		largest := f.trial(j, 0)
		if taken := f.trySingle(j, largest, u); taken {
			continue
		}
		partner, coupling := -1, 0.0
		column := f.onTrial(0)
		for i := f.done; i < len(f.rows); i++ {
			if v := math.Abs(column[i]); v > coupling && i != j {
				partner, coupling = i, v
			}
		}
		if partner >= 0 {
			f.trial(partner, 1)
			f.tryPair(j, partner, u)
		}
	}
}

func (f *front) takeZero() {
	f.trial(f.done, 0)
	f.takeSingle(f.done, 0)
}

// onTrial returns the first or second column on trial. Its rows from f.done on are valid.
func (f *front) onTrial(slot int) []float64 { return f.ld.Column(f.pending+slot, 0, f.size) }

// trial puts column j of the current Schur complement on trial and returns its largest magnitude.
func (f *front) trial(j, slot int) float64 {
	k := f.done
	column := f.onTrial(slot)[k:]
	source := f.panel.Column(j, k, f.size)
	if j > k {
		for i := k; i < j; i++ {
			column[i-k] = f.panel.Data[j+i*f.size]
		}
		copy(column[j-k:], source[j-k:])
		source = column
	}
	return dense.SubMulVec(column, source, f.panel.From(k, k-f.pending), f.ld.From(j, 0), f.pending)
}

// trySingle takes candidate j, which is on trial, if it is stable or zero.
func (f *front) trySingle(j int, largest, u float64) bool {
	pivot, ok := f.single(f.onTrial(0)[j], largest, u)
	if ok {
		f.takeSingle(j, pivot)
	}
	return ok
}

func (f *front) takeSingle(j int, pivot float64) {
	k := f.done
	if j != k {
		f.swap(k, j, 1)
	}
	dense.Scale(f.panel.Column(k, k+1, f.size), f.onTrial(0)[k+1:], f.recordSingle(f.rows[k], pivot))
	f.postpone(1)
}

// tryPair takes candidates i and j, which are on trial, as a 2×2 pivot if that is stable.
func (f *front) tryPair(i, j int, u float64) bool {
	k, first, second := f.done, f.onTrial(0), f.onTrial(1)
	m := pair{first[i], first[j], second[j]}
	if !m.isRegular(f.zero) {
		return false
	}
	first[i], first[j], second[i], second[j] = 0, 0, 0, 0
	inFirst, inSecond := largestOf(first[k:]), largestOf(second[k:])
	if !m.isStable(inFirst, inSecond, u) {
		return false
	}

	if i != k {
		f.swap(k, i, 2)
	}
	if j == k {
		j = i
	}
	if j != k+1 {
		f.swap(k+1, j, 2)
	}
	inverse := f.recordPair(f.rows[k], m)
	dense.Combine(f.panel.Column(k, k+1, f.size), inverse.a, first[k+1:], inverse.b, second[k+1:])
	dense.Combine(f.panel.Column(k+1, k+1, f.size), inverse.b, first[k+1:], inverse.c, second[k+1:])
	f.postpone(2)
	return true
}

func largestOf(x []float64) float64 { return dense.SubMulVec(x, x, dense.View{}, dense.View{}, 0) }

// swap exchanges candidates i < j, in the panel and in the pending and trial columns.
func (f *front) swap(i, j, trials int) {
	exchange := func(data []float64, p, q int) { data[p], data[q] = data[q], data[p] }
	a, m := f.panel.Data, f.size
	f.rows[i], f.rows[j] = f.rows[j], f.rows[i]
	for l := range f.pending + trials {
		exchange(f.ld.Data, i+l*m, j+l*m)
	}
	for l := range i {
		exchange(a, i+l*m, j+l*m)
	}
	exchange(a, i+i*m, j+j*m)
	for l := i + 1; l < j; l++ {
		exchange(a, l+i*m, j+l*m)
	}
	for l := j + 1; l < m; l++ {
		exchange(a, l+i*m, l+j*m)
	}
}

// postpone leaves the update by the last pivots until there is a block of them.
func (f *front) postpone(pivots int) {
	f.pending += pivots
	if f.pending >= blockSize && f.done < len(f.rows) {
		f.updatePanel()
		f.pending = 0
	}
}

// updatePanel applies the pending pivots to the remaining candidates.
func (f *front) updatePanel() {
	k := f.done
	f.update(dense.Product{
		M: f.size - k, N: len(f.rows) - k, K: f.pending,
		A: f.panel.From(k, k-f.pending), B: f.ld.From(k, 0), C: f.panel.From(k, k),
	})
}

// finish brings the delayed columns and the block up to date.
func (f *front) finish() {
	if f.done < len(f.rows) {
		f.updatePanel()
	}
	top, below := len(f.rows), f.block.Stride
	if below == 0 {
		return
	}
	update := dense.Product{M: below, N: below, C: f.block}
	for from := 0; from < f.done && !f.stopped; from += update.K {
		update.K = f.done
		update.A, update.B = f.panel.From(top, from), f.ld.From(top, 0)
		if f.pending < f.done {
			update.K = min(f.done-from, dense.MaxDepth)
			update.B = f.timesD(from, update.K)
		}
		f.update(update)
	}
}

func (f *front) update(p dense.Product) {
	f.updater.Update(p)
	f.count(float64(2*p.M-p.N) * float64(p.N) * float64(p.K))
}

// pack closes the gaps that the panel's upper triangle leaves, and returns how many elements its pivots' columns then take.
func (f *front) pack() int {
	for from := solveBlock; from < f.done; from += solveBlock {
		packed := packedBlock(f.panel.Data, f.size, from)
		for j := from; j < min(from+solveBlock, f.done); j++ {
			copy(packed.Column(j-from, 0, packed.Stride), f.panel.Column(j, from, f.size))
		}
	}
	return packedSize(f.done, f.size)
}

// packedSize returns the elements of so many leading columns of a packed panel. Each block of solveBlock columns has lost the rows above it.
func packedSize(columns, size int) int {
	blocks, rest := columns/solveBlock, columns%solveBlock
	return columns*size - solveBlock*(solveBlock*blocks*(blocks-1)/2+rest*blocks)
}

// packedBlock returns the block of a packed panel that begins at a given row and column.
func packedBlock(panel []float64, size, from int) dense.View {
	return dense.View{Data: panel[packedSize(from, size):], Stride: size - from}
}

// timesD forms some columns of L D, for the rows of the block, in the scratch space.
func (f *front) timesD(from, columns int) dense.View {
	const threadedFrom = 1 << 16 // entries
	f.scaled = scaledColumns{f, dense.View{Data: f.ld.Data, Stride: f.size - len(f.rows)}, from, columns, 1}
	if columns*f.scaled.product.Stride >= threadedFrom {
		f.scaled.parts = f.threads.Threads()
	}
	f.threads.Run(&f.scaled, f.scaled.parts)
	return f.scaled.product
}

type scaledColumns struct {
	front                *front
	product              dense.View
	from, columns, parts int
}

func (s *scaledColumns) Do(part, _ int) {
	f, top := s.front, len(s.front.rows)
	for j := s.from + part*s.columns/s.parts; j < s.from+(part+1)*s.columns/s.parts; j++ {
		column := s.product.Column(j-s.from, 0, s.product.Stride)
		other, coupling := j+1, f.d.off[j]
		if j > 0 && f.d.off[j-1] != 0 {
			other, coupling = j-1, f.d.off[j-1]
		}
		if coupling == 0 {
			dense.Scale(column, f.panel.Column(j, top, f.size), f.d.diag[j])
		} else {
			dense.Combine(column, f.d.diag[j], f.panel.Column(j, top, f.size), coupling, f.panel.Column(other, top, f.size))
		}
	}
}
