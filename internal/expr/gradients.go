package expr

import (
	"fmt"
	"slices"
)

// Gradients computes the sparse gradients of some slots in one pass over their nodes.
//
// The tape is cut at those slots, and at every node that is used from the regions
// of two cuts. A reverse sweep of a region gives its cut's derivatives with respect
// to variables and to earlier cuts, whose gradients are then chained in. The sweeps are independent.
type Gradients struct {
	tape *Tape
	rows []span  // of the wanted slots
	cols []int32 // ascending in each row

	// The values that go with cols are in inner, and then, for the outputs, in the caller's storage.
	inner, outer []float64
	weights      []float64 // a one, then the adjoints of nodes and links

	toWeights, toEntries []step
	marks                []sweepMark    // where each thread's part of the sweeps begins, and where the last ends
	constants            []constantPart // by part

	links    []link  // grouped by the row that they add to
	position []int32 // by variable
}

// sweepMark has a place in each of the lists of Gradients.
type sweepMark struct{ weights, entries, toWeights, toEntries int32 }

// constantPart keeps the result of a part whose rows are all linear.
type constantPart struct {
	values []float64 // nil for any other part
	known  bool
}

// link adds weights[weight] times one row to another.
type link struct {
	dst, src span
	weight   int32
}

// chainedPerEntry is how many entries that links read count as one against the budget. They cost time but no memory.
const chainedPerEntry = 16

// NewGradients plans the gradients of the given slots.
func NewGradients(t *Tape, slots []int32) (*Gradients, error) {
	g := &Gradients{tape: t, rows: zeros[span](len(slots)), position: zeros[int32](t.vars)}
	p := gradientPlanner{Gradients: g, Tape: t, free: 1, outerFrom: none}
	p.findRegions(slots)
	p.mark()
	for i, slot := range slots {
		if slot < t.vars {
			at := int32(len(g.cols))
			g.rows[i] = span{at, at + 1}
			g.cols = append(g.cols, slot)
			g.toEntries = append(g.toEntries, step{at, 0, t.one})
		}
	}
	for slot := t.n; slot < t.Slots(); slot++ {
		if slot == t.Output(0) {
			p.outerFrom = int32(len(g.cols))
			p.mark()
		}
		if p.at(slot).cut != slot+1 {
			continue
		}
		p.planRegion(slot)
		p.varies = p.varies || t.degrees[slot] > 1
		if len(g.cols)+p.chained > t.budget() {
			return nil, fmt.Errorf("the first derivatives are too dense: they take more than %d entries", t.budget())
		}
		if len(g.toEntries)-int(g.marks[len(g.marks)-1].toEntries) >= partWork {
			p.mark()
		}
	}
	p.mark()
	for i, slot := range slots {
		if slot >= t.n {
			g.rows[i] = p.rowOf[p.at(slot).place]
		}
	}
	g.inner, g.weights = zeros[float64](p.outerFrom), zeros[float64](p.free)
	g.weights[0] = 1 // the adjoint of every cut
	if len(g.links) == 0 {
		g.position = nil
	}
	return g, nil
}

type gradientPlanner struct {
	*Gradients
	*Tape
	members   []member // by node
	rowOf     []span
	free      int32 // the next unused weight
	outerFrom int32 // the first entry of the outputs, once it is known
	varies    bool  // the part that is being planned has a row that is not linear
	chained   int   // entries that links read, over chainedPerEntry
}

// member is a node's part in the plan.
type member struct {
	cut    int32 // one more than the cut of its region, or 0
	next   int32 // the next lower node of its region. Once a cut is planned: the weight of the last link to it
	place  int32 // its adjoint in weights, or a cut's index in rowOf
	seenBy int32 // one more than the last cut that met it
}

func (p *gradientPlanner) at(slot int32) *member { return &p.members[slot-p.n] }

// mark ends a part, if one has begun, and begins the next.
func (p *gradientPlanner) mark() {
	if len(p.marks) > 0 {
		var part constantPart
		if !p.varies {
			part.values = make([]float64, len(p.cols)-int(p.marks[len(p.marks)-1].entries))
		}
		p.constants, p.varies = append(p.constants, part), false
	}
	p.marks = append(p.marks, sweepMark{p.free, int32(len(p.cols)), int32(len(p.toWeights)), int32(len(p.toEntries))})
}

// findRegions also makes room for the plan.
func (p *gradientPlanner) findRegions(slots []int32) {
	p.members = zeros[member](p.Slots() - p.n)
	for _, slot := range slots {
		if slot >= p.n {
			p.at(slot).cut = slot + 1
		}
	}
	cuts, toNodes, toVariables := 0, 0, 0
	for slot := p.Slots() - 1; slot >= p.n; slot-- {
		m := p.at(slot)
		if m.cut == 0 {
			continue
		}
		last := &p.at(m.cut - 1).place // of the region so far
		if m.cut == slot+1 {
			cuts++
		} else {
			p.at(*last).next = slot
		}
		*last, m.next = slot, none
		from, to := p.edges(slot)
		for _, s := range p.operand[from:to] {
			if s < p.n {
				toVariables++
				continue
			}
			toNodes++
			if operand := p.at(s); operand.cut == 0 {
				operand.cut = m.cut
			} else if operand.cut != m.cut {
				operand.cut = s + 1
			}
		}
	}
	p.rowOf = room[span](cuts)
	p.toWeights, p.toEntries = room[step](toNodes), room[step](toVariables)
	p.cols = room[int32](min(toVariables, cuts*int(p.vars)))
}

// addColumn adds a variable to the row that starts at from, unless it is there.
func (p *gradientPlanner) addColumn(from, j int32) {
	if at := p.position[j]; at < from || int(at) >= len(p.cols) || p.cols[at] != j {
		p.position[j] = int32(len(p.cols))
		p.cols = push(p.cols, j)
	}
}

func (p *gradientPlanner) planRegion(cut int32) {
	row, firstLink := span{from: int32(len(p.cols))}, len(p.links)
	for slot := cut; slot != none; slot = p.at(slot).next {
		from, to := p.edges(slot)
		for _, s := range p.operand[from:to] {
			if s < p.vars {
				p.addColumn(row.from, s)
			} else if s >= p.n && p.at(s).seenBy != cut+1 {
				p.at(s).seenBy = cut + 1
				p.addWeight(row.from, s)
			}
		}
	}
	row.to = int32(len(p.cols))
	slices.Sort(p.cols[row.from:])
	p.locate(row, max(p.outerFrom, 0))
	for i := firstLink; i < len(p.links); i++ {
		p.links[i].dst = row
	}

	p.planSweep(cut)
	p.at(cut).place = int32(len(p.rowOf))
	p.rowOf = append(p.rowOf, row)
}

// addWeight gives a node of the region its adjoint, or links an earlier cut to the row that starts at from.
func (p *gradientPlanner) addWeight(from, slot int32) {
	m, weight := p.at(slot), p.free
	p.free++
	if m.cut != slot+1 {
		m.place = weight
		return
	}
	src := p.rowOf[m.place]
	p.links = push(p.links, link{src: src, weight: weight})
	m.next = weight
	p.chained += int(src.to-src.from) / chainedPerEntry
	for _, j := range p.cols[src.from:src.to] {
		p.addColumn(from, j)
	}
}

// planSweep adds the steps of the reverse sweep of a region, whose row has been located.
func (p *gradientPlanner) planSweep(cut int32) {
	p.at(cut).place = 0
	for slot := cut; slot != none; slot = p.at(slot).next {
		adjoint := p.at(slot).place
		for e, end := p.edges(slot); e < end; e++ {
			switch s := p.operand[e]; {
			case s < p.vars:
				p.toEntries = append(p.toEntries, step{p.position[s], adjoint, e})
			case s < p.n: // a parameter has no column
			case p.at(s).cut == s+1:
				p.toWeights = append(p.toWeights, step{p.at(s).next, adjoint, e})
			default:
				p.toWeights = append(p.toWeights, step{p.at(s).place, adjoint, e})
			}
		}
	}
}

// locate sets the position of each variable of a row, counted from an entry.
func (g *Gradients) locate(row span, origin int32) {
	for k := row.from; k < row.to; k++ {
		g.position[g.cols[k]] = k - origin
	}
}

// storage returns the list that holds an entry, and the entry at which that list starts.
func (g *Gradients) storage(entry int32) (values []float64, origin int32) {
	if int(entry) < len(g.inner) {
		return g.inner, 0
	}
	return g.outer, int32(len(g.inner))
}

// Fill computes the gradients at x. Those of outputs go to values, one after the other in the order of the tape.
func (g *Gradients) Fill(values, x []float64) {
	t := g.tape
	t.differentiate(x, first)
	g.outer = values
	t.share((*regionSweeper)(g), len(g.marks)-1, len(g.toEntries) >= threadedWork)
	var located span
	for _, l := range g.links {
		dst, origin := g.storage(l.dst.from)
		if l.dst != located {
			located = l.dst
			g.locate(located, origin)
		}
		weight, src := g.weights[l.weight], g.inner[l.src.from:l.src.to]
		for k, j := range g.cols[l.src.from:l.src.to] {
			dst[g.position[j]] += weight * src[k]
		}
	}
	g.outer = nil
}

type regionSweeper Gradients

func (s *regionSweeper) Do(part, _ int) {
	from, to := s.marks[part], s.marks[part+1]
	values, origin := (*Gradients)(s).storage(from.entries)
	own, constant := values[from.entries-origin:to.entries-origin], &s.constants[part]
	if constant.known {
		copy(own, constant.values)
		return
	}
	clear(s.weights[from.weights:to.weights])
	clear(own)
	s.tape.run(s.toWeights[from.toWeights:to.toWeights], s.weights, s.weights)
	s.tape.run(s.toEntries[from.toEntries:to.toEntries], values, s.weights)
	copy(constant.values, own)
	constant.known = constant.values != nil
}

// Cols returns the variables in the gradient of the i-th slot.
func (g *Gradients) Cols(i int) []int32 { return g.cols[g.rows[i].from:g.rows[i].to] }

// row returns the gradient of the i-th slot, which is not an output.
func (g *Gradients) row(i int32) (cols []int32, values []float64) {
	r := g.rows[i]
	return g.cols[r.from:r.to], g.inner[r.from:r.to]
}
