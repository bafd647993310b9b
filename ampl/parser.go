package ampl

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/saddleopt/saddle/internal/expr"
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
	functions         map[int]string

	pending  []operator
	operands []expr.Term
	symbols  []symbol // of the current expression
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
	p.allocate()
	for p.more() {
		p.Pos++
		p.segment(p.Data[p.Pos-1])
	}
	p.checkComplete()
	if p.Err != nil {
		return f, p.Err
	}
	for i, linear := range p.linear {
		if p.nonlinear[i] == 0 {
			p.nonlinear[i] = linear
		} else if linear != 0 {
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
	f.takeScales(p.model)
	f.Model = m
	return f, nil
}

// allocate makes room for what the header declares.
func (p *parser) allocate() {
	h, m := &p.file.header, p.model
	rows := h.cons + h.objectives
	// An operator takes a node, as do a new constant and a row's two sums. Counting letters is much quicker than growing the graph.
	const leastBytesPerNode, constantsPerNode = 3, 2
	rest := p.Data[p.Pos:]
	nodes := bytes.Count(rest, []byte("o")) + bytes.Count(rest, []byte("n"))/constantsPerNode + 2*(rows+h.defined) + 1
	m.Reserve(min(nodes, len(rest)/leastBytesPerNode), h.jacobianEntries+h.gradientEntries)
	m.Start = make([]float64, h.vars)
	m.Lower, m.Upper = make([]float64, h.vars), make([]float64, h.vars)
	m.ConsLower, m.ConsUpper = make([]float64, h.cons), make([]float64, h.cons)
	p.nonlinear, p.linear = make([]expr.Ref, rows), make([]expr.Ref, rows)
	p.functions = map[int]string{}
	p.seen = make([]uint8, rows)
	p.defined, p.hasDefined = make([]expr.Ref, h.defined), make([]bool, h.defined)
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
