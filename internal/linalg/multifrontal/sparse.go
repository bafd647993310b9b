package multifrontal

// sparseColumns has the columns of L from a branch's small fronts.
type sparseColumns struct {
	start []int32 // by pivot
	row   []int32
	value []float64
}

// sparseBytes is the size of one of their entries.
const sparseBytes = floatBytes + 4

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
