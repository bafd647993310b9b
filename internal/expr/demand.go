package expr

import (
	"math"
	"slices"
)

// demand evaluates a tape that has both calls and branches. A branch often guards
// a function from arguments that it cannot take, so only the nodes that the outputs need are evaluated.
type demand struct {
	reached []bool  // by slot
	path    []visit // from an output down to the current node
}

// visit is a node that waits for the operands from an edge on.
type visit struct{ slot, edge int32 }

func (t *Tape) evaluateOnDemand() {
	clear(t.reached)
	for output := t.Output(0); output < t.Slots(); output++ {
		path := append(t.path[:0], visit{output, t.node(output).first})
		for len(path) > 0 {
			top := &path[len(path)-1]
			if _, end := t.edges(top.slot); top.edge == end {
				t.evaluateNode(top.slot)
				path = path[:len(path)-1]
				continue
			}
			s, needed := t.operand[top.edge], t.needs(t.node(top.slot), top.edge)
			top.edge++
			if needed && s >= t.n && !t.reached[s] {
				t.reached[s] = true
				path = append(path, visit{s, t.node(s).first})
			}
		}
	}
}

// needs reports whether a node's value depends on an edge, given the values along its earlier edges.
func (t *Tape) needs(n *tapeNode, edge int32) bool {
	if edge == n.first {
		return true
	}
	switch guard := t.value[t.operand[n.first]]; n.op {
	case If:
		return !math.IsNaN(guard) && edge == t.branch(n)
	case And:
		return !math.IsNaN(guard) && guard != 0
	case Or:
		return guard == 0
	}
	return true
}

func (t *Tape) evaluateNode(slot int32) {
	g := t.groups[t.node(slot).group]
	if g.shape == nil {
		t.evaluate([]int32{slot})
		return
	}
	i, _ := slices.BinarySearch(g.slots, slot)
	t.evaluateShape(g, i, zeroth, t.registers[0])
}
