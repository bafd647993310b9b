package expr

import "slices"

// The numbers of operands from which a node is wide, so that pairs are not pushed through it.
const (
	wideFrom      = 5
	wideShapeFrom = 16 // as its inputs are mostly variables, where pushing ends
)

// NewHessian returns nil if the Hessian is too dense to form.
func NewHessian(t *Tape) *Hessian {
	p := hessianPlanner{Hessian: &Hessian{tape: t, isConstant: t.isQuadraticProgram()}, Tape: t, free: t.Slots() - t.n}
	p.first = zeros[int32](t.Slots() - t.n)
	p.rowStart = zeros[int32](t.vars + 2)
	p.seenBy = zeros[int32](t.Slots())
	p.place = zeros[int32](t.Slots())
	p.findCurved()
	for slot := t.Slots() - 1; slot >= t.n; slot-- {
		if !p.wide[slot] {
			p.push(slot)
		}
		if p.curved[slot] {
			p.create(slot)
		}
		if len(p.toWork)+len(p.pushed) > t.budget() {
			return nil
		}
	}
	if fits := p.planHeldPairs(); !fits {
		return nil
	}
	p.sortByRow()
	if fits := p.planRows(); !fits {
		return nil
	}
	p.work = zeros[float64](p.free)
	return p.Hessian
}

type hessianPlanner struct {
	*Hessian
	*Tape
	curved, wide []bool // by slot; curved if any node at or below it is

	// A step that adds to a pair has the other slot in its dst until all steps for one slot of the pair are known.
	// On a node it waits in a list, which is linked by one more than the places in toWork.
	first, next []int32

	// The steps to pairs of variables are counted by row, and sorted at the end.
	// Those from a node's own curvature, which are most, are not even stored until then.
	pushed   []rowStep
	rowStart []int32

	seenBy, place []int32 // by slot, for the list being resolved
	others        []int32
	free          int32 // in work
}

type rowStep struct {
	step
	row int32
}

func (p *hessianPlanner) findCurved() {
	p.curved, p.wide = zeros[bool](p.Slots()), zeros[bool](p.Slots())
	estimate := 0
	for slot := p.n; slot < p.Slots(); slot++ {
		from, to := p.smoothEdges(slot)
		p.wide[slot] = to-from >= wideFrom && (p.node(slot).op != shaped || to-from >= wideShapeFrom)
		p.curved[slot] = p.node(slot).op.curved()
		for _, s := range p.operand[from:to] {
			if p.curved[s] {
				p.curved[slot] = true
				estimate++
			}
		}
	}
	p.toWork, p.next = room[step](estimate), room[int32](estimate)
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
	p.toWork, p.next = push(p.toWork, s), push(p.next, next)
}

// addToPair plans w(a, b) += work[src] × factor. The step waits on the slot that is pushed first.
func (p *hessianPlanner) addToPair(a, b, src, factor int32) {
	if p.vars <= a && a < p.n || p.vars <= b && b < p.n {
		return // a parameter has no row
	}
	a, b = max(a, b), min(a, b)
	if a < p.vars {
		p.pushed = push(p.pushed, rowStep{step{b, src, factor}, a})
		p.rowStart[a+2]++
		return
	}
	if p.wide[a] && b >= p.n && !p.wide[b] {
		a, b = b, a
	}
	p.add(step{b, src, factor}, p.first[a-p.n])
	p.first[a-p.n] = int32(len(p.toWork))
}

// addOther adds other to the slots that are paired with slot, unless it is there.
func (p *hessianPlanner) addOther(slot, other int32) {
	if p.seenBy[other] != slot+1 {
		p.seenBy[other] = slot + 1
		p.others = append(p.others, other)
	}
}

// resolve sets others to the slots that are paired with a node, and gives each of those pairs its place in work.
func (p *hessianPlanner) resolve(slot int32) {
	p.others = p.others[:0]
	for at := p.first[slot-p.n]; at != 0; at = p.next[at-1] {
		s := &p.toWork[at-1]
		if p.seenBy[s.dst] != slot+1 {
			p.addOther(slot, s.dst)
			p.place[s.dst] = p.free
			p.free++
		}
		s.dst = p.place[s.dst]
	}
}

func (p *hessianPlanner) push(slot int32) {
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
			p.add(step{half, p.place[slot], e}, 0)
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
	operands := p.operand[n.first:]
	for k, edges := range p.pairs(n) {
		a, b := operands[edges.a], operands[edges.b]
		if row := max(a, b); row < p.vars {
			p.rowStart[row+2]++
		} else {
			p.addToPair(a, b, adjoint, n.curvature+int32(k))
		}
	}
	for e := from; e < to; e++ {
		if s := p.operand[e]; p.curved[s] {
			p.add(step{s - p.n, adjoint, e}, 0)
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
		if !p.wide[slot] {
			continue
		}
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
	p.rows = [][]float64{zeros[float64](p.vars)}
	for a := range slots {
		cols := p.held.Cols(a)
		for _, c := range p.couplings[a] {
			if others := p.held.Cols(int(c.other)); float64(len(cols))*float64(len(others))/2 > float64(p.budget()) {
				return false
			}
		}
		for k, j := range cols {
			p.touching[j] = append(p.touching[j], touch{int32(a), int32(k)})
		}
	}
	return true
}

// sortByRow fills toEntries, and leaves the start of each row in rowStart.
func (p *hessianPlanner) sortByRow() {
	for i := range p.vars {
		p.rowStart[i+2] += p.rowStart[i+1]
	}
	steps, next := zeros[step](p.rowStart[p.vars+1]), p.rowStart[1:]
	for slot := p.n; slot < p.Slots(); slot++ {
		n := p.node(slot)
		if !p.curved[slot] {
			continue
		}
		operands := p.operand[n.first:]
		for k, edges := range p.pairs(n) {
			a, b := operands[edges.a], operands[edges.b]
			if row := max(a, b); row < p.vars {
				steps[next[row]] = step{min(a, b), slot - p.n, n.curvature + int32(k)}
				next[row]++
			}
		}
	}
	for _, s := range p.pushed {
		steps[next[s.row]] = s.step
		next[s.row]++
	}
	p.toEntries = steps
}

// planRows finds the pattern, and reports whether it fits the budget.
func (p *hessianPlanner) planRows() (fits bool) {
	p.Start = zeros[int32](p.vars + 1)
	p.Cols, p.diagonal = room[int32](len(p.toEntries)/2), room[int32](int(p.vars)) // a guess, and a bound
	p.marks = []rowMark{{}}
	work, total := 0, 0
	for i := range p.vars {
		steps := p.toEntries[p.rowStart[i]:p.rowStart[i+1]]
		p.others = p.others[:0]
		for _, s := range steps {
			p.addOther(i, s.dst)
		}
		work += len(steps) + p.addHeldColumns(i)
		slices.Sort(p.others)
		for _, j := range p.others {
			p.place[j] = int32(len(p.Cols))
			p.Cols = push(p.Cols, j)
		}
		if len(p.Cols) > p.budget() {
			return false
		}
		for k := range steps {
			steps[k].dst = p.place[steps[k].dst]
		}
		if p.seenBy[i] == i+1 {
			p.diagonal = append(p.diagonal, p.place[i])
		}
		p.Start[i+1] = int32(len(p.Cols))
		if work >= partWork || i == p.vars-1 {
			p.marks = append(p.marks, rowMark{i + 1, p.rowStart[i+1], int32(len(p.diagonal))})
			total += work
			work = 0
		}
	}
	p.threaded = total >= threadedWork
	return true
}

// addHeldColumns adds to others the columns that held pairs give row i, and returns about the work of filling them.
func (p *hessianPlanner) addHeldColumns(i int32) (work int) {
	if p.held == nil {
		return 0
	}
	for _, t := range p.touching[i] {
		for _, c := range p.couplings[t.row] {
			cols := p.held.Cols(int(c.other))
			work += len(cols) / 2
			for k := 0; k < len(cols) && cols[k] <= i && len(p.others) <= int(i); k++ {
				p.addOther(i, cols[k])
			}
		}
	}
	return work
}
