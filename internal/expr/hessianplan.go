package expr

import "slices"

// wideFrom is the number of operands from which a sum or a call is wide, so that pairs are not pushed through it.
const wideFrom = 5

// NewHessian returns nil if the Hessian is too dense to form.
func NewHessian(t *Tape) *Hessian {
	p := hessianPlanner{Hessian: &Hessian{tape: t}, Tape: t, free: t.Slots() - t.n}
	p.first = slices.Repeat([]int32{none}, int(t.Slots()))
	p.seenBy = make([]int32, t.Slots())
	p.place = make([]int32, t.Slots())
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
	if fits := p.planHeldPairs(); !fits {
		return nil
	}
	if fits := p.planRows(); !fits {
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
	p.steps = append(p.steps, s)
	p.next = append(p.next, next)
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

// addOther adds other to the slots that are paired with slot, unless it is there.
func (p *hessianPlanner) addOther(slot, other int32) {
	if p.seenBy[other] != slot+1 {
		p.seenBy[other] = slot + 1
		p.others = append(p.others, other)
	}
}

// gather sets others to the slots that are paired with the given one.
func (p *hessianPlanner) gather(slot int32) {
	p.others = p.others[:0]
	for s := p.first[slot]; s != none; s = p.next[s] {
		p.addOther(slot, p.steps[s].dst)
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
	if n.op == Call {
		operands := p.operand[from:to]
		for e, a := range operands {
			for f, b := range operands[:e+1] {
				p.addToPair(a, b, adjoint, n.curvature+int32(entry(e, f)))
			}
		}
	} else if n.op.curved() {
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

// planHeldPairs lists the pairs that have a wide sum in them, and reports whether they fit the budget.
func (p *hessianPlanner) planHeldPairs() (fits bool) {
	var slots []int32
	rows := map[int32]int32{}
	rowOf := func(slot int32) int32 {
		row, known := rows[slot]
		if !known {
			row = int32(len(slots))
			rows[slot] = row
			slots = append(slots, slot)
			p.couplings = append(p.couplings, nil)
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
			a := rowOf(slot)
			b := rowOf(other)
			weight := p.place[other]
			if a == b {
				p.couplings[a] = append(p.couplings[a], coupling{a, weight, 2})
			} else {
				p.couplings[a] = append(p.couplings[a], coupling{b, weight, 1})
				p.couplings[b] = append(p.couplings[b], coupling{a, weight, 1})
			}
		}
	}
	if len(slots) == 0 {
		return true
	}
	held, err := NewGradients(p.Tape, slots)
	if err != nil {
		return false
	}
	p.held = held
	p.touching = make([][]touch, p.n)
	p.row = make([]float64, p.n)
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

// planRows finds the pattern, and reports whether it fits the budget.
func (p *hessianPlanner) planRows() (fits bool) {
	p.entriesAt = p.free
	p.Start = make([]int32, p.vars+1)
	for i := range p.vars {
		p.gather(i)
		if p.held != nil {
			for _, t := range p.touching[i] {
				for _, c := range p.couplings[t.row] {
					cols, _ := p.held.Row(int(c.other))
					for k := 0; k < len(cols) && cols[k] <= i && len(p.others) <= int(i); k++ {
						p.addOther(i, cols[k])
					}
				}
			}
		}
		slices.Sort(p.others)
		p.resolve(i)
		p.Cols = append(p.Cols, p.others...)
		if len(p.Cols) > p.budget() {
			return false
		}
		p.Start[i+1] = int32(len(p.Cols))
	}
	return true
}
