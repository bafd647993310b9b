package expr

import (
	"fmt"
	"math"
	"slices"
)

const none = -1

// Compile returns the tape of a model. Its outputs are the objective and then the constraints.
//
// Each small smooth subtree becomes one node with a shape, and a long sum of products a quadratic form. Each largest linear subtree
// above those becomes one Affine node, as does each output. Nodes that no output uses are left out.
func Compile(m *Model) (*Tape, error) { return compile(m, true) }

// Outline returns a tape that has a node for each nonlinear operation in place
// of shapes. It shows the structure of a model, and cannot be evaluated.
func Outline(m *Model) (*Tape, error) { return compile(m, false) }

// The size of a subtree is about the number of its operations and operands.
const (
	// maxShapeSize keeps the numbers in a formula within a byte, and the registers in the cache.
	maxShapeSize = 240

	// maxShapeTerms limits a sum within a shape. A function of a longer one has a dense
	// Hessian, which is better multiplied out, and the lengths of long sums seldom repeat.
	// An input counts double, as a term that is linear gains nothing from a shape.
	maxShapeTerms = 8
	termsPerInput = 2

	// maxCopiedSize limits a shared subtree that each of its users computes for itself.
	// That is cheaper than chaining its derivatives in.
	maxCopiedSize = 16

	// Two sizes that no subtree of a shape has.
	tooLarge = maxShapeSize + 1
	emitted  = math.MaxUint8
)

// fate is what is known of a graph node.
type fate struct {
	uses  uint8 // up to 2
	size  uint8 // of the subtree below it that is not on the tape
	terms uint8 // of that subtree, as a sum
}

type compiler struct {
	*Graph
	tape  *Tape
	fuses bool
	fate  []fate
	slot  []int32 // of each emitted node

	level        []int32   // by node of the tape
	plainGroups  []int32   // by level: the group that has no shape
	coefficients []float64 // of the edges of Affine nodes, and of the pairs of forms
	edgeTo       []int32   // by slot: the edge of the current node that leads to it
	varying      []bool    // by slot, up to the last call: whether it depends on a variable

	stack, smooth, others []Term
	summands              []summand
	products              []product
	spelling
}

// summand is a coefficient times a slot.
type summand struct {
	coefficient float64
	slot        int32
}

func compile(m *Model, fuses bool) (*Tape, error) {
	if m.Err != nil {
		return nil, m.Err
	}
	if size := len(m.nodes) + len(m.terms) + len(m.Lower) + len(m.Cons); size > MaxNodes {
		return nil, fmt.Errorf("the model has %d terms, and the limit is %d", size, MaxNodes)
	}
	outputs := append([]Ref{m.Objective}, m.Cons...)
	t := &Tape{Params: slices.Clone(m.Params), vars: int32(len(m.Lower)), n: int32(len(m.Lower) + len(m.Params)), outputs: int32(len(outputs))}
	c := compiler{Graph: &m.Graph, tape: t, fuses: fuses}
	c.shapes, c.groupOf = map[string]*shape{}, map[string]int32{}
	c.allocate(outputs)
	for r := Ref(1); int(r) < len(c.nodes); r++ {
		if c.fate[r].uses > 0 {
			c.visit(r)
		}
	}
	c.emitOutputs(outputs)
	if err := t.finish(c.coefficients); err != nil {
		return nil, err
	}
	return t, nil
}

// allocate counts the uses of the nodes, and makes room for a tape of the usual size.
func (c *compiler) allocate(outputs []Ref) {
	if len(c.nodes) == 0 {
		c.Graph = &Graph{nodes: make([]node, 1)} // the constant 0
	}
	fates := zeros[fate](len(c.nodes))
	use := func(r Ref) {
		if r > 0 {
			fates[r].uses = min(fates[r].uses+1, 2)
		}
	}
	for _, r := range outputs {
		use(r)
	}
	for r := len(c.nodes) - 1; r > 0; r-- {
		switch n := &c.nodes[r]; {
		case fates[r].uses == 0 || n.op <= parameter:
		case n.listed():
			for _, t := range c.terms[n.a:n.b] {
				use(t.Ref)
			}
		case n.a == n.b && n.op == Mul:
			use(n.a)
		default:
			use(n.a)
			use(n.b)
		}
	}
	c.fate, c.slot = fates, zeros[int32](len(c.nodes))

	const graphNodesPerNode, graphNodesPerEdge = 8, 2 // guesses, which only set first capacities
	t := c.tape
	nodes := len(outputs) + len(c.nodes)/graphNodesPerNode + 1
	t.nodes, c.level = room[tapeNode](nodes), room[int32](nodes)
	t.operand = room[int32](len(c.terms) + len(c.nodes)/graphNodesPerEdge)
	c.edgeTo = make([]int32, t.n, int(t.n)+nodes)
	for slot := range c.edgeTo {
		c.edgeTo[slot] = none
	}
}

// measure returns the size of an operand, and its number of terms.
func (c *compiler) measure(r Ref) (size, terms int) {
	if r < 0 || c.fate[r].size == emitted {
		return 1, termsPerInput
	}
	return max(int(c.fate[r].size), 1), int(c.fate[r].terms)
}

// visit measures a node. It emits the node, or its operands, if they cannot be part of a larger shape.
func (c *compiler) visit(r Ref) {
	var size, terms int
	switch n := &c.nodes[r]; {
	case n.op == constant:
		return
	case n.op == parameter:
		c.record(r, c.tape.vars+int32(n.a))
		return
	case n.op == Call:
		c.record(r, c.call(r))
		return
	case c.linear(n):
		size, terms = c.measureLinear(n)
	case n.op > Call || !c.fuses:
		c.record(r, c.operation(n))
		return
	default:
		size, terms = c.fitOperands(n), 1
	}
	f := &c.fate[r]
	f.size, f.terms = uint8(size), uint8(terms)
	if f.uses > 1 && (size > maxCopiedSize || !c.fuses) {
		c.emit(r)
	}
}

func (c *compiler) measureLinear(n *node) (size, terms int) {
	if n.op == sum {
		for _, t := range c.terms[n.a:n.b] {
			termSize, termTerms := c.measure(t.Ref)
			size += termSize + 2 // with its coefficient
			terms += termTerms
		}
	} else {
		sizeA, termsA := c.measure(n.a)
		sizeB, termsB := c.measure(n.b)
		size, terms = 1+sizeA+sizeB, termsA+termsB
	}
	if size > maxShapeSize || terms > maxShapeTerms {
		return tooLarge, 1
	}
	return size, terms
}

// fitOperands emits the operands of a smooth node, the larger first, until it fits in a shape. It returns its size.
func (c *compiler) fitOperands(n *node) int {
	own := 1
	if Exp <= n.op && n.op <= Atanh {
		own = maxCopiedSize // too costly to compute twice
	}
	for {
		sizeA, _ := c.measure(n.a)
		sizeB, _ := c.measure(n.b)
		switch size := own + sizeA + sizeB; {
		case size <= maxShapeSize:
			return size
		case sizeA > sizeB:
			c.emit(n.a)
		default:
			c.emit(n.b)
		}
	}
}

func (c *compiler) record(r Ref, slot int32) { c.fate[r].size, c.slot[r] = emitted, slot }

// slotOf returns the slot of a variable or an emitted node.
func (c *compiler) slotOf(r Ref) int32 {
	if r < 0 {
		return int32(^r)
	}
	return c.slot[r]
}

// emit puts r on the tape, unless it is there.
func (c *compiler) emit(r Ref) (slot int32) {
	if r < 0 || c.fate[r].size == emitted {
		return c.slotOf(r)
	}
	n := &c.nodes[r]
	if c.linear(n) {
		c.summands = c.summands[:0]
		k := c.flatten(r)
		slot = c.affine(k, c.summands)
	} else {
		slot = c.fuse(Term{1, r})
	}
	if n.op != constant {
		c.record(r, slot)
	}
	return slot
}

// emitOutputs emits all that the outputs read before any of them, so that they get the last slots.
func (c *compiler) emitOutputs(outputs []Ref) {
	c.summands = room[summand](len(c.terms) + len(outputs))
	constants, ends := zeros[float64](len(outputs)), zeros[int32](len(outputs)+1)
	for i, r := range outputs {
		constants[i] = c.flatten(r)
		ends[i+1] = int32(len(c.summands))
	}
	t := c.tape
	t.nodes, t.operand = grow(t.nodes, len(outputs)+1), grow(t.operand, len(c.summands))
	c.coefficients = grow(c.coefficients, len(c.summands))
	for i, k := range constants {
		c.affine(k, c.summands[ends[i]:ends[i+1]])
	}
}

// flatten appends the terms of the linear tree at root to summands, and returns its constant.
// Its many products become forms. Its other smooth terms become one node if they fit in a shape, where they can share subexpressions, and otherwise one each.
func (c *compiler) flatten(root Ref) (k float64) {
	from := len(c.summands)
	stack, smooth := append(c.stack[:0], Term{1, root}), c.smooth[:0]
	for len(stack) > 0 {
		top := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		switch w, r := top.Coefficient, top.Ref; {
		case r < 0 || c.fate[r].size == emitted:
			c.summands = push(c.summands, summand{w, c.slotOf(r)})
		case c.nodes[r].op == constant:
			k += w * c.nodes[r].value()
		case c.linear(&c.nodes[r]):
			stack = c.pushOperands(stack, w, &c.nodes[r])
		default:
			smooth = push(smooth, top)
		}
	}
	slices.Reverse(c.summands[from:])
	slices.Reverse(smooth)
	smooth = c.takeProducts(smooth)
	size := 0
	for _, t := range smooth {
		size += int(c.fate[t.Ref].size) + 2
	}
	if len(smooth) > 1 && len(smooth) <= maxShapeTerms && size <= maxShapeSize {
		c.summands = push(c.summands, summand{1, c.fuse(smooth...)})
	} else {
		for _, t := range smooth {
			c.summands = push(c.summands, summand{t.Coefficient, c.emit(t.Ref)})
		}
	}
	c.stack, c.smooth = stack, smooth
	return k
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
		stack = grow(stack, int(n.b-n.a))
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

// affine emits a sum, and adds up the coefficients of a repeated operand.
func (c *compiler) affine(k float64, summands []summand) (slot int32) {
	t := c.tape
	first := len(t.operand)
	for _, s := range summands {
		if e := c.edgeTo[s.slot]; e != none {
			c.coefficients[e] += s.coefficient
			continue
		}
		c.edgeTo[s.slot] = int32(len(c.coefficients))
		t.operand, c.coefficients = push(t.operand, s.slot), push(c.coefficients, s.coefficient)
	}
	for _, s := range t.operand[first:] {
		c.edgeTo[s] = none
	}
	return c.addPlain(Affine, k, first)
}

// operation emits a node that is neither linear nor part of a shape.
// A constant base, exponent or numerator moves into the tape node's k.
func (c *compiler) operation(n *node) (slot int32) {
	op, k, operands := n.op, 0.0, []Ref{n.a, n.b, 0}[:2]
	if op == If {
		operands = append(operands[:0], c.terms[n.a].Ref, c.terms[n.a+1].Ref, c.terms[n.a+2].Ref)
	} else if op.Unary() {
		operands = operands[:1]
	} else if v, ok := c.Value(n.b); ok && op == Pow {
		op, k, operands = PowConst, v, operands[:1]
	} else if v, ok := c.Value(n.a); ok && op == Pow {
		op, k, operands = ConstPow, v, operands[1:]
	} else if ok && op == Div {
		op, k, operands = ConstDiv, v, operands[1:]
	} else if op == Mul && n.a == n.b {
		op, k, operands = PowConst, 2, operands[:1]
	}

	var slots [3]int32
	for i, r := range operands {
		slots[i] = c.emit(r)
	}
	t := c.tape
	first := len(t.operand)
	t.operand = append(t.operand, slots[:len(operands)]...)
	return c.addPlain(op, k, first)
}

// addPlain adds a node that has no shape, and whose edges are the last from first on.
func (c *compiler) addPlain(op Op, k float64, first int) (slot int32) {
	level := c.levelAbove(c.tape.operand[first:])
	for len(c.plainGroups) <= int(level) {
		c.plainGroups = push(c.plainGroups, none)
	}
	if c.plainGroups[level] == none {
		c.plainGroups[level] = c.addGroup(nil, level)
	}
	slot = c.addNode(tapeNode{op: op, k: k, first: int32(first), group: c.plainGroups[level]}, level)
	g := c.tape.groups[c.plainGroups[level]]
	g.slots = push(g.slots, slot)
	g.hasCalls = g.hasCalls || op == Call
	return slot
}

func (c *compiler) addNode(n tapeNode, level int32) (slot int32) {
	t := c.tape
	t.nodes, c.level, c.edgeTo = push(t.nodes, n), push(c.level, level), push(c.edgeTo, none)
	return t.n + int32(len(t.nodes)) - 1
}

func (c *compiler) addGroup(s *shape, level int32) (index int32) {
	t := c.tape
	t.groups = push(t.groups, &group{shape: s, level: level})
	return int32(len(t.groups) - 1)
}

func (c *compiler) levelAbove(operands []int32) (level int32) {
	for _, s := range operands {
		if s >= c.tape.n {
			level = max(level, c.level[s-c.tape.n]+1)
		}
	}
	return level
}
