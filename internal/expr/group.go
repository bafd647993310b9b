package expr

import "slices"

// group is a set of nodes that are evaluated together. All are of one level: they read only nodes of lower levels.
// They have one shape or, if that is nil, are sums, forms, branches and calls.
type group struct {
	*shape
	level     int32
	hasCalls  bool
	slots     []int32 // ascending
	constants []column
}

// column has one constant of a shape, for each node of a group. Most are the same in all, and are then stored once.
type column struct {
	common float64
	values []float64
}

func (g *group) add(slot int32, constants []float64) {
	if len(g.slots) == 0 {
		g.constants = make([]column, len(constants))
		for i, v := range constants {
			g.constants[i].common = v
		}
	}
	for i, v := range constants {
		c := &g.constants[i]
		if c.values == nil && sameBits(v, c.common) {
			continue
		}
		if c.values == nil {
			c.values = slices.Repeat([]float64{c.common}, len(g.slots))
		}
		c.values = push(c.values, v)
	}
	g.slots = push(g.slots, slot)
}

func broadcast(dst []float64, v float64) {
	for i := range dst {
		dst[i] = v
	}
}

// evaluateShapes sets the values of some nodes of a group, and their derivatives up to an order.
func (t *Tape) evaluateShapes(g *group, from, to int, depth order, r []register) {
	if to-from == 1 {
		t.evaluateShape(g, from, depth, r)
		return
	}
	used := min(to-from, lanes)
	constants := r[g.inputs:]
	for i := range g.constants {
		broadcast(constants[i][:used], g.constants[i].common)
	}
	for i, v := range g.literals {
		broadcast(constants[len(g.constants)+i][:used], v)
	}
	var edgesAt, curvatureAt [lanes]int32
	for ; from < to; from += lanes {
		slots := g.slots[from:min(from+lanes, to)]
		n := len(slots)
		for lane, slot := range slots {
			node := t.node(slot)
			edgesAt[lane], curvatureAt[lane] = node.first, node.curvature
		}
		for e := range g.inputs {
			gather(&r[e], t.value, t.operand[e:], edgesAt[:n])
		}
		for i := range g.constants {
			if values := g.constants[i].values; values != nil {
				copy(constants[i][:n], values[from:])
			}
		}
		execute(g.code[:g.ends[depth]], r, n)
		scatter(t.value, slots, &r[g.value])
		if depth >= first {
			scatterAll(t.factor, edgesAt[:n], r, g.partials)
		}
		if depth >= second {
			scatterAll(t.factor, curvatureAt[:n], r, g.curvature)
		}
	}
}

// evaluateShape is evaluateShapes for one node, without the cost of setting up its loops. A recurrence has one in each group.
func (t *Tape) evaluateShape(g *group, i int, depth order, r []register) {
	slot := g.slots[i]
	n := t.node(slot)
	for e, s := range t.operand[n.first:][:g.inputs] {
		r[e][0] = t.value[s]
	}
	constants := r[g.inputs:]
	for k := range g.constants {
		constants[k][0] = g.constants[k].common
		if values := g.constants[k].values; values != nil {
			constants[k][0] = values[i]
		}
	}
	for k, v := range g.literals {
		constants[len(g.constants)+k][0] = v
	}
	execute(g.code[:g.ends[depth]], r, 1)
	t.value[slot] = r[g.value][0]
	if depth >= first {
		takeFirstLane(t.factor[n.first:], r, g.partials)
	}
	if depth >= second {
		takeFirstLane(t.factor[n.curvature:], r, g.curvature)
	}
}

func takeFirstLane(dst []float64, r []register, results []reg) {
	for k, result := range results {
		dst[k] = r[result][0]
	}
}

// The loops below are not inlined, so that their variables stay in the processor's registers.

//go:noinline
func gather(dst *register, values []float64, operand, at []int32) {
	for lane, e := range at {
		dst[lane%lanes] = values[operand[e]]
	}
}

func scatter(dst []float64, at []int32, src *register) {
	for lane, k := range at {
		dst[k] = src[lane%lanes]
	}
}

// scatterAll writes the results of each lane side by side, from its place in dst on.
//
//go:noinline
func scatterAll(dst []float64, at []int32, r []register, results []reg) {
	for ; len(results) >= 2; results, dst = results[2:], dst[2:] { // two at a time halves the work on indices
		a, b := &r[results[0]], &r[results[1]]
		for lane, k := range at {
			both := (*[2]float64)(dst[k:])
			both[0], both[1] = a[lane%lanes], b[lane%lanes]
		}
	}
	if len(results) > 0 {
		scatter(dst, at, &r[results[0]])
	}
}
