// Package expr evaluates expressions and their exact sparse derivatives.
//
// A Graph is built node by node and compiled to a flat Tape, on which each small smooth
// subtree is one node. Nodes of one shape share a program for their values and local derivatives,
// which runs on vectors. Sparse derivatives are planned once, as lists of multiply-adds on those
// local ones, and then replayed. Only shapes recurse, so an expression may be of any depth.
package expr

import "math"

// Ref is a node of a Graph or, if negative, a variable. The zero Ref is the constant 0.
type Ref int32

// Variable returns the Ref of variable j.
func Variable(j int) Ref { return Ref(^j) }

// Term is a coefficient times an expression.
type Term struct {
	Coefficient float64
	Ref         Ref
}

// A node's operands are a and b. For a sum, an If or a Call these delimit Graph.terms,
// for a constant they are the halves of its bits, and for a parameter a is its number.
type node struct {
	a, b Ref
	op   Op
}

// MaxNodes limits a graph, so that the indices of its tape fit an int32.
const MaxNodes = 1 << 29

const constantBits = 8

// hash returns so many bits of a key, by Knuth's multiplicative method.
func hash(key uint64, bits int) uint64 { return key * 0x9e3779b97f4a7c15 >> (64 - bits) }

// Graph is an acyclic graph of expressions, in which operands precede their users.
// Operations on constants are carried out at once. The zero Graph is empty.
type Graph struct {
	nodes []node
	terms []Term

	recent [1 << constantBits]Ref // by hash: the last constant. Most of a model's constants repeat

	callees map[Ref]Callee
	calls   map[callKey]Ref
}

// Reserve makes room for a first number of nodes and of terms in sums.
func (g *Graph) Reserve(nodes, terms int) {
	g.nodes = append(room[node](nodes), g.nodes...)
	g.terms = append(make([]Term, 0, terms), g.terms...)
}

func (g *Graph) add(op Op, a, b Ref) Ref {
	if len(g.nodes) == 0 {
		g.nodes = append(g.nodes, node{})
	}
	g.nodes = push(g.nodes, node{a, b, op})
	return Ref(len(g.nodes) - 1)
}

// Const returns a constant.
func (g *Graph) Const(v float64) Ref {
	n := constantNode(v)
	if n == (node{}) {
		return 0
	}
	last := &g.recent[hash(math.Float64bits(v), constantBits)]
	if *last == 0 || g.nodes[*last] != n {
		*last = g.add(constant, n.a, n.b)
	}
	return *last
}

func constantNode(v float64) node {
	bits := math.Float64bits(v)
	return node{Ref(bits >> 32), Ref(uint32(bits)), constant}
}

// Value returns the value of r if it is a constant.
func (g *Graph) Value(r Ref) (v float64, isConstant bool) {
	if r <= 0 {
		return 0, r == 0
	}
	n := &g.nodes[r]
	return n.value(), n.op == constant
}

func (n *node) value() float64 { return math.Float64frombits(uint64(n.a)<<32 | uint64(uint32(n.b))) }

// listed reports whether a node's operands are in Graph.terms.
func (n *node) listed() bool { return n.op == sum || n.op == If || n.op == Call }

// Unary returns op(a).
func (g *Graph) Unary(op Op, a Ref) Ref {
	if v, ok := g.Value(a); ok {
		return g.Const(Unary(op, v))
	}
	return g.add(op, a, 0)
}

// Binary returns op(a, b).
func (g *Graph) Binary(op Op, a, b Ref) Ref {
	if v, ok := g.Value(b); ok {
		if u, ok := g.Value(a); ok {
			return g.Const(Binary(op, u, v))
		}
		if op == Pow && v == 1 {
			return a
		} else if op == Pow && v == 0 {
			return g.Const(1)
		}
	}
	return g.add(op, a, b)
}

// Sum returns the sum of the terms, which it copies.
func (g *Graph) Sum(terms []Term) Ref {
	total := 0.0
	for _, t := range terms {
		v, ok := g.Value(t.Ref)
		if !ok {
			return g.list(sum, terms)
		}
		total += t.Coefficient * v
	}
	return g.Const(total)
}

// If returns then where the condition is not zero, and otherwise the other.
func (g *Graph) If(condition, then, otherwise Ref) Ref {
	if v, ok := g.Value(condition); ok && v == 0 {
		return otherwise
	} else if ok && v == v {
		return then
	}
	return g.list(If, []Term{{1, condition}, {1, then}, {1, otherwise}})
}

func (g *Graph) list(op Op, terms []Term) Ref {
	from := len(g.terms)
	g.terms = append(grow(g.terms, len(terms)), terms...)
	return g.add(op, Ref(from), Ref(len(g.terms)))
}

// linear reports whether a node is a constant or a linear function of its operands.
func (g *Graph) linear(n *node) bool {
	if n.op != Mul && n.op != Div {
		return n.op < Affine && n.op != parameter
	}
	_, scaledByA := g.Value(n.a)
	_, scaledByB := g.Value(n.b)
	return scaledByB || scaledByA && n.op == Mul
}
