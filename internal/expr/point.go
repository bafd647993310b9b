package expr

import (
	"fmt"
	"math"
)

// Point evaluates the nodes of a graph at one point, without a tape. It computes only
// the nodes that are asked for and those that they need, each once. The graph may grow meanwhile.
type Point struct {
	Graph     *Graph
	X, Params []float64
	Err       error // the first failure

	value []float64 // by node
	known []bool
}

// Value returns the value of r, or NaN after a failure.
func (p *Point) Value(r Ref) float64 {
	added := len(p.Graph.nodes) - len(p.known)
	p.value = append(p.value, make([]float64, added)...)
	p.known = append(p.known, make([]bool, added)...)

	for stack := []Ref{r}; len(stack) > 0; {
		height := len(stack)
		top := stack[height-1]
		if p.has(top) {
			stack = stack[:height-1]
			continue
		}
		stack = p.pushMissing(stack, &p.Graph.nodes[top])
		if len(stack) == height {
			p.value[top], p.known[top] = p.compute(top), true
		}
	}
	return p.at(r)
}

// Fail records a failure, and returns NaN.
func (p *Point) Fail(format string, args ...any) float64 {
	if p.Err == nil {
		p.Err = fmt.Errorf(format, args...)
	}
	return math.NaN()
}

func (p *Point) has(r Ref) bool { return r <= 0 || p.known[r] }

func (p *Point) at(r Ref) float64 {
	switch j := int(^r); {
	case r == 0:
		return 0
	case r > 0:
		return p.value[r]
	case j >= len(p.X):
		return p.Fail("variable %d was added after the solve", j)
	default:
		return p.X[j]
	}
}

// pushMissing pushes the operands that n needs next. A branch waits for its condition.
func (p *Point) pushMissing(stack []Ref, n *node) []Ref {
	need := func(r Ref) {
		if !p.has(r) {
			stack = append(stack, r)
		}
	}
	switch {
	case n.op <= parameter:
	case n.op == If:
		need(p.decider(n))
	case n.listed():
		for _, t := range p.Graph.terms[n.a:n.b] {
			need(t.Ref)
		}
	default:
		need(n.a)
		need(n.b)
	}
	return stack
}

// decider returns the branch that an If takes, or its condition while that is unknown or NaN.
func (p *Point) decider(n *node) Ref {
	operands := p.Graph.terms[n.a:n.b]
	condition := operands[0].Ref
	if !p.has(condition) {
		return condition
	}
	switch truth := p.at(condition); {
	case math.IsNaN(truth):
		return condition
	case truth != 0:
		return operands[1].Ref
	}
	return operands[2].Ref
}

func (p *Point) compute(r Ref) float64 {
	switch n := &p.Graph.nodes[r]; {
	case n.op == constant:
		return n.value()
	case n.op == parameter && int(n.a) >= len(p.Params):
		return p.Fail("parameter %d was added after the solve", n.a)
	case n.op == parameter:
		return p.Params[n.a]
	case n.op == If:
		return p.at(p.decider(n))
	case n.op == Call:
		return p.call(p.Graph.callees[r], p.Graph.terms[n.a:n.b])
	case n.op == sum:
		total := 0.0
		for _, t := range p.Graph.terms[n.a:n.b] {
			total += t.Coefficient * p.at(t.Ref)
		}
		return total
	case n.op.Unary():
		return Unary(n.op, p.at(n.a))
	default:
		return Binary(n.op, p.at(n.a), p.at(n.b))
	}
}

func (p *Point) call(callee Callee, operands []Term) float64 {
	args := make([]float64, len(operands))
	for i, t := range operands {
		args[i] = p.at(t.Ref)
	}
	site := call{Callee: callee}
	v, err := site.valueAt(args)
	if err != nil {
		return p.Fail("the function %q: %w", callee.Label(), err)
	}
	return v
}
