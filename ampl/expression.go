package ampl

import (
	"github.com/saddleopt/saddle/internal/expr"
	"github.com/saddleopt/saddle/internal/sys/textio"
)

// maxDepth limits the nesting of an expression. A sum that is written term by term is as deep as it is long.
const maxDepth = 1_000_000

// operator waits for its operands, which go to parser.operands up to the length end.
type operator struct {
	code       int32 // negative for a call
	first, end int32
}

// expression reads an expression in prefix form, with a stack of its own.
func (p *parser) expression() expr.Ref {
	g, h := &p.model.Graph, &p.file.header
	p.pending, p.operands, p.symbols = p.pending[:0], p.operands[:0], p.symbols[:0]
	for p.Err == nil {
		value := numeric(0)
		key, number := p.plain()
		if key == 0 {
			key, number = p.item()
		}
		switch key {
		case 'o':
			if waits := p.openOperator(number); waits {
				continue
			}
		case 'v':
			if uint(number) < uint(h.vars+h.defined) {
				value.Ref = p.variable(number)
			} else {
				p.failIndex("variable", number, h.vars+h.defined)
			}
		case 'n':
			value.Ref = g.Const(p.number())
		case 'l':
			value.Ref = g.Const(float64(p.integer()))
		case 's':
			value.Ref = g.Const(float64(p.short()))
		case 'f':
			code, count := p.openCall()
			if waits := p.await(code, count); waits {
				continue
			}
			value.Ref = p.call(p.functions[^code], nil)
		case 'h':
			value = p.addSymbol(symbol{text: p.literal(), alternatives: 1})
		}
		// Give the value to the innermost operator, and apply each operator that then has all its operands.
		for {
			if isSymbol(value) && !p.takesSymbol() {
				p.fail("strings are %w except as arguments of imported functions", ErrUnsupported)
				return 0
			}
			if len(p.pending) == 0 {
				return value.Ref
			}
			top := p.pending[len(p.pending)-1]
			p.operands = append(p.operands, value)
			if len(p.operands) < int(top.end) {
				break
			}
			switch code, operands := int(top.code), p.operands[top.first:]; {
			case code < 0:
				value = numeric(p.call(p.functions[^code], operands))
			case code == opSymbolicIf:
				value = p.symbolicIf(operands)
			default:
				value = numeric(apply(g, code, operands))
			}
			p.pending = p.pending[:len(p.pending)-1]
			p.operands = p.operands[:top.first]
		}
	}
	return 0
}

// item reads the key of a part of an expression, and the number of an operator or a variable. The key is 0 after a failure.
func (p *parser) item() (key byte, number int) {
	written := p.key("an expression")
	key = p.fold(written)
	switch key {
	case 'o', 'v':
		if key == 'o' && p.shortOpcodes {
			number = p.short()
		} else {
			number = p.integer()
		}
	case 'n', 'l', 's', 'f', 'h':
	default:
		p.fail("expected an expression, found %s", textio.Quote([]byte{written}))
	}
	if p.Err != nil {
		return 0, 0
	}
	return key, number
}

// openOperator reports whether an operator waits for operands. An empty sum does not.
func (p *parser) openOperator(code int) (waits bool) {
	count := arity(code)
	switch {
	case count == 0 && refusedName(code) != "":
		p.fail("the operator %s (o%d) is %w: it belongs to logical constraints or is not continuous", refusedName(code), code, ErrUnsupported)
	case count == 0:
		p.fail("there is no operator o%d", code)
	case count == listed:
		p.next("a count of operands")
		count = p.count()
		if count == 0 && code != opSum {
			p.fail("operator o%d has no operands", code)
		} else if code == opPiecewise {
			count *= 2 // the slopes, one breakpoint fewer, and the argument
		}
	}
	return p.await(code, count)
}

// await makes an operator or a call wait for its operands, and reports whether it has any.
func (p *parser) await(code, count int) (waits bool) {
	if len(p.pending) >= maxDepth {
		p.fail("an expression is nested deeper than the limit of %d", maxDepth)
	} else if count > p.Left() {
		p.fail("the file ends inside an expression")
	}
	if p.Err != nil || count == 0 {
		return false
	}
	p.pending = append(p.pending, operator{int32(code), int32(len(p.operands)), int32(len(p.operands) + count)})
	return true
}
