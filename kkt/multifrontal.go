package kkt

import (
	"github.com/saddleopt/saddle/internal/dense"
	"github.com/saddleopt/saddle/internal/order"
)

// A replay never retries a delayed pivot, so delays pile up over many matrices.
// Once they have raised the work by this factor, all pivots are chosen anew.
const staleGrowth = 1.5

// factor is the numerical factorisation, with the workspace that computes it.
type factor struct {
	planned demand
	updater *updater

	fronts     []frontRecord
	candidates []int32 // for each front, the rows that it eliminated and then those that it delayed
	paired     []bool  // by row: it is the first of a 2×2 pivot
	panels     []float64
	d, inverse tridiagonal // in the order of elimination
	valid      bool

	previous   []int32 // candidates, as the last factorisation left them
	replayable bool
	freshFlops float64 // of the last factorisation that replayed nothing

	stacks   [2][]float64
	scratch  []float64
	position []int32 // of each row in the current front
	relative []int32
	work     []float64 // for solves
}

// frontRecord says what became of a node.
type frontRecord struct {
	candidatesAt, panelAt, blockAt int
	candidates, eliminated         int32
	sameDelays                     bool // as in the factorisation before
}

// tridiagonal is block diagonal: off[k] joins k to k+1 and is zero outside a 2×2 block.
type tridiagonal struct{ diag, off []float64 }

func (t tridiagonal) from(k int) tridiagonal { return tridiagonal{t.diag[k:], t.off[k:]} }

func (x *factor) allocate(n, nodes int) {
	x.fronts = make([]frontRecord, nodes)
	x.candidates, x.previous = make([]int32, 0, 2*n+1<<10), make([]int32, 0, 2*n+1<<10)
	x.paired, x.position, x.relative = make([]bool, n), make([]int32, n), make([]int32, 2*x.planned.size+1<<6)
	x.d = tridiagonal{make([]float64, n), make([]float64, n)}
	x.inverse = tridiagonal{make([]float64, n), make([]float64, n)}
	x.panels, x.scratch = make([]float64, x.planned.panels), make([]float64, x.planned.scratch)
	for s, size := range x.planned.stacks {
		x.stacks[s] = make([]float64, size)
	}
}

func (x *factor) bytes() int64 {
	return (&demand{panels: len(x.panels), scratch: len(x.scratch), stacks: [2]int{len(x.stacks[0]), len(x.stacks[1])}}).bytes()
}

// sweep is the state of one pass over the tree.
type sweep struct {
	*factor
	ldl    *LDL
	tree   *assemblyTree
	front  front
	replay bool
	done   int // pivots
	panel  int // the free end of panels
	top    [2]int
	tally  demand
	err    error
}

// sweep factorises the loaded matrix, front by front.
func (f *LDL) sweep(tolerance thresholds) (Inertia, error) {
	x := &f.factor
	if x.fronts == nil {
		x.allocate(len(f.tree.perm), len(f.tree.nodes))
	}
	w := sweep{factor: x, ldl: f, tree: f.tree, replay: x.replayable}
	w.front = front{thresholds: tolerance, updater: x.updater, paired: x.paired}
	x.replayable = false
	x.candidates, x.previous = x.previous[:0], x.candidates
	replayedAll, delayed := w.replay, 0
	for s := range w.tree.nodes {
		n, record := &w.tree.nodes[s], &x.fronts[s]
		before := *record
		replayed := w.listCandidates(n, record)
		if !w.reserveFront(n, record) {
			return Inertia{}, w.err
		}
		w.assemble(n)
		replayed = replayed && w.front.replay(int(before.eliminated))
		if !replayed {
			w.front.search(n.root)
		}
		w.front.finish()
		if !w.keep(n, record) {
			return Inertia{}, w.err
		}
		delays := record.candidates - record.eliminated
		record.sameDelays = replayed || delays == 0 && before.candidates == before.eliminated
		replayedAll, delayed = replayedAll && replayed, delayed+int(delays)
	}

	if !w.replay {
		x.freshFlops = w.tally.flops
	}
	x.valid, x.replayable = true, w.tally.flops <= staleGrowth*x.freshFlops
	if replayedAll {
		f.stats.Replays++
	}
	f.stats.Entries, f.stats.Flops, f.stats.Memory, f.stats.Delayed = w.tally.entries, w.tally.flops, x.bytes(), delayed
	return w.front.inertia, nil
}

// delays returns the rows that a front passed on.
func (x *factor) delays(r *frontRecord) []int32 {
	return x.candidates[r.candidatesAt+int(r.eliminated) : r.candidatesAt+int(r.candidates)]
}

// listCandidates lists the node's own columns and those that its children delayed.
// If they are the same as last time, it puts them in that order and returns true.
func (w *sweep) listCandidates(n *node, record *frontRecord) (unchanged bool) {
	unchanged = w.replay
	for c := n.firstChild; unchanged && c != order.None; c = w.tree.nodes[c].sibling {
		unchanged = w.fronts[c].sameDelays
	}
	at := len(w.candidates)
	if unchanged {
		w.candidates = append(w.candidates, w.previous[record.candidatesAt:][:record.candidates]...)
	} else {
		for j := n.first; j < n.end; j++ {
			w.candidates = append(w.candidates, j)
		}
		for c := n.firstChild; c != order.None; c = w.tree.nodes[c].sibling {
			w.candidates = append(w.candidates, w.delays(&w.fronts[c])...)
		}
	}
	record.candidatesAt, record.candidates = at, int32(len(w.candidates)-at)
	return unchanged
}

// reserve makes an array long enough, with room for further delays, unless that passes the memory limit.
func (w *sweep) reserve(array *[]float64, size int) bool {
	return size <= len(*array) || w.grow(array, size)
}

func (w *sweep) grow(array *[]float64, size int) bool {
	size += size / 4
	if need := w.bytes() + 8*int64(size-len(*array)); !w.ldl.fits(need) {
		w.err = w.ldl.tooLarge(need)
		return false
	}
	grown := make([]float64, size)
	copy(grown, *array)
	*array = grown
	return true
}

// reserveFront gives the front its storage: the panel in its final place in L, and the block on its stack.
func (w *sweep) reserveFront(n *node, record *frontRecord) bool {
	candidates, below := int(record.candidates), n.rowsTo-n.rowsFrom
	size := candidates + below
	record.panelAt, record.blockAt = w.panel, w.top[n.stack]
	if !w.reserve(&w.panels, w.panel+size*candidates) || !w.reserve(&w.scratch, scratchSize(candidates, below)) ||
		!w.reserve(&w.stacks[n.stack], record.blockAt+below*below) {
		return false
	}
	if len(w.relative) < size {
		w.relative = make([]int32, 2*size)
	}
	f := &w.front
	f.size, f.done, f.pending = size, 0, 0
	f.rows = w.candidates[record.candidatesAt:]
	f.panel = dense.View{Data: w.panels[w.panel:][:size*candidates], Stride: size}
	f.block = dense.View{Data: w.stacks[n.stack][record.blockAt:][:below*below], Stride: below}
	f.ld = dense.View{Data: w.scratch, Stride: size}
	f.d, f.inverse = w.d.from(w.done), w.inverse.from(w.done)
	return true
}

// assemble sums the node's columns of the matrix and its children's blocks into the front.
func (w *sweep) assemble(n *node) {
	f, a, position := &w.front, &w.ldl.matrix, w.position
	for k, i := range f.rows {
		position[i] = int32(k)
	}
	for k, i := range w.tree.below(n) {
		position[i] = int32(len(f.rows) + k)
	}
	clearLower(f.panel, len(f.rows))
	clearLower(f.block, f.block.Stride)
	panel, size, scale := f.panel.Data, f.size, a.scale
	for j := n.first; j < n.end; j++ {
		rows := a.row[a.start[j]:a.start[j+1]]
		values, q, sj := a.value[a.start[j]:][:len(rows)], int(position[j]), scale[j]
		for k, i := range rows {
			p := int(position[i])
			panel[max(p, q)+min(p, q)*size] = values[k] * sj * scale[i]
		}
	}
	for c := n.firstChild; c != order.None; c = w.tree.nodes[c].sibling {
		child, record := &w.tree.nodes[c], &w.fronts[c]
		delays, below := w.delays(record), w.tree.below(child)
		relative := w.relative[:len(delays)+len(below)]
		for k, i := range delays {
			relative[k] = position[i]
		}
		for k, i := range below {
			relative[len(delays)+k] = position[i]
		}
		stored := w.stacks[child.stack][record.blockAt:]
		f.extendAdd(stored, relative[len(delays):], len(below))
		f.extendAdd(stored[len(below)*len(below):], relative, len(delays))
	}
	if n.firstChild != order.None {
		w.top[1-n.stack] = w.fronts[n.firstChild].blockAt
	}
}

// clearLower zeroes the lower trapezoid of the leading columns of a view.
func clearLower(v dense.View, columns int) {
	const oneCallUpTo = 64
	if columns <= oneCallUpTo {
		clear(v.Data)
		return
	}
	for j := range columns {
		clear(v.Column(j, j, v.Stride))
	}
}

// extendAdd adds the leading columns of a child's lower triangle to the front.
// Row k of the child is row relative[k] of the front.
func (f *front) extendAdd(child []float64, relative []int32, columns int) {
	candidates, size := len(f.rows), f.size
	for j := range columns {
		rows := relative[j:]
		values, q := child[j*len(relative)+j:][:len(rows)], int(rows[0])
		if q >= candidates {
			// The rows below the candidates keep their order.
			target := f.block.Data[(q-candidates)*f.block.Stride:]
			for k, p := range rows {
				target[int(p)-candidates] += values[k]
			}
			continue
		}
		panel := f.panel.Data
		for k, p := range rows {
			panel[max(int(p), q)+min(int(p), q)*size] += values[k]
		}
	}
}

// keep records the front, and moves its delayed columns from the panel to the stack, behind its block.
func (w *sweep) keep(n *node, record *frontRecord) bool {
	f := &w.front
	record.eliminated = int32(f.done)
	w.tally.count(f.done, f.size)
	w.done += f.done
	w.panel += f.done * f.size
	at := record.blockAt + len(f.block.Data)
	for j := f.done; j < len(f.rows); j++ {
		if !w.reserve(&w.stacks[n.stack], at+f.size-f.done) {
			return false
		}
		at += copy(w.stacks[n.stack][at:], f.panel.Column(j, f.done, f.size))
	}
	w.top[n.stack] = at
	return true
}
