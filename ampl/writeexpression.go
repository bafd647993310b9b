package ampl

import (
	"fmt"
	"slices"

	"github.com/saddleopt/saddle/internal/expr"
)

// token is a line of an expression, or with the key 0 a slot that is still to be expanded.
type token struct {
	key   byte // 'o', 'n', 'f', 'h', or '#' for a count
	index int32
	value float64
	text  string // what follows an 'f' or an 'h'
}

func opToken(op expr.Op) token {
	return token{key: 'o', index: int32(slices.Index(operations[:], op))}
}

func constToken(v float64) token { return token{key: 'n', value: v} }

// expression writes the node in a slot, without recursion.
func (w *writer) expression(root int32) {
	stack := []token{{index: root}}
	for len(stack) > 0 {
		t := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		switch {
		case t.key == 'o':
			fmt.Fprintf(w, "o%d\n", t.index)
		case t.key == '#':
			fmt.Fprintf(w, "%d\n", t.index)
		case t.key == 'f' || t.key == 'h':
			fmt.Fprintf(w, "%c%s\n", t.key, t.text)
		case t.key == 'n':
			w.WriteByte('n')
			writeNumber(w.Writer, w.checked(t.value), '\n')
		case t.index != root && w.number[t.index] >= 0:
			fmt.Fprintf(w, "v%d\n", w.number[t.index])
		default:
			from := len(stack)
			stack = w.expand(stack, t.index)
			slices.Reverse(stack[from:])
		}
	}
}

// expand appends the tokens of one node.
func (w *writer) expand(tokens []token, slot int32) []token {
	op, k, operands, coefficients := w.tape.Node(slot)
	switch op {
	case expr.Affine:
		edges := w.nonlinearTerms(slot)
		count := len(edges)
		if k != 0 || count == 0 {
			count++
		}
		if count == 2 { // a list has at least three
			tokens = append(tokens, opToken(expr.Add))
		} else if count > 2 {
			tokens = append(tokens, token{key: 'o', index: opSum}, token{key: '#', index: int32(count)})
		}
		for _, e := range edges {
			if coefficients[e] != 1 {
				tokens = append(tokens, opToken(expr.Mul), constToken(coefficients[e]))
			}
			tokens = append(tokens, token{index: operands[e]})
		}
		if count > len(edges) {
			tokens = append(tokens, constToken(k))
		}
		return tokens
	case expr.Call:
		return w.expandCall(tokens, slot)
	case expr.PowConst:
		return append(tokens, opToken(expr.Pow), token{index: operands[0]}, constToken(k))
	case expr.ConstPow:
		tokens = append(tokens, opToken(expr.Pow), constToken(k))
	case expr.ConstDiv:
		tokens = append(tokens, opToken(expr.Div), constToken(k))
	case expr.Min, expr.Max:
		tokens = append(tokens, opToken(op), token{key: '#', index: 2})
	default:
		tokens = append(tokens, opToken(op))
	}
	for _, s := range operands {
		tokens = append(tokens, token{index: s})
	}
	return tokens
}
