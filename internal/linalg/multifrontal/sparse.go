package multifrontal

import (
	"math"
	"slices"
)

// The columns of a front of up to smallFront rows are kept without their zeros. Merging has made most of their entries
// zero, and a kernel would take longer to call than to run. Their panel is only scratch space, and so stays in the cache.
const smallFront = 32

// sparseColumns has the columns of L from a branch's small fronts.
type sparseColumns struct {
	start []int32 // by pivot
	row   []int32
	value []float64
}

// sparseBytes is the size of one of their entries.
const sparseBytes = floatBytes + 4

// keepSparse adds the nonzeros of the current front's pivots. Its rows after the candidates are below.
func (w *branch) keepSparse(below []int32) error {
	f, l := &w.front, &w.sparse
	at := int(l.start[w.done])
	if err := w.reserve(&l.value, at+f.done*f.size); err != nil {
		return err
	}
	if len(l.row) < len(l.value) {
		l.row = slices.Grow(l.row, len(l.value)-len(l.row))[:len(l.value)]
	}
	var rows [smallFront]int32
	copy(rows[copy(rows[:], f.rows):], below)
	row, value := l.row, l.value[:len(l.row)]
	for j := range f.done {
		column := f.panel.Data[j*f.size:][:f.size]
		for i := j + 1; i < len(column); i++ {
			row[at], value[at] = rows[i%smallFront], column[i]
			if math.Float64bits(column[i])<<1 != 0 { // as an integer test, it needs no branch
				at++
			}
		}
		l.start[w.done+j+1] = int32(at)
	}
	return nil
}

// forwardSparse applies a small front's columns of L⁻¹ and then of D⁻¹.
func (w *branch) forwardSparse(x []float64, record *frontRecord) {
	l, first := &w.sparse, int(record.pivotsAt)
	pivots := w.candidates[record.candidatesAt:][:record.eliminated]
	start, diag, off := l.start[first:][:len(pivots)+1], w.inverse.diag[first:][:len(pivots)], w.inverse.off[first:][:len(pivots)]
	carried := 0.0
	for k, j := range pivots {
		xj := x[j]
		rows := l.row[start[k]:start[k+1]]
		values := l.value[start[k]:][:len(rows)]
		for p, i := range rows {
			x[i] -= values[p] * xj
		}
		v := diag[k]*xj + carried
		carried = 0
		if off[k] != 0 { // the first row of a 2×2 block, whose second has had all its updates
			v += off[k] * x[pivots[k+1]]
			carried = off[k] * xj
		}
		x[j] = v
	}
}

// backwardSparse applies a small front's columns of L⁻ᵀ.
func (w *branch) backwardSparse(x []float64, record *frontRecord) {
	l := &w.sparse
	pivots := w.candidates[record.candidatesAt:][:record.eliminated]
	start := l.start[record.pivotsAt:][:len(pivots)+1]
	for k := len(pivots) - 1; k >= 0; k-- {
		rows := l.row[start[k]:start[k+1]]
		values, sum := l.value[start[k]:][:len(rows)], x[pivots[k]]
		for p, i := range rows {
			sum -= values[p] * x[i]
		}
		x[pivots[k]] = sum
	}
}
