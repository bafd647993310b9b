package expr

import "slices"

// wideFrom is the number of operands from which an Affine node is held.
const wideFrom = 5

// Hessian computes the lower triangle of the Hessian of the Lagrangian by edge
// pushing (Gower and Mello 2012), planned once.
//
// Throughout, H = Σ w(a, b) (∇a ∇bᵀ + ∇b ∇aᵀ) over pairs of slots. From the last
// node to the first, a node's own curvature adds pairs of its operands, and the
// pairs that hold the node are pushed down to its operands. Separable terms never
// meet, so they cost what they would cost alone.
//
// Pushing a pair through a sum of k terms takes k² steps. Wide sums are therefore
// held, as variables are, and their pairs are multiplied out from their gradients.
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

// NewHessian returns nil if the Hessian is too dense to form.
func NewHessian(t *Tape) *Hessian {
	p := hessianPlanner{Hessian: &Hessian{tape: t}, Tape: t, free: t.Slots() - t.n}
	p.first, p.seenBy, p.place = slices.Repeat([]int32{none}, int(t.Slots())), make([]int32, t.Slots()), make([]int32, t.Slots())
	p.findCurved()
	for slot := t.Slots() - 1; slot >= t.n; slot-- {
		if !p.wide[slot] {
			p.push(slot)
		}
		if p.curved[slot] {
			p.create(slot)
		}
		if len(p.steps) > t.budget() {
			return nil
		}
	}
	if !p.planHeldPairs() || !p.planRows() {
		return nil
	}
	p.work = make([]float64, int(p.entriesAt)+len(p.Cols))
	return p.Hessian
}

type hessianPlanner struct {
	*Hessian
	*Tape
	curved, wide []bool // by slot; curved if any node at or below it is

	// A step that adds to a pair waits in a list on one slot of the pair, with
	// the other slot in its dst, until all steps for that slot are known.
	first, next []int32

	seenBy, place []int32 // by slot, for the list being resolved
	others        []int32
	free          int32 // in work
}

func (p *hessianPlanner) findCurved() {
	p.curved, p.wide = make([]bool, p.Slots()), make([]bool, p.Slots())
	estimate := 0
	for slot := p.n; slot < p.Slots(); slot++ {
		from, to := p.smoothEdges(slot)
		p.wide[slot] = to-from >= wideFrom
		p.curved[slot] = p.node(slot).op.curved()
		for _, s := range p.operand[from:to] {
			p.curved[slot] = p.curved[slot] || p.curved[s]
		}
		if k := int(to - from); p.curved[slot] && !p.wide[slot] {
			estimate += 2 + k*(k+1)
		} else if !p.wide[slot] {
			estimate += k * (k + 1)
		}
	}
	p.steps, p.next = make([]step, 0, estimate), make([]int32, 0, estimate)
}

// smoothEdges leaves out the edges along which the derivative is always zero.
func (t *Tape) smoothEdges(slot int32) (from, to int32) {
	from, to = t.edges(slot)
	if op := t.node(slot).op; op.flat() {
		return to, to
	} else if op == If {
		return from + 1, to
	}
	return from, to
}

func (p *hessianPlanner) add(s step, next int32) {
	if len(p.steps) == cap(p.steps) { // append would grow a long list by only a quarter
		p.steps, p.next = slices.Grow(p.steps, len(p.steps)), slices.Grow(p.next, len(p.next))
	}
	p.steps, p.next = append(p.steps, s), append(p.next, next)
}

// addToPair plans w(a, b) += work[src] × factor. The step waits on the slot that is pushed first.
func (p *hessianPlanner) addToPair(a, b, src, factor int32) {
	if p.vars <= a && a < p.n || p.vars <= b && b < p.n {
		return // a parameter has no row
	}
	a, b = max(a, b), min(a, b)
	if p.wide[a] && b >= p.n && !p.wide[b] {
		a, b = b, a
	}
	p.add(step{b, src, factor}, p.first[a])
	p.first[a] = int32(len(p.steps) - 1)
}

// meet adds a slot to the others of the given one, unless it is there.
func (p *hessianPlanner) meet(slot, other int32) {
	if p.seenBy[other] != slot+1 {
		p.seenBy[other], p.others = slot+1, append(p.others, other)
	}
}

// gather sets others to the slots that are paired with the given one.
func (p *hessianPlanner) gather(slot int32) {
	p.others = p.others[:0]
	for s := p.first[slot]; s != none; s = p.next[s] {
		p.meet(slot, p.steps[s].dst)
	}
}

// resolve gives the pair of the slot with each of the others its place in work.
func (p *hessianPlanner) resolve(slot int32) {
	for _, other := range p.others {
		p.place[other] = p.free
		p.free++
	}
	for s := p.first[slot]; s != none; s = p.next[s] {
		p.steps[s].dst = p.place[p.steps[s].dst]
	}
}

func (p *hessianPlanner) push(slot int32) {
	if p.first[slot] == none {
		return
	}
	p.gather(slot)
	p.resolve(slot)
	from, to := p.smoothEdges(slot)
	for _, other := range p.others {
		for e := from; e < to; e++ {
			if other != slot {
				p.addToPair(p.operand[e], other, p.place[other], e)
				continue
			}
			// Expand one side of the pair into a weight of its own, and then the other.
			half := p.free
			p.free++
			p.add(step{half, p.place[slot], e}, none)
			for f := from; f < to; f++ {
				p.addToPair(p.operand[e], p.operand[f], half, f)
			}
		}
	}
}

// create adds a node's own curvature, and passes its adjoint on.
func (p *hessianPlanner) create(slot int32) {
	n, adjoint := p.node(slot), slot-p.n
	from, to := p.smoothEdges(slot)
	if n.op.curved() {
		a, b := p.operand[from], p.operand[to-1]
		if n.op != Mul && n.op != Div {
			p.addToPair(a, a, adjoint, n.curvature)
		}
		if n.op == Mul {
			p.addToPair(a, b, adjoint, p.one)
		} else if n.op > Mul {
			p.addToPair(a, b, adjoint, n.curvature+1)
			p.addToPair(b, b, adjoint, n.curvature+2)
		}
	}
	for e := from; e < to; e++ {
		if s := p.operand[e]; p.curved[s] {
			p.add(step{s - p.n, adjoint, e}, none)
		}
	}
}

// planHeldPairs lists the pairs that have a wide sum in them.
func (p *hessianPlanner) planHeldPairs() (ok bool) {
	var slots []int32
	rows := map[int32]int32{}
	rowOf := func(slot int32) int32 {
		row, known := rows[slot]
		if !known {
			row = int32(len(slots))
			rows[slot], slots, p.couplings = row, append(slots, slot), append(p.couplings, nil)
		}
		return row
	}
	for slot := p.n; slot < p.Slots(); slot++ {
		if !p.wide[slot] || p.first[slot] == none {
			continue
		}
		p.gather(slot)
		p.resolve(slot)
		for _, other := range p.others {
			a, b, weight := rowOf(slot), rowOf(other), p.place[other]
			if a == b {
				p.couplings[a] = append(p.couplings[a], coupling{a, weight, 2})
			} else {
				p.couplings[a], p.couplings[b] = append(p.couplings[a], coupling{b, weight, 1}), append(p.couplings[b], coupling{a, weight, 1})
			}
		}
	}
	if len(slots) == 0 {
		return true
	}
	var err error
	if p.held, err = NewGradients(p.Tape, slots); err != nil {
		return false
	}
	p.touching, p.row = make([][]touch, p.n), make([]float64, p.n)
	for a := range slots {
		cols, _ := p.held.Row(a)
		for _, c := range p.couplings[a] {
			if others, _ := p.held.Row(int(c.other)); float64(len(cols))*float64(len(others))/2 > float64(p.budget()) {
				return false
			}
		}
		for k, j := range cols {
			p.touching[j] = append(p.touching[j], touch{int32(a), int32(k)})
		}
	}
	return true
}

// planRows finds the pattern.
func (p *hessianPlanner) planRows() (ok bool) {
	p.entriesAt, p.Start = p.free, make([]int32, p.vars+1)
	for i := range p.vars {
		p.gather(i)
		if p.held != nil {
			for _, t := range p.touching[i] {
				for _, c := range p.couplings[t.row] {
					cols, _ := p.held.Row(int(c.other))
					for k := 0; k < len(cols) && cols[k] <= i && len(p.others) <= int(i); k++ {
						p.meet(i, cols[k])
					}
				}
			}
		}
		slices.Sort(p.others)
		p.resolve(i)
		if p.Cols = append(p.Cols, p.others...); len(p.Cols) > p.budget() {
			return false
		}
		p.Start[i+1] = int32(len(p.Cols))
	}
	return true
}

// Fill sets the entries of the Hessian of sigma × objective + Σ y[i] × constraint i.
func (h *Hessian) Fill(values, x []float64, sigma float64, y []float64) {
	t := h.tape
	t.differentiate(x)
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
