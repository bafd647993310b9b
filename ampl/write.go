package ampl

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/expr"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/model"
)

// Order says where a model's variables and constraints are in a file, as the
// format puts the nonlinear ones first.
type Order struct {
	// Variable k of the file is variable Vars[k] of the model, and likewise for Cons.
	Vars, Cons []int
}

// Write writes a model as an .nl file in text format. Shared expressions become defined
// variables, and parameters become the constants that they were made with.
// A model.Function becomes an imported function of its name, which the reader must supply.
func Write(w io.Writer, m *model.Model) (Order, error) {
	d := open(m).Frozen()
	tape, err := expr.Outline(d)
	if err != nil {
		return Order{}, err
	}
	out := &writer{Writer: bufio.NewWriter(w), model: d, tape: tape, n: int32(len(d.Lower))}
	if err := out.numberFunctions(); err != nil {
		return Order{}, err
	}
	out.classify()
	rows := make([]int32, 0, len(d.Cons)+1)
	for _, i := range out.order.Cons {
		rows = append(rows, tape.Output(1+i))
	}
	out.gradients, err = expr.NewGradients(tape, append(rows, tape.Output(0)))
	if err != nil {
		return Order{}, err
	}
	out.header()
	out.declareFunctions()
	out.scales()
	for _, slot := range out.shared {
		fmt.Fprintf(out, "V%d 0 0\n", out.number[slot])
		out.expression(slot)
	}
	for k, slot := range rows {
		fmt.Fprintf(out, "C%d\n", k)
		out.expression(slot)
	}
	if d.Maximize {
		out.WriteString("O0 1\n")
	} else {
		out.WriteString("O0 0\n")
	}
	out.expression(tape.Output(0))
	fmt.Fprintf(out, "x%d\n", out.n)
	for k, j := range out.order.Vars {
		writePair(out.Writer, k, out.checked(d.Start[j]))
	}
	out.limits("r", out.order.Cons, d.ConsLower, d.ConsUpper, d.ComplementOf)
	out.limits("b", out.order.Vars, d.Lower, d.Upper, func(int) int { return -1 })
	out.columnCounts()
	for k, slot := range rows {
		out.linearPart('J', k, k, slot)
	}
	out.linearPart('G', 0, len(rows), tape.Output(0))
	if out.sawNaN {
		return Order{}, errors.New("the model has a constant, a limit or a starting value that is NaN")
	}
	return out.order, out.Flush()
}

// Where a slot appears nonlinearly. The format wants variables, and defined variables, in this order.
const (
	inConstraints = 1 << iota
	inObjective
	inBoth = inConstraints | inObjective
)

var classes = [...]uint8{inBoth, inConstraints, inObjective, 0}

type writer struct {
	*bufio.Writer
	model     *expr.Model
	tape      *expr.Tape
	n         int32
	gradients *expr.Gradients // for the patterns of the constraints, in the file's order, and of the objective

	order               Order
	shared              []int32
	number              []int // by slot: in the file, or -1 for a node that is written where it is used
	vars, defined       [len(classes)]int
	nonlinearRows       int
	nonlinearObjectives int // 1 if the objective is nonlinear
	sawNaN              bool

	functions      []*expr.Callee // one for each name
	functionNumber map[string]int
}

// nonlinearTerms returns the edges of a node that are written in its expression. That
// is all of them, except that an output's variables go to its linear part.
func (w *writer) nonlinearTerms(slot int32) (edges []int) {
	_, _, operands, _ := w.tape.Node(slot)
	for e, s := range operands {
		if s >= w.n || slot < w.tape.Output(0) {
			edges = append(edges, e)
		}
	}
	return edges
}

func (w *writer) classify() {
	t := w.tape
	class, uses := make([]uint8, t.Slots()), make([]int32, t.Slots())
	for slot := t.Slots() - 1; slot >= w.n; slot-- {
		if slot > t.Output(0) {
			class[slot] = inConstraints
		} else if slot == t.Output(0) {
			class[slot] = inObjective
		}
		_, _, operands, _ := t.Node(slot)
		for _, e := range w.nonlinearTerms(slot) {
			class[operands[e]] |= class[slot]
			uses[operands[e]]++
		}
	}
	w.number = slices.Repeat([]int{-1}, int(t.Slots()))
	for c, wanted := range classes {
		for slot := range t.Output(0) {
			switch {
			case class[slot] != wanted:
			case slot < w.n:
				w.number[slot] = len(w.order.Vars)
				w.order.Vars = append(w.order.Vars, int(slot))
				w.vars[c]++
			case uses[slot] > 1:
				w.number[slot] = int(w.n) + len(w.shared)
				w.shared = append(w.shared, slot)
				w.defined[c]++
			}
		}
	}
	var linear []int
	for i := range w.model.Cons {
		if w.nonlinearTerms(t.Output(1+i)) != nil {
			w.order.Cons = append(w.order.Cons, i)
		} else {
			linear = append(linear, i)
		}
	}
	w.nonlinearRows = len(w.order.Cons)
	w.order.Cons = append(w.order.Cons, linear...)
	w.nonlinearObjectives = min(len(w.nonlinearTerms(t.Output(0))), 1)
}

func (w *writer) header() {
	m := len(w.model.Cons)
	ranges, equations, entries := 0, 0, 0
	for i, lower := range w.model.ConsLower {
		switch limitKind(lower, w.model.ConsUpper[i]) {
		case '0':
			ranges++
		case '4':
			equations++
		}
		cols := w.gradients.Cols(i)
		entries += len(cols)
	}
	gradient := w.gradients.Cols(m)
	// Each count is of a leading range of the variables.
	both, upToConstraints := w.vars[0], w.vars[0]+w.vars[1]
	upToObjective := both
	if w.vars[2] > 0 {
		upToObjective = upToConstraints + w.vars[2]
	}
	linear, nonlinear, double, shifted := w.complementCounts()
	fmt.Fprintf(w, `g3 1 1 0
 %d %d 1 %d %d	# variables, constraints, objectives, ranges, equations
 %d %d %d %d %d %d	# nonlinear constraints, objectives; complementarity constraints
 0 0	# network constraints
 %d %d %d	# nonlinear variables in constraints, objectives, both
 0 %d 0 1	# network variables, functions, arithmetic, flags
 0 0 0 0 0	# discrete variables
 %d %d	# nonzeros in the Jacobian, the gradient
 0 0	# name lengths
 %d %d %d 0 0	# defined variables in both, constraints, objectives
`, w.n, m, ranges, equations, w.nonlinearRows, w.nonlinearObjectives, linear, nonlinear, double, shifted, upToConstraints, upToObjective, both,
		len(w.functions), entries, len(gradient), w.defined[0], w.defined[1], w.defined[2])
}

func (w *writer) checked(v float64) float64 {
	w.sawNaN = w.sawNaN || math.IsNaN(v)
	return v
}

// finiteBounds returns 1 for a lower bound, plus 2 for an upper one.
func finiteBounds(lower, upper float64) int {
	return int(vec.Flag(vec.Finite(lower)) + 2*vec.Flag(vec.Finite(upper)))
}

// complementCounts returns the complementarity constraints that are linear, that are
// nonlinear, whose variable has two bounds, and whose variable has a lower bound other than zero.
func (w *writer) complementCounts() (linear, nonlinear, double, shifted int) {
	for k, i := range w.order.Cons {
		j := w.model.ComplementOf(i)
		if j < 0 {
			continue
		}
		if k < w.nonlinearRows {
			nonlinear++
		} else {
			linear++
		}
		if lower := w.model.Lower[j]; vec.Finite(lower) && vec.Finite(w.model.Upper[j]) {
			double++
		} else if vec.Finite(lower) && lower != 0 {
			shifted++
		}
	}
	return linear, nonlinear, double, shifted
}

func limitKind(lower, upper float64) byte {
	switch noLower, noUpper := math.IsInf(lower, -1), math.IsInf(upper, 1); {
	case noLower && noUpper:
		return '3'
	case noLower:
		return '1'
	case noUpper:
		return '2'
	case lower == upper:
		return '4'
	}
	return '0'
}

func (w *writer) limits(segment string, order []int, lower, upper []float64, complement func(int) int) {
	if len(order) > 0 {
		fmt.Fprintln(w, segment)
	}
	for _, i := range order {
		if j := complement(i); j >= 0 {
			fmt.Fprintln(w, "5", finiteBounds(w.model.Lower[j], w.model.Upper[j]), w.number[j]+1)
			continue
		}
		switch kind := limitKind(w.checked(lower[i]), w.checked(upper[i])); kind {
		case '0':
			fmt.Fprintln(w, "0", lower[i], upper[i])
		case '1':
			fmt.Fprintln(w, "1", upper[i])
		case '3':
			fmt.Fprintln(w, "3")
		default:
			fmt.Fprintln(w, string(kind), lower[i])
		}
	}
}

func (w *writer) columnCounts() {
	if w.n == 0 {
		return
	}
	counts, sum := make([]int, w.n), 0
	for i := range w.model.Cons {
		cols := w.gradients.Cols(i)
		for _, j := range cols {
			counts[w.number[j]]++
		}
	}
	fmt.Fprintf(w, "k%d\n", w.n-1)
	for _, count := range counts[:w.n-1] {
		sum += count
		fmt.Fprintln(w, sum)
	}
}

// linearPart lists every variable of a row, with the coefficient 0 if it appears only nonlinearly.
func (w *writer) linearPart(key byte, index, row int, slot int32) {
	cols := w.gradients.Cols(row)
	if len(cols) == 0 {
		return
	}
	numbers, values := make([]int, len(cols)), make([]float64, len(cols))
	for k, j := range cols {
		numbers[k] = w.number[j]
	}
	slices.Sort(numbers)
	_, _, operands, coefficients := w.tape.Node(slot)
	for e, s := range operands {
		if s < w.n {
			k, _ := slices.BinarySearch(numbers, w.number[s])
			values[k] = coefficients[e]
		}
	}
	fmt.Fprintf(w, "%c%d %d\n", key, index, len(cols))
	for k, j := range numbers {
		writePair(w.Writer, j, w.checked(values[k]))
	}
}
