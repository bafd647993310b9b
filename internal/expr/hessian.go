package expr

// Hessian computes the lower triangle of the Hessian of the Lagrangian by edge
// pushing (Gower and Mello 2012), planned once.
//
// Throughout, H = Σ w(a, b) (∇a ∇bᵀ + ∇b ∇aᵀ) over pairs of slots. From the last
// node to the first, a node's own curvature adds pairs of its operands, and the
// pairs that contain the node are pushed down to its operands. Separable terms never
// meet, so they cost what they would cost alone.
//
// Pushing a pair through a sum of k terms takes k² steps. So pushing stops at a wide sum, as it
// does at a variable. The pairs that are held there are multiplied out from the gradients of their slots.
type Hessian struct {
	// Start and Cols are the pattern, in compressed rows.
	Start, Cols []int32

	tape      *Tape
	steps     []step
	work      []float64 // the adjoints by node, the weights of pairs, and from entriesAt half the diagonal and the rest of H
	entriesAt int32

	held      *Gradients   // of the slots in held pairs
	couplings [][]coupling // by row of held
	touching  [][]touch    // by variable
	row       []float64
}

// coupling is one side of a held pair: times × work[weight] joins a row of held to the other.
type coupling struct {
	other, weight int32
	times         float64
}

// touch says that a variable is entry k of a row of held.
type touch struct{ row, k int32 }

// Fill sets the entries of the Hessian of sigma × objective + Σ y[i] × constraint i.
func (h *Hessian) Fill(values, x []float64, sigma float64, y []float64) {
	t := h.tape
	t.differentiate(x)
	t.curveCalls(false)
	clear(h.work)
	h.work[t.Output(0)-t.n] = sigma
	copy(h.work[t.Output(1)-t.n:t.Slots()-t.n], y)
	t.run(h.steps, h.work)
	copy(values, h.work[h.entriesAt:])
	for i := range t.vars {
		if last := h.Start[i+1] - 1; last >= h.Start[i] && h.Cols[last] == i {
			values[last] *= 2
		}
	}
	if h.held != nil {
		h.held.Update(x)
		h.addHeldPairs(values)
	}
}

func (h *Hessian) addHeldPairs(values []float64) {
	row := h.row
	for i, touches := range h.touching {
		if len(touches) == 0 {
			continue
		}
		for _, t := range touches {
			_, own := h.held.Row(int(t.row))
			for _, c := range h.couplings[t.row] {
				weight := c.times * h.work[c.weight] * own[t.k]
				cols, other := h.held.Row(int(c.other))
				for k, j := range cols {
					if int(j) > i {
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
