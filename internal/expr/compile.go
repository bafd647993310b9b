package expr

import (
	"fmt"
	"slices"
)

const none = -1

// Compile returns the tape of a model. Its outputs are the objective and then the constraints.
//
// Each largest linear subtree becomes one Affine node, as does each output.
// Nodes that no output uses are left out, and a shared node appears once.
func Compile(m *Model) (*Tape, error) {
	if m.Err != nil {
		return nil, m.Err
	}
	if size := len(m.nodes) + len(m.terms) + len(m.Lower) + len(m.Cons); size > MaxNodes {
		return nil, fmt.Errorf("the model has %d terms, and the limit is %d", size, MaxNodes)
	}
	outputs := append([]Ref{m.Objective}, m.Cons...)
	c := compiler{Graph: &m.Graph, tape: &Tape{
		Params: slices.Clone(m.Params), vars: int32(len(m.Lower)), n: int32(len(m.Lower) + len(m.Params)), outputs: int32(len(outputs)),
	}}
	nodes, edges := c.countUses(outputs)
	t := c.tape
	t.nodes = make([]tapeNode, 0, nodes+1)
	t.operand = make([]int32, 0, edges)
	t.factor = make([]float64, 0, edges+1+c.curvatures)
	c.slot = make([]int32, len(c.nodes))
	c.edgeTo = slices.Grow(slices.Repeat([]int32{none}, int(t.n)), nodes)
	for r := range Ref(len(c.nodes)) {
		n := &c.nodes[r]
		if c.uses[r] < kept || n.op == constant {
			continue
		}
		switch {
		case n.op == parameter:
			c.slot[r] = t.vars + int32(n.a)
		case n.op == Call:
			c.slot[r] = c.call(r)
		case c.linear(n):
			c.uses[r] = inlined // so that affine expands its root
			c.slot[r] = c.affine(r)
			c.uses[r] = kept
		default:
			c.slot[r] = c.nonlinear(n)
		}
	}
	for _, r := range outputs {
		c.affine(r)
	}
	t.finish()
	return t, nil
}

// What becomes of a graph node that is used.
const (
	inlined = 1 // it is linear, and part of the one linear node that uses it
	kept    = 2
)

type compiler struct {
	*Graph
	tape       *Tape
	uses       []uint8
	slot       []int32 // of each kept node
	edgeTo     []int32 // by slot: the last edge of an Affine node that leads to it
	varying    []bool  // by slot, up to the last call: whether it depends on a variable
	stack      []Term
	curvatures int
}

// countUses sets uses, and estimates the size of the tape.
func (c *compiler) countUses(outputs []Ref) (nodes, edges int) {
	c.uses = make([]uint8, len(c.nodes))
	use := func(r Ref, byLinear bool) {
		if r < 0 {
			edges++
		} else if r > 0 && c.nodes[r].op != constant {
			if byLinear && c.uses[r] == 0 && c.linear(&c.nodes[r]) {
				c.uses[r] = inlined
			} else {
				edges += 1 + int(c.uses[r]&inlined)
				c.uses[r] = kept
			}
		}
	}
	for _, r := range outputs {
		use(r, true)
	}
	for r := len(c.nodes) - 1; r > 0; r-- {
		n := &c.nodes[r]
		if c.uses[r] == 0 || n.op == parameter {
			continue
		}
		linear := c.linear(n)
		if c.uses[r] == kept {
			nodes++
		}
		if !linear && n.op != Mul {
			c.curvatures += 3
		}
		if n.op == sum || n.op == If || n.op == Call {
			for _, t := range c.terms[n.a:n.b] {
				use(t.Ref, linear)
			}
		} else {
			use(n.a, linear)
			use(n.b, linear)
		}
	}
	return nodes + len(outputs), edges
}

func (c *compiler) emit(op Op, k float64, first int) (slot int32) {
	t := c.tape
	t.nodes = append(t.nodes, tapeNode{k: k, first: int32(first), op: op})
	c.edgeTo = append(c.edgeTo, none)
	return t.n + int32(len(t.nodes)) - 1
}

// slotOf returns the slot of a variable or a kept node.
func (c *compiler) slotOf(r Ref) int32 {
	if r < 0 {
		return int32(^r)
	}
	return c.slot[r]
}

// affine flattens the linear tree at root, and sums the coefficients of a repeated operand.
func (c *compiler) affine(root Ref) (slot int32) {
	t, k := c.tape, 0.0
	first := len(t.operand)
	stack := append(c.stack[:0], Term{1, root})
	for len(stack) > 0 {
		w, r := stack[len(stack)-1].Coefficient, stack[len(stack)-1].Ref
		stack = stack[:len(stack)-1]
		if v, ok := c.Value(r); ok {
			k += w * v
		} else if r > 0 && c.uses[r] == inlined {
			stack = c.pushOperands(stack, w, &c.nodes[r])
		} else if s := c.slotOf(r); int(c.edgeTo[s]) >= first {
			t.factor[c.edgeTo[s]] += w
		} else {
			c.edgeTo[s] = int32(len(t.operand))
			t.operand = append(t.operand, s)
			t.factor = append(t.factor, w)
		}
	}
	c.stack = stack
	slices.Reverse(t.operand[first:])
	slices.Reverse(t.factor[first:])
	return c.emit(Affine, k, first)
}

// pushOperands pushes the terms of w times a linear node. With the last on top,
// the stack stays short for a sum that was built term by term.
func (c *compiler) pushOperands(stack []Term, w float64, n *node) []Term {
	switch n.op {
	case Add:
		return append(stack, Term{w, n.a}, Term{w, n.b})
	case Sub:
		return append(stack, Term{w, n.a}, Term{-w, n.b})
	case Neg:
		return append(stack, Term{-w, n.a})
	case sum:
		for _, t := range c.terms[n.a:n.b] {
			stack = append(stack, Term{w * t.Coefficient, t.Ref})
		}
		return stack
	}
	if v, ok := c.Value(n.b); ok {
		return append(stack, Term{Binary(n.op, w, v), n.a})
	}
	v, _ := c.Value(n.a)
	return append(stack, Term{w * v, n.b})
}

// nonlinear emits a node that is not linear. A constant base, exponent or numerator moves into the tape node's k.
func (c *compiler) nonlinear(n *node) (slot int32) {
	op, k, operands := n.op, 0.0, []Ref{n.a, n.b, 0}[:2]
	if op == If {
		operands = append(operands[:0], c.terms[n.a].Ref, c.terms[n.a+1].Ref, c.terms[n.a+2].Ref)
	} else if op.Unary() {
		operands = operands[:1]
	} else if v, ok := c.Value(n.b); ok && op == Pow {
		op, k, operands = PowConst, v, operands[:1]
		if v == 2 {
			op = Square
		}
	} else if v, ok := c.Value(n.a); ok && op == Pow {
		op, k, operands = ConstPow, v, operands[1:]
	} else if ok && op == Div {
		op, k, operands = ConstDiv, v, operands[1:]
	} else if op == Mul && n.a == n.b {
		op, operands = Square, operands[:1]
	}

	var slots [3]int32
	for i, r := range operands {
		if _, ok := c.Value(r); ok {
			slots[i] = c.affine(r)
		} else {
			slots[i] = c.slotOf(r)
		}
	}
	t := c.tape
	first := len(t.operand)
	for _, s := range slots[:len(operands)] {
		t.operand = append(t.operand, s)
		t.factor = append(t.factor, 0)
	}
	return c.emit(op, k, first)
}
