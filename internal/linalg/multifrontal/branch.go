package multifrontal

import (
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/dense"
	"github.com/saddleopt/saddle/internal/linalg/order"
	"github.com/saddleopt/saddle/internal/sys/pool"
)

// branch is some nodes of the tree with their share of the factor, and the workspace that computes it.
type branch struct {
	ldl     *LDL
	nodes   []int32
	planned demand
	threads *pool.Pool

	candidates []int32     // for each front, the rows that it eliminated and then those that it delayed
	previous   []int32     // the same, as the last factorisation left them
	panels     [][]float64 // the first is as planned, and delays add more
	sparse     sparseColumns
	inverse    tridiagonal // of D, in the order of elimination

	stacks   [2][]float64
	scratch  []float64
	position []int32 // of each row in the current front
	relative []int32
	pivots   pivots
	front    front
	small    *smallFront

	// The state of one factorisation.
	replay, replayedAll bool
	done                int // pivots
	chunk, panel        int // the free end of panels
	top                 [2]int
	tally               demand
	delayed             int
	others              int64 // the bytes of the other branches
	err                 error
}

// factorize goes through the branch's fronts.
func (w *branch) factorize() error {
	if w.position == nil {
		w.allocate()
	}
	w.begin()
	for _, s := range w.nodes {
		n, record := &w.ldl.tree.nodes[s], &w.ldl.factor.fronts[s]
		before := *record
		sameCandidates := w.listCandidates(n, record)
		if err := w.beginFront(n, record); err != nil {
			return err
		}
		var f eliminator = &w.front
		if record.small {
			f = w.small
		}
		w.assemble(f, n)
		replayed := false
		if sameCandidates {
			replayed = f.replay(int(before.eliminated))
		}
		if !replayed && s != w.ldl.tree.border {
			w.pivots.search(f, n.root)
		}
		if err := w.keep(n, record); err != nil {
			return err
		}
		if w.pivots.stopped {
			return ErrStopped
		}
		w.pivots.count(flopsPerFront + flopsPerSmallColumn*float64(record.eliminated))
		delays := record.candidates - record.eliminated
		record.sameDelays = replayed || delays == 0 && before.candidates == before.eliminated
		w.replayedAll = w.replayedAll && replayed
		w.delayed += int(delays)
	}
	return nil
}

// begin resets the state of one factorisation, and keeps the candidates of the last one as previous.
func (w *branch) begin() {
	w.candidates, w.previous = w.previous[:0], w.candidates
	w.replayedAll = w.replay
	w.done, w.chunk, w.panel, w.delayed = 0, 0, 0, 0
	w.top = [2]int{}
	w.tally = demand{}
	w.pivots.stopwatch = stopwatch{stop: w.ldl.Stop}
	w.pivots.inertia, w.small.cubes = Inertia{}, 0
}

// delays returns the rows that the front of a node passed on.
func (f *LDL) delays(s int32) []int32 {
	r := &f.factor.fronts[s]
	if r.eliminated == r.candidates {
		return nil
	}
	return f.factor.branches[f.tree.nodes[s].branch].candidates[r.candidatesAt+int(r.eliminated) : r.candidatesAt+int(r.candidates)]
}

// listCandidates lists the node's own columns and those that its children delayed.
// If they are the same as last time, it puts them in that order and returns true.
func (w *branch) listCandidates(n *node, record *frontRecord) (unchanged bool) {
	nodes := w.ldl.tree.nodes
	unchanged = w.replay
	for c := n.firstChild; unchanged && c != order.None; c = nodes[c].sibling {
		unchanged = w.ldl.factor.fronts[c].sameDelays
	}
	at := len(w.candidates)
	if unchanged {
		w.candidates = append(w.candidates, w.previous[record.candidatesAt:][:record.candidates]...)
	} else {
		for j := n.first; j < n.end; j++ {
			w.candidates = append(w.candidates, j)
		}
		for c := n.firstChild; c != order.None; c = nodes[c].sibling {
			w.candidates = append(w.candidates, w.ldl.delays(c)...)
		}
	}
	record.candidatesAt, record.candidates = at, int32(len(w.candidates)-at)
	return unchanged
}

// beginFront chooses the form of the front, and gives it its storage.
func (w *branch) beginFront(n *node, record *frontRecord) error {
	candidates, below := int(record.candidates), w.ldl.tree.below(n)
	size := candidates + len(below)
	record.blockAt, record.pivotsAt = w.top[n.stack], int32(w.done)
	record.branch, record.small = n.branch, n.isSmall(size)
	if pivots := w.done + candidates; pivots > len(w.inverse.off) {
		if err := w.growPivots(pivots); err != nil {
			return err
		}
	}
	if len(w.relative) < size {
		w.allocateForFronts(2 * size)
	}
	p := &w.pivots
	p.rows, p.done = w.candidates[record.candidatesAt:], 0
	p.inverse = w.inverse.from(w.done)
	if record.small {
		return w.beginSmall(n, below)
	}
	return w.beginDense(n, len(below))
}

// beginSmall reserves all that the front could need, so that no error can leave entries in it.
func (w *branch) beginSmall(n *node, below []int32) error {
	f, l := w.small, &w.sparse
	size := len(f.rows) + len(below)
	if err := w.reserve(&w.stacks[n.stack], w.top[n.stack]+size*size); err != nil {
		return err
	}
	if err := w.reserve(&l.value, int(l.start[w.done])+len(f.rows)*size); err != nil {
		return err
	}
	if len(l.row) < len(l.value) {
		l.row = slices.Grow(l.row, len(l.value)-len(l.row))[:len(l.value)]
	}
	f.start = l.start[w.done:]
	f.begin(below)
	return nil
}

// beginDense puts the panel in its final place in L, and the block on its stack.
func (w *branch) beginDense(n *node, below int) error {
	f := &w.front
	candidates, size := len(f.rows), len(f.rows)+below
	if err := w.reservePanel(size * candidates); err != nil {
		return err
	}
	if err := w.reserve(&w.scratch, scratchSize(candidates, below)); err != nil {
		return err
	}
	if err := w.reserve(&w.stacks[n.stack], w.top[n.stack]+below*below); err != nil {
		return err
	}
	f.size, f.pending = size, 0
	f.panel = dense.View{Data: w.panels[w.chunk][w.panel:][:size*candidates], Stride: size}
	f.block = dense.View{Data: w.stacks[n.stack][w.top[n.stack]:][:below*below], Stride: below}
	f.ld = dense.View{Data: w.scratch, Stride: size}
	f.clear()
	return nil
}

// assemble sums the node's columns of the matrix and its children's blocks into the front.
func (w *branch) assemble(f eliminator, n *node) {
	tree, position := w.ldl.tree, w.position
	for k, i := range w.pivots.rows {
		position[i] = int32(k)
	}
	for k, i := range tree.below(n) {
		position[i] = int32(len(w.pivots.rows) + k)
	}
	f.load(&w.ldl.matrix, n.first, n.end, position)
	for c := n.firstChild; c != order.None; c = tree.nodes[c].sibling {
		child, blockAt := &tree.nodes[c], w.ldl.factor.fronts[c].blockAt
		delays, below := w.ldl.delays(c), tree.below(child)
		relative := w.relative[:len(delays)+len(below)]
		for k, i := range delays {
			relative[k] = position[i]
		}
		for k, i := range below {
			relative[len(delays)+k] = position[i]
		}
		stored := w.ldl.factor.branches[child.branch].stacks[child.stack][blockAt:]
		f.extendAdd(stored, relative[len(delays):], len(below))
		if len(delays) > 0 {
			f.extendAdd(stored[len(below)*len(below):], relative, len(delays))
		}
		if child.branch == n.branch {
			w.top[child.stack] = min(w.top[child.stack], blockAt)
		}
	}
}

// keep records the front. It leaves the block on the stack, and behind it the delayed columns.
func (w *branch) keep(n *node, record *frontRecord) error {
	done, below := w.pivots.done, n.rowsTo-n.rowsFrom
	if w.pivots.stopped && !record.small { // a small front must be left empty
		return ErrStopped
	}
	delayed := len(w.pivots.rows) - done
	record.eliminated = int32(done)
	w.top[n.stack] += below*below + delayed*(delayed+below)
	if err := w.reserve(&w.stacks[n.stack], w.top[n.stack]); err != nil {
		return err
	}
	stored, start := w.stacks[n.stack][record.blockAt:], w.sparse.start[w.done:]
	w.done += done
	if record.small {
		w.small.finish(stored)
		w.tally.entries += int64(start[done]-start[0]) + int64(done)
		return nil
	}
	f := &w.front
	f.block.Data = stored[:below*below] // the stack may have moved
	f.finish()
	for k := range delayed {
		copy(stored[below*below+k*(delayed+below):], f.panel.Column(done+k, done, f.size))
	}
	w.tally.count(done, f.size)
	record.chunk, record.panelAt = int32(w.chunk), w.panel
	w.panel += f.pack()
	start[done] = start[0]
	return nil
}
