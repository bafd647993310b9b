package expr

import (
	"encoding/binary"
	"slices"
)

// spelling is the formula of the node that is being emitted, and the table of those before it.
type spelling struct {
	formula   formula
	constants []float64
	firstEdge int

	shaper  shaper
	shapes  map[string]*shape
	groupOf map[string]int32 // by formula and level
}

// fuse emits a sum of terms that are not on the tape as one node with a shape.
func (c *compiler) fuse(terms ...Term) (slot int32) {
	t := c.tape
	c.formula, c.constants, c.firstEdge = c.formula[:0], c.constants[:0], len(t.operand)
	c.spellSum(terms)
	inputs := t.operand[c.firstEdge:]
	for _, s := range inputs {
		c.edgeTo[s] = none
	}
	level, length := c.levelAbove(inputs), len(c.formula)
	c.formula = binary.LittleEndian.AppendUint32(c.formula, uint32(level))
	index, known := c.groupOf[string(c.formula)]
	if !known {
		key := string(c.formula)
		if c.shapes[key[:length]] == nil {
			c.shapes[key[:length]] = c.shaper.compile(c.formula[:length], len(inputs), len(c.constants))
		}
		index = c.addGroup(c.shapes[key[:length]], level)
		c.groupOf[key] = index
	}
	slot = c.addNode(tapeNode{op: shaped, first: int32(c.firstEdge), group: index}, level)
	t.groups[index].add(slot, c.constants)
	return slot
}

// spell recurses no deeper than maxShapeSize.
func (c *compiler) spell(r Ref) {
	if r < 0 || c.fate[r].size == emitted {
		c.spellInput(c.slotOf(r))
		return
	}
	switch n := &c.nodes[r]; n.op {
	case constant:
		c.spellConstant(n.value())
	case sum:
		c.spellSum(c.terms[n.a:n.b])
	default:
		c.spell(n.a)
		c.spellOperation(n)
	}
}

// spellOperation spells what follows the first operand.
func (c *compiler) spellOperation(n *node) {
	op := n.op
	switch k, isConstant := c.Value(n.b); {
	case op.Unary():
	case op == Mul && n.a == n.b:
		c.formula = append(c.formula, byte(wholePower), 2)
		return
	case op == Pow && isConstant && k >= 2 && k <= maxMultipliedPower && k == float64(int(k)):
		c.formula = append(c.formula, byte(wholePower), byte(k))
		return
	case op == Pow && isConstant && k == 0.5:
		op = Sqrt
	case op == Div && isConstant:
		op = Mul
		c.spellConstant(1 / k)
	default:
		c.spell(n.b)
	}
	c.formula = append(c.formula, byte(op))
}

func (c *compiler) spellSum(terms []Term) {
	for i, t := range terms {
		c.spell(t.Ref)
		if t.Coefficient != 1 {
			c.spellConstant(t.Coefficient)
			c.formula = append(c.formula, byte(Mul))
		}
		if i > 0 {
			c.formula = append(c.formula, byte(Add))
		}
	}
}

// Equal inputs get one number, and so do equal constants. A subexpression that is written twice is then spelt alike.

func (c *compiler) spellInput(slot int32) {
	t := c.tape
	if c.edgeTo[slot] == none {
		c.edgeTo[slot] = int32(len(t.operand))
		t.operand = append(t.operand, slot)
	}
	c.formula = append(c.formula, byte(input), byte(int(c.edgeTo[slot])-c.firstEdge))
}

func (c *compiler) spellConstant(v float64) {
	i := slices.IndexFunc(c.constants, func(k float64) bool { return sameBits(k, v) })
	if i < 0 {
		i = len(c.constants)
		c.constants = append(c.constants, v)
	}
	c.formula = append(c.formula, byte(constant), byte(i))
}
