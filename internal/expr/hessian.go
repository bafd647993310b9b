package expr

import "gonum.org/v1/gonum/floats"

// Hessian computes the lower triangle of the Hessian of the Lagrangian by edge
// pushing (Gower and Mello 2012), planned once.
//
// Throughout, H = Σ w(a, b) (∇a ∇bᵀ + ∇b ∇aᵀ) over pairs of slots. From the last
// node to the first, a node's own curvature adds pairs of its operands, and the
// pairs that contain the node are pushed down to its operands. Separable terms never
// meet, so they cost what they would cost alone.
//
// A shape does this within itself, once for all its nodes. On the tape it is then a node with that curvature.
//
// Pushing a pair through a sum of k terms takes k² steps. So pushing stops at a wide sum, as it
// does at a variable. The pairs that are held there are multiplied out from the gradients of their slots.
type Hessian struct {
	// Start and Cols are the pattern, in compressed rows.
	Start, Cols []int32

	tape      *Tape
	work      []float64 // the adjoints by node, and then the weights of pairs
	toWork    []step
	toEntries []step // by row. They give half the diagonal
	diagonal  []int32
	marks     []rowMark // where each thread's part of the rows begins, and where the last ends
	values    []float64 // the caller's, during Fill

	threaded bool

	isConstant bool      // but for sigma
	constant   []float64 // its entries for sigma = 1, once they are known

	held      *Gradients   // of the slots in held pairs
	couplings [][]coupling // by row of held
	touching  [][]touch    // by variable
	rows      [][]float64  // by worker: a row of H, unpacked
}

// rowMark is a row, with its place in Hessian.toEntries and in Hessian.diagonal.
type rowMark struct{ row, toEntries, diagonal int32 }

// coupling is one side of a held pair: times × work[weight] joins a row of held to the other.
type coupling struct {
	other, weight int32
	times         float64
}

// touch says that a variable is entry k of a row of held.
type touch struct{ row, k int32 }

// Fill sets the entries of the Hessian of sigma × objective + Σ y[i] × constraint i.
func (h *Hessian) Fill(values, x []float64, sigma float64, y []float64) {
	if !h.isConstant {
		h.compute(values, x, sigma, y)
		return
	}
	if h.constant == nil {
		h.compute(values, x, 1, y)
		*h = Hessian{Start: h.Start, Cols: h.Cols, tape: h.tape, isConstant: true, constant: append(room[float64](len(values)), values...)}
		h.tape.highest = first // so that later points skip the curvature
	}
	floats.ScaleTo(values, sigma, h.constant)
}

func (h *Hessian) compute(values, x []float64, sigma float64, y []float64) {
	t := h.tape
	t.differentiate(x, second)
	t.curveCalls(false)
	clear(h.work)
	h.work[t.Output(0)-t.n] = sigma
	copy(h.work[t.Output(1)-t.n:t.Slots()-t.n], y)
	t.run(h.toWork, h.work, h.work)
	if h.held != nil {
		h.held.Fill(nil, x)
		for h.threaded && len(h.rows) < min(t.threads.Threads(), len(h.marks)-1) { // only after UseThreads
			h.rows = append(h.rows, make([]float64, t.vars))
		}
	}
	h.values = values
	t.share((*rowFiller)(h), len(h.marks)-1, h.threaded)
	h.values = nil
}

type rowFiller Hessian

func (f *rowFiller) Do(part, worker int) {
	h, values := (*Hessian)(f), f.values
	from, to := h.marks[part], h.marks[part+1]
	clear(values[h.Start[from.row]:h.Start[to.row]])
	h.tape.run(h.toEntries[from.toEntries:to.toEntries], values, h.work)
	for _, k := range h.diagonal[from.diagonal:to.diagonal] {
		values[k] *= 2
	}
	if h.held != nil {
		h.addHeldPairs(values, from.row, to.row, h.rows[worker])
	}
}

func (h *Hessian) addHeldPairs(values []float64, from, to int32, row []float64) {
	for i := from; i < to; i++ {
		touches := h.touching[i]
		if len(touches) == 0 {
			continue
		}
		for _, t := range touches {
			_, own := h.held.row(t.row)
			for _, c := range h.couplings[t.row] {
				weight := c.times * h.work[c.weight] * own[t.k]
				cols, other := h.held.row(c.other)
				for k, j := range cols {
					if j > i {
						break
					}
					row[j] += weight * other[k]
				}
			}
		}
		for k := h.Start[i]; k < h.Start[i+1]; k++ {
			values[k] += row[h.Cols[k]]
			row[h.Cols[k]] = 0
		}
	}
}
