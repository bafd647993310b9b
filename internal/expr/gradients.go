package expr

import (
	"fmt"
	"slices"
)

// Gradients computes the sparse gradients of some slots in one pass over their nodes.
//
// The tape is cut at those slots, and at every node that is used from the regions
// of two cuts. A reverse sweep of a region gives its cut's derivatives with respect
// to variables and to earlier cuts, whose gradients are then chained in.
type Gradients struct {
	tape  *Tape
	rows  []span  // of the wanted slots
	cols  []int32 // ascending in each row
	steps []step
	links []link // grouped by the row that they add to

	// work has a one, then the adjoints of nodes and links, and from entriesAt
	// the values that go with cols. initial has what is constant of it.
	work, initial []float64
	entriesAt     int32
	position      []int32 // by variable
}

// span is a range of Gradients.cols.
type span struct{ from, to int32 }

// link adds work[weight] times one row to another.
type link struct {
	dst, src span
	weight   int32
}

const (
	// usualRowEntries is a guess at the length of a row, which only sets a first capacity.
	usualRowEntries = 8

	// chainedPerEntry is how many entries that links read count as one against the budget. They cost time but no memory.
	chainedPerEntry = 16
)

// NewGradients plans the gradients of the given slots.
func NewGradients(t *Tape, slots []int32) (*Gradients, error) {
	p := gradientPlanner{Gradients: &Gradients{tape: t}, Tape: t}
	p.findRegions(slots)
	p.initial = make([]float64, p.entriesAt, int(p.entriesAt)+min(p.edgeCount, usualRowEntries*len(slots)+int(t.n)))
	p.initial[0] = 1 // the adjoint of every cut
	p.free = 1
	p.steps = make([]step, 0, p.edgeCount)
	p.position, p.seenBy = make([]int32, t.n), make([]int32, t.Slots())
	for slot := t.n; slot < t.Slots(); slot++ {
		if p.owner[slot] != slot {
			continue
		}
		p.planRegion(slot)
		if len(p.cols)+p.chained > t.budget() {
			return nil, fmt.Errorf("the first derivatives are too dense: they take more than %d entries", t.budget())
		}
	}
	for _, slot := range slots {
		row := span{int32(len(p.cols)), int32(len(p.cols) + 1)}
		if slot >= t.n {
			row = p.rowOf[p.place[slot]]
		} else {
			p.cols = append(p.cols, slot)
			p.initial = append(p.initial, 1)
		}
		for row.to > row.from && p.cols[row.to-1] >= t.vars {
			row.to--
		}
		p.rows = append(p.rows, row)
	}
	p.work = make([]float64, len(p.initial))
	return p.Gradients, nil
}

type gradientPlanner struct {
	*Gradients
	*Tape
	owner     []int32 // by slot: the cut of its region
	next      []int32 // by slot: the next lower node of its region
	place     []int32 // by slot: a node's adjoint in work, or a cut's index in rowOf
	rowOf     []span
	seenBy    []int32 // by slot: one more than the last cut that met it
	free      int32   // the next unused adjoint
	edgeCount int
	chained   int // entries that links read, over chainedPerEntry
}

func (p *gradientPlanner) findRegions(slots []int32) {
	p.owner = slices.Repeat([]int32{none}, int(p.Slots()))
	p.next = make([]int32, p.Slots())
	p.place = make([]int32, p.Slots())
	for _, slot := range slots {
		p.owner[slot] = slot
	}
	p.entriesAt = 1
	last := p.place // of each region so far
	for slot := p.Slots() - 1; slot >= p.n; slot-- {
		cut := p.owner[slot]
		if cut == none {
			continue
		}
		if cut != slot {
			p.next[last[cut]] = slot
		}
		last[cut] = slot
		p.next[slot] = none
		from, to := p.edges(slot)
		p.edgeCount += int(to - from)
		for _, s := range p.operand[from:to] {
			if s < p.n {
				continue
			}
			p.entriesAt++ // it needs an adjoint or a link
			if p.owner[s] == none {
				p.owner[s] = cut
			} else if p.owner[s] != cut {
				p.owner[s] = s
			}
		}
	}
}

func (p *gradientPlanner) planRegion(cut int32) {
	row, firstLink := span{from: int32(len(p.cols))}, len(p.links)
	mark := cut + 1
	for slot := cut; slot != none; slot = p.next[slot] {
		from, to := p.edges(slot)
		for _, s := range p.operand[from:to] {
			if p.seenBy[s] == mark {
				continue
			}
			p.seenBy[s] = mark
			switch {
			case s < p.n:
				p.cols = append(p.cols, s)
			case p.owner[s] != s:
				p.place[s] = p.free
				p.free++
			default:
				src := p.rowOf[p.place[s]]
				p.links = append(p.links, link{src: src, weight: p.free})
				p.next[s] = p.free // the region of s is planned, so its next can hold the link's weight
				p.free++
				p.chained += int(src.to-src.from) / chainedPerEntry
				for _, j := range p.cols[src.from:src.to] {
					if p.seenBy[j] != mark {
						p.seenBy[j] = mark
						p.cols = append(p.cols, j)
					}
				}
			}
		}
	}
	row.to = int32(len(p.cols))
	slices.Sort(p.cols[row.from:])
	p.locate(row)
	p.initial = append(p.initial, make([]float64, row.to-row.from)...)
	for i := firstLink; i < len(p.links); i++ {
		p.links[i].dst = row
	}

	p.planSweep(cut)
	p.place[cut] = int32(len(p.rowOf))
	p.rowOf = append(p.rowOf, row)
}

// planSweep adds the steps of the reverse sweep of a region, whose row has been located.
func (p *gradientPlanner) planSweep(cut int32) {
	p.place[cut] = 0 // the cut's adjoint is work[0], which is 1
	for slot := cut; slot != none; slot = p.next[slot] {
		constant := slot == cut && p.node(slot).op == Affine
		for e, end := p.edges(slot); e < end; e++ {
			s := p.operand[e]
			dst := p.place[s]
			if s < p.n {
				dst = p.position[s]
			} else if p.owner[s] == s {
				dst = p.next[s]
			}
			if constant {
				p.initial[dst] += p.factor[e]
			} else {
				p.steps = append(p.steps, step{dst, p.place[slot], e})
			}
		}
	}
}

// locate sets the position in work of each variable of a row.
func (g *Gradients) locate(row span) {
	for k := row.from; k < row.to; k++ {
		g.position[g.cols[k]] = g.entriesAt + k
	}
}

// Update computes the gradients at x.
func (g *Gradients) Update(x []float64) {
	g.tape.differentiate(x)
	work := g.work
	copy(work, g.initial)
	g.tape.run(g.steps, work)
	var located span
	for _, l := range g.links {
		if l.dst != located {
			located = l.dst
			g.locate(located)
		}
		weight, values := work[l.weight], work[g.entriesAt+l.src.from:]
		for k, j := range g.cols[l.src.from:l.src.to] {
			work[g.position[j]] += weight * values[k]
		}
	}
}

// Row returns the gradient of the i-th slot in the variables, in the storage that Update fills.
func (g *Gradients) Row(i int) (cols []int32, values []float64) {
	r := g.rows[i]
	return g.cols[r.from:r.to], g.work[g.entriesAt+r.from : g.entriesAt+r.to]
}
