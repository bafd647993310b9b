package multifrontal

import "github.com/saddleopt/saddle/internal/linalg/dense"

const (
	// Work on the columns of a front is threaded, in parts of so many, from this size on.
	columnsPerPart, threadedSize = 32, 384

	// Up to this size, a front is cleared whole, with its upper triangle, in place of column by column.
	oneClearUpTo = 64
)

// summand is the leading columns of a child's lower triangle. Its row k is row relative[k] of the front.
type summand struct {
	values   []float64
	relative []int32
	columns  int
}

// clear zeroes the lower triangle of the front.
func (f *front) clear() {
	if f.size <= oneClearUpTo {
		clear(f.panel.Data)
		clear(f.block.Data)
	} else if f.size < threadedSize {
		f.clearColumns(0, f.size)
	} else {
		f.threads.Run((*clearTask)(f), (f.size+columnsPerPart-1)/columnsPerPart)
	}
}

type clearTask front

func (t *clearTask) Do(part, _ int) {
	(*front)(t).clearColumns(part*columnsPerPart, min((part+1)*columnsPerPart, t.size))
}

func (f *front) clearColumns(from, to int) {
	for j := from; j < to; j++ {
		if k := j - len(f.rows); k >= 0 {
			clear(f.block.Column(k, k, f.block.Stride))
		} else {
			clear(f.panel.Column(j, j, f.size))
		}
	}
}

func (f *front) load(a *permuted, from, to int32, position []int32) {
	panel, size, scale := f.panel.Data, f.size, a.scale
	for j := from; j < to; j++ {
		rows := a.row[a.start[j]:a.start[j+1]]
		values, q, sj := a.value[a.start[j]:][:len(rows)], int(position[j]), scale[j]
		for k, i := range rows {
			p := int(position[i])
			panel[max(p, q)+min(p, q)*size] = values[k] * sj * scale[i]
		}
	}
}

// extendAdd may use threads. Each entry of the summand has a place of its own, so its columns are independent.
func (f *front) extendAdd(values []float64, relative []int32, columns int) {
	f.child = summand{values, relative, columns}
	if columns < threadedSize {
		f.addColumns(0, columns)
	} else {
		f.threads.Run((*addTask)(f), (columns+columnsPerPart-1)/columnsPerPart)
	}
}

type addTask front

func (t *addTask) Do(part, _ int) {
	(*front)(t).addColumns(part*columnsPerPart, min((part+1)*columnsPerPart, t.child.columns))
}

func (f *front) addColumns(from, to int) {
	candidates, size, relative := len(f.rows), f.size, f.child.relative
	for j := from; j < to; j++ {
		rows := relative[j:]
		values, q := f.child.values[j*len(relative)+j:][:len(rows)], int(rows[0])
		if q >= candidates { // the rows below the candidates keep their order
			dense.ScatterAdd(f.block.Data[(q-candidates)*f.block.Stride:], values, rows, candidates)
			continue
		}
		panel, k := f.panel.Data, 0
		for ; k < len(rows) && int(rows[k]) < candidates; k++ {
			p := int(rows[k])
			panel[max(p, q)+min(p, q)*size] += values[k]
		}
		dense.ScatterAdd(panel[q*size:], values[k:], rows[k:], 0)
	}
}
