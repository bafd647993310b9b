package ampl

import (
	"math"
	"slices"
	"strings"

	"github.com/saddleopt/saddle/internal/expr"
	"github.com/saddleopt/saddle/internal/sys/textio"
)

func (p *parser) segment(key byte) {
	h, m := &p.file.header, p.model
	switch key | lowerCase {
	case 'c':
		if i, ok := p.row("constraint", 0, h.cons, nonlinearPart); ok {
			p.nonlinear[i] = p.expression()
		}
	case 'o':
		if i, ok := p.row("objective", h.cons, h.objectives, nonlinearPart); ok {
			maximise := p.integer() != 0
			if i-h.cons == p.file.objective {
				m.Maximize = maximise
			}
			p.nonlinear[i] = p.expression()
		}
	case 'j':
		p.linearSegment("constraint", 0, h.cons, &p.entries[0])
	case 'g':
		p.linearSegment("objective", h.cons, h.objectives, &p.entries[1])
	case 'v':
		p.definedVariable()
	case 'b':
		p.limits(m.Lower, m.Upper, false)
		p.hasBounds = true
	case 'r':
		p.limits(m.ConsLower, m.ConsUpper, true)
		p.hasLimits = true
	case 'x':
		p.pairs("variable", h.vars, p.count(), func(j int) { m.Start[j] = p.number() })
	case 'd':
		if p.file.Multipliers == nil {
			p.file.Multipliers = make([]float64, h.cons)
		}
		p.pairs("constraint", h.cons, p.count(), func(i int) { p.file.Multipliers[i] = -p.number() })
	case 'k': // column counts, which the J segments imply
		for n := p.count(); n > 0 && p.Err == nil; n-- {
			p.next("a column count")
			p.integer()
		}
	case 's':
		p.suffix()
	case 'f':
		p.declareFunction()
	case 'l':
		p.fail("logical constraints are %w", ErrUnsupported)
	default:
		p.Pos--
		p.fail("expected the letter of a segment, found %s", textio.Quote(p.Data[p.Pos:p.Pos+1]))
	}
}

// row reads the number of a constraint or an objective, and returns its row.
func (p *parser) row(what string, first, count int, part uint8) (row int, ok bool) {
	i, ok := p.index(what, count)
	if !ok {
		return 0, false
	}
	if p.seen[first+i]&part != 0 {
		p.fail("a second segment of this kind for %s %d", what, i)
	}
	p.seen[first+i] |= part
	return first + i, p.Err == nil
}

// pairs reads records that start with an index. value reads the rest of one.
func (p *parser) pairs(what string, limit, count int, value func(index int)) {
	for ; count > 0 && p.Err == nil; count-- {
		p.next("an index and a value")
		if i, ok := p.index(what, limit); ok {
			value(i)
		}
	}
}

// linearTerms reads terms in the first limit variables, defined ones included.
func (p *parser) linearTerms(limit, count int) expr.Ref {
	terms := p.operands[:0]
	p.pairs("variable", limit, count, func(j int) {
		if coefficient := p.number(); coefficient != 0 { // zeros only announce nonlinear terms
			terms = append(terms, expr.Term{Coefficient: coefficient, Ref: p.variable(j)})
		}
	})
	p.operands = terms
	return p.model.Sum(terms)
}

func (p *parser) linearSegment(what string, first, rows int, entries *int) {
	if i, ok := p.row(what, first, rows, linearPart); ok {
		count := p.count()
		*entries += count
		p.linear[i] = p.linearTerms(p.file.header.vars, count)
	}
}

func (p *parser) definedVariable() {
	h := &p.file.header
	j, ok := p.index("variable", h.vars+h.defined)
	k := j - h.vars // among the defined variables
	if ok && (k < 0 || p.hasDefined[k]) {
		p.fail("variable %d is defined already", j)
	}
	count := p.count()
	p.integer() // where it is used
	linear := p.linearTerms(h.vars+h.defined, count)
	value := p.expression()
	if linear != 0 {
		value = p.model.Binary(expr.Add, value, linear)
	}
	if p.Err == nil {
		p.defined[k], p.hasDefined[k] = value, true
	}
}

// variable returns variable j, which is in range.
func (p *parser) variable(j int) expr.Ref {
	k := j - p.file.header.vars
	if k < 0 {
		return expr.Variable(j)
	}
	if !p.hasDefined[k] {
		p.fail("variable %d is used before its V segment", j)
	}
	return p.defined[k]
}

func (p *parser) limits(lower, upper []float64, ofConstraints bool) {
	for i := 0; i < len(lower) && p.Err == nil; i++ {
		lower[i], upper[i] = math.Inf(-1), math.Inf(1)
		switch kind := p.key("a bound"); kind {
		case '0':
			lower[i] = p.number()
			upper[i] = p.number()
		case '1':
			upper[i] = p.number()
		case '2':
			lower[i] = p.number()
		case '3':
		case '4':
			lower[i] = p.number()
			upper[i] = lower[i]
		case '5':
			p.complement(i, ofConstraints)
		default:
			p.fail("expected a bound of kind 0 to 5, found %s", textio.Quote([]byte{kind}))
		}
	}
}

// complement reads the variable that constraint i complements.
func (p *parser) complement(i int, isConstraint bool) {
	p.integer()      // which bounds the variable has; the b segment says so too
	j := p.integer() // counting from 1
	n := p.file.header.vars
	switch {
	case !isConstraint:
		p.fail("a variable cannot have a bound of kind 5")
	case j < 1 || j > n:
		p.fail("constraint %d complements variable %d, which is not between 1 and %d", i, j, n)
	default:
		p.model.Complement(i, j-1)
	}
}

// The kind of a suffix is its Entity, plus realSuffix unless its values are integers.
const realSuffix = 4

func (p *parser) suffix() {
	h := &p.file.header
	kind, _ := p.index("kind of suffix", 2*realSuffix)
	count := p.count()
	s := Suffix{Name: p.name(), On: Entity(kind & (realSuffix - 1))}
	p.pairs("owner of a suffix", [...]int{h.vars, h.cons, h.objectives, 1}[s.On], count, func(i int) {
		s.Indices = append(s.Indices, i)
		if kind >= realSuffix {
			s.Values = append(s.Values, p.number())
		} else {
			s.Values = append(s.Values, float64(p.integer()))
		}
	})
	// These suffixes declare constraints, so ignoring them would change the problem.
	orderedSet := s.On == OnVariables && (strings.EqualFold(s.Name, "sosno") || strings.EqualFold(s.Name, "sos"))
	if orderedSet && !p.options.Relax && slices.ContainsFunc(s.Values, func(v float64) bool { return v != 0 }) {
		p.fail("special ordered sets are %w; relax=yes drops them", ErrUnsupported)
	}
	p.file.Suffixes = append(p.file.Suffixes, s)
}
