package expr

import (
	"math"
	"strconv"
	"strings"
)

// A formula spells out a shared node at each use, so it can be exponentially longer than its graph.
// These limits keep it to about a screen, and so bound the time too.
const (
	maxPrintedBytes = 2000
	maxPrintedDepth = 100
)

const ellipsis = "..."

// precedence says how tightly a formula binds.
type precedence int

const (
	comparison precedence = iota
	additive              // as is anything with a leading minus
	multiplicative
	exponential
	atomic
)

// infix is an operator, with the precedence that each operand needs to go without brackets.
type infix struct {
	symbol           string
	own, left, right precedence
}

var infixes = map[Op]infix{
	Mul:       {"*", multiplicative, multiplicative, multiplicative},
	Div:       {"/", multiplicative, multiplicative, exponential},
	Pow:       {"^", exponential, atomic, atomic},
	Less:      {" < ", comparison, additive, additive},
	LessEqual: {" <= ", comparison, additive, additive},
	Equal:     {" == ", comparison, additive, additive},
}

var functionNames = map[Op]string{
	Sqrt: "sqrt", Exp: "exp", Log: "log", Log10: "log10", Sin: "sin", Cos: "cos", Tan: "tan",
	Asin: "asin", Acos: "acos", Atan: "atan", Atan2: "atan2", Sinh: "sinh", Cosh: "cosh", Tanh: "tanh",
	Asinh: "asinh", Acosh: "acosh", Atanh: "atanh", Abs: "abs", Min: "min", Max: "max", If: "if",
	Floor: "floor", Ceil: "ceil", Not: "not", And: "and", Or: "or",
}

// Label returns the name of thing i, or kind[i] if it has none. An index that stands in for a name counts as none.
func Label(names []string, kind string, i int) string {
	index := strconv.Itoa(i)
	if i < len(names) && names[i] != "" && names[i] != index {
		return names[i]
	}
	return kind + "[" + index + "]"
}

// Number returns the shortest text that reads back as v.
func Number(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }

// Formula returns r in infix form, with an ellipsis for what is too long or too deep.
func (m *Model) Formula(r Ref) string {
	p := printer{Model: m}
	p.operand(r, comparison)
	return p.text.String()
}

type printer struct {
	*Model
	text  strings.Builder
	depth int
	full  bool
}

func (p *printer) write(s string) {
	if p.full {
		return
	}
	if p.text.Len()+len(s) > maxPrintedBytes {
		s, p.full = ellipsis, true
	}
	p.text.WriteString(s)
}

// operand prints r, in brackets if it binds less tightly than its place needs.
func (p *printer) operand(r Ref, need precedence) {
	if p.full || p.depth == maxPrintedDepth {
		p.write(ellipsis)
		return
	}
	p.depth++
	if p.precedenceOf(r) < need {
		p.write("(")
		p.bare(r)
		p.write(")")
	} else {
		p.bare(r)
	}
	p.depth--
}

func (p *printer) precedenceOf(r Ref) precedence {
	if v, ok := p.Value(r); ok && math.Signbit(v) {
		return additive
	}
	if r <= 0 {
		return atomic
	}
	switch terms := p.termsOf(r); {
	case len(terms) == 1 && !math.Signbit(p.absorb(terms[0]).Coefficient):
		return multiplicative
	case terms != nil:
		return additive
	}
	if operator, ok := infixes[p.nodes[r].op]; ok {
		return operator.own
	}
	return atomic
}

// termsOf returns the terms of a sum, a difference or a multiple, and otherwise nil.
func (p *printer) termsOf(r Ref) []Term {
	if r <= 0 {
		return nil
	}
	switch n := &p.nodes[r]; n.op {
	case Add:
		return []Term{{1, n.a}, {1, n.b}}
	case Sub:
		return []Term{{1, n.a}, {-1, n.b}}
	case Neg:
		return []Term{{-1, n.a}}
	case sum:
		return p.terms[n.a:n.b]
	case Mul:
		if v, ok := p.Value(n.a); ok {
			return []Term{{v, n.b}}
		}
		if v, ok := p.Value(n.b); ok {
			return []Term{{v, n.a}}
		}
	}
	return nil
}

// absorb brings out the coefficient of a multiple, so that x + (-2*y) reads x - 2*y.
func (p *printer) absorb(t Term) Term {
	if inner := p.termsOf(t.Ref); len(inner) == 1 && math.Abs(t.Coefficient) == 1 {
		return Term{t.Coefficient * inner[0].Coefficient, inner[0].Ref}
	}
	return t
}

func (p *printer) bare(r Ref) {
	if v, ok := p.Value(r); ok {
		p.write(Number(v))
		return
	}
	if r < 0 {
		p.write(Label(p.VarNames, "var", p.Index(r)))
		return
	}
	n := &p.nodes[r]
	operator, isInfix := infixes[n.op]
	switch terms := p.termsOf(r); {
	case terms != nil:
		p.sum(terms)
	case isInfix:
		p.operand(n.a, operator.left)
		p.write(operator.symbol)
		p.operand(n.b, operator.right)
	case n.op == parameter:
		p.write(Label(p.ParamNames, "param", p.Index(r)))
	case n.op == Call:
		callee := p.callees[r]
		p.function(callee.Label(), p.terms[n.a:n.b])
	case n.op == If:
		p.function(functionNames[If], p.terms[n.a:n.b])
	case n.op.Unary():
		p.function(functionNames[n.op], []Term{{1, n.a}})
	default:
		p.function(functionNames[n.op], []Term{{1, n.a}, {1, n.b}})
	}
}

func (p *printer) sum(terms []Term) {
	for i := 0; i < len(terms) && !p.full; i++ {
		t := p.absorb(terms[i])
		v, isConstant := p.Value(t.Ref)
		if isConstant {
			t.Coefficient *= v
		}
		switch negative := math.Signbit(t.Coefficient); {
		case i == 0 && negative:
			p.write("-")
		case negative:
			p.write(" - ")
		case i > 0:
			p.write(" + ")
		}
		switch size := math.Abs(t.Coefficient); {
		case isConstant:
			p.write(Number(size))
		case i == 0 && t.Coefficient == 1 && len(terms) > 1:
			p.operand(t.Ref, additive)
		case size == 1:
			p.operand(t.Ref, multiplicative)
		default:
			p.write(Number(size) + "*")
			p.operand(t.Ref, multiplicative)
		}
	}
}

func (p *printer) function(name string, args []Term) {
	if name == "" {
		name = "func"
	}
	p.write(name + "(")
	for i := 0; i < len(args) && !p.full; i++ {
		if i > 0 {
			p.write(", ")
		}
		p.operand(args[i].Ref, comparison)
	}
	p.write(")")
}
