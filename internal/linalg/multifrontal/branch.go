package multifrontal

import (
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

	candidates []int32 // for each front, the rows that it eliminated and then those that it delayed
	previous   []int32 // the same, as the last factorisation left them
	panels     []float64
	sparse     sparseColumns
	d, inverse tridiagonal // in the order of elimination

	stacks   [2][]float64
	scratch  []float64
	position []int32 // of each row in the current front
	relative []int32
	front    front

	// The state of one factorisation.
	replay, replayedAll bool
	done, panel         int // pivots; the free end of panels
	top                 [2]int
	tally               demand
	delayed             int
	others              int64 // the bytes of the other branches
	err                 error
}

// tridiagonal is block diagonal: off[k] joins k to k+1 and is zero outside a 2×2 block.
type tridiagonal struct{ diag, off []float64 }

func (t tridiagonal) from(k int) tridiagonal { return tridiagonal{t.diag[k:], t.off[k:]} }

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
		if err := w.reserveFront(n, record); err != nil {
			return err
		}
		w.assemble(n)
		replayed := false
		if sameCandidates {
			replayed = w.front.replay(int(before.eliminated))
		}
		if !replayed {
			w.front.search(n.root)
		}
		w.front.finish()
		if err := w.keep(n, record); err != nil {
			return err
		}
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
	w.done, w.panel, w.delayed = 0, 0, 0
	w.top = [2]int{}
	w.tally = demand{}
	w.front.inertia = Inertia{}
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

// reserveFront gives the front its storage: the panel in its final place in L, and the block on its stack.
func (w *branch) reserveFront(n *node, record *frontRecord) error {
	candidates, below := int(record.candidates), n.rowsTo-n.rowsFrom
	size := candidates + below
	record.panelAt, record.blockAt, record.pivotsAt = w.panel, w.top[n.stack], int32(w.done)
	if err := w.reserve(&w.panels, w.panel+size*candidates); err != nil {
		return err
	}
	if err := w.reserve(&w.scratch, scratchSize(candidates, below)); err != nil {
		return err
	}
	if err := w.reserve(&w.stacks[n.stack], record.blockAt+below*below); err != nil {
		return err
	}
	if pivots := w.done + candidates; pivots > len(w.inverse.off) {
		if err := w.growPivots(pivots); err != nil {
			return err
		}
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
	return nil
}

// assemble sums the node's columns of the matrix and its children's blocks into the front.
func (w *branch) assemble(n *node) {
	f, a, tree, position := &w.front, &w.ldl.matrix, w.ldl.tree, w.position
	for k, i := range f.rows {
		position[i] = int32(k)
	}
	for k, i := range tree.below(n) {
		position[i] = int32(len(f.rows) + k)
	}
	f.clear()
	panel, size, scale := f.panel.Data, f.size, a.scale
	for j := n.first; j < n.end; j++ {
		rows := a.row[a.start[j]:a.start[j+1]]
		values, q, sj := a.value[a.start[j]:][:len(rows)], int(position[j]), scale[j]
		for k, i := range rows {
			p := int(position[i])
			panel[max(p, q)+min(p, q)*size] = values[k] * sj * scale[i]
		}
	}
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

// keep records the front, and moves its delayed columns from the panel to the stack, behind its block.
func (w *branch) keep(n *node, record *frontRecord) error {
	f := &w.front
	record.eliminated = int32(f.done)
	w.tally.count(f.done, f.size)
	record.branch, record.small = n.branch, f.size <= smallFront
	if record.small {
		if err := w.keepSparse(w.ldl.tree.below(n)); err != nil {
			return err
		}
	} else {
		w.panel += f.done * f.size
		w.sparse.start[w.done+f.done] = w.sparse.start[w.done]
	}
	w.done += f.done
	at := record.blockAt + len(f.block.Data)
	for j := f.done; j < len(f.rows); j++ {
		if err := w.reserve(&w.stacks[n.stack], at+f.size-f.done); err != nil {
			return err
		}
		at += copy(w.stacks[n.stack][at:], f.panel.Column(j, f.done, f.size))
	}
	w.top[n.stack] = at
	return nil
}
