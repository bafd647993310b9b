package ampl

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/saddleopt/saddle/internal/expr"
	"github.com/saddleopt/saddle/internal/sys/textio"
	"github.com/saddleopt/saddle/model"
)

// parser builds a model from the segments of a file.
type parser struct {
	source
	options Options
	file    *File
	model   *expr.Model

	// Rows are the constraints and then the objectives. Each is the sum of two parts.
	nonlinear, linear []expr.Ref
	seen              []uint8 // by row: its parts so far
	defined           []expr.Ref
	hasDefined        []bool
	hasBounds         bool
	hasLimits         bool
	entries           [2]int // in J and in G segments
	functions         []string

	pending  []operator
	operands []expr.Term
}

const (
	nonlinearPart = 1 << iota
	linearPart
)

func (p *parser) parse() (*File, error) {
	f := &File{header: p.readHeader(), objective: -1}
	if p.Err != nil {
		return nil, p.Err
	}
	h := &f.header
	if err := p.accept(f); err != nil {
		return f, err
	}
	m := new(model.Model)
	p.file, p.model = f, open(m)
	p.model.Reserve(p.Left()/12, h.jacobianEntries+h.gradientEntries)
	p.model.Start, p.model.ConsLower, p.model.ConsUpper = make([]float64, h.vars), make([]float64, h.cons), make([]float64, h.cons)
	p.model.Lower, p.model.Upper = make([]float64, h.vars), make([]float64, h.vars)
	rows := h.cons + h.objectives
	p.nonlinear, p.linear, p.seen = make([]expr.Ref, rows), make([]expr.Ref, rows), make([]uint8, rows)
	p.defined, p.hasDefined = make([]expr.Ref, h.defined), make([]bool, h.defined)

	for p.more() {
		p.Pos++
		p.segment(p.Data[p.Pos-1])
	}
	if p.checkComplete(); p.Err != nil {
		return f, p.Err
	}
	for i, linear := range p.linear {
		if linear != 0 {
			p.nonlinear[i] = p.model.Binary(expr.Add, p.nonlinear[i], linear)
		}
	}
	p.model.Cons = p.nonlinear[:h.cons:h.cons]
	if f.objective >= 0 {
		p.model.Objective = p.nonlinear[h.cons+f.objective]
	}
	if _, constant := p.model.Value(p.model.Objective); !constant && p.model.Complements != nil {
		return f, fmt.Errorf("optimisation problems with complementarity constraints (MPECs) are %w; objno=0 drops the objective", ErrUnsupported)
	}
	f.Model = m
	return f, nil
}

// accept refuses what the header alone rules out, and picks the objective.
func (p *parser) accept(f *File) error {
	h := &f.header
	switch {
	case h.logical > 0:
		return fmt.Errorf("logical constraints are %w, and the model has %d", ErrUnsupported, h.logical)
	case h.integers > 0 && !p.options.Relax:
		return fmt.Errorf("integer variables are %w, and the model has %d; relax=yes treats them as continuous", ErrUnsupported, h.integers)
	case p.options.Objective > h.objectives:
		return fmt.Errorf("there is no objective %d: the model has %d", p.options.Objective, h.objectives)
	case p.options.Objective >= 0 && h.objectives > 0:
		f.objective = max(p.options.Objective, 1) - 1
	}
	f.Relaxed = h.integers
	return h.checkSize(p.Left())
}

func (p *parser) segment(key byte) {
	h, m := &p.file.header, p.model
	switch key | lowerCase {
	case 'c':
		if i, ok := p.row("constraint", 0, h.cons, nonlinearPart); ok {
			p.nonlinear[i] = p.expression()
		}
	case 'o':
		if i, ok := p.row("objective", h.cons, h.objectives, nonlinearPart); ok {
			if maximise := p.integer() != 0; i-h.cons == p.file.objective {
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
	case 'f': // harmless unless it is called
		p.integer()
		p.integer()
		p.integer()
		p.functions = append(p.functions, p.name())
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
	if j -= h.vars; ok && (j < 0 || p.hasDefined[j]) {
		p.fail("variable %d is defined already", j+h.vars)
	}
	count := p.count()
	p.integer() // where it is used
	linear := p.linearTerms(h.vars+h.defined, count)
	value := p.expression()
	if linear != 0 {
		value = p.model.Binary(expr.Add, value, linear)
	}
	if p.Err == nil {
		p.defined[j], p.hasDefined[j] = value, true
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
			lower[i], upper[i] = p.number(), p.number()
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

// complement reads which bounds the variable has, which its own segment says too, and the variable, counting from 1.
func (p *parser) complement(i int, isConstraint bool) {
	p.integer()
	switch j, n := p.integer(), p.file.header.vars; {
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
		if s.Indices = append(s.Indices, i); kind >= realSuffix {
			s.Values = append(s.Values, p.number())
		} else {
			s.Values = append(s.Values, float64(p.integer()))
		}
	})
	// These suffixes are constraints in disguise, so to pass over them would solve another problem.
	orderedSet := s.On == OnVariables && (strings.EqualFold(s.Name, "sosno") || strings.EqualFold(s.Name, "sos"))
	if orderedSet && !p.options.Relax && slices.ContainsFunc(s.Values, func(v float64) bool { return v != 0 }) {
		p.fail("special ordered sets are %w; relax=yes drops them", ErrUnsupported)
	}
	p.file.Suffixes = append(p.file.Suffixes, s)
}

// checkComplete catches a file that was cut between two segments.
func (p *parser) checkComplete() {
	h := &p.file.header
	var missing []string
	if i := slices.IndexFunc(p.seen, func(parts uint8) bool { return parts&nonlinearPart == 0 }); i >= h.cons {
		missing = append(missing, fmt.Sprintf("the O segment of objective %d", i-h.cons))
	} else if i >= 0 {
		missing = append(missing, fmt.Sprintf("the C segment of constraint %d", i))
	}
	if !p.hasLimits && h.cons > 0 {
		missing = append(missing, "the r segment")
	}
	if !p.hasBounds && h.vars > 0 {
		missing = append(missing, "the b segment")
	}
	for k, want := range []int{h.jacobianEntries, h.gradientEntries} {
		if p.entries[k] < want {
			missing = append(missing, fmt.Sprintf("%d of the %d entries of %c segments", want-p.entries[k], want, "JG"[k]))
		}
	}
	if missing != nil {
		p.fail("the file ends without %s", strings.Join(missing, ", "))
	}
}
