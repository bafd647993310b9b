// Package table prints the iterations of a solve, for the library, the command and the C libraries.
package table

import (
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/saddleopt/saddle/nlp"
)

const rowsPerHeading = 20

// Table has Ipopt's columns, which scripts parse, and the penalty after them.
type Table struct {
	w      io.Writer
	method string // of the last iteration
	rows   int
}

// New returns a table that prints to w.
func New(w io.Writer) *Table { return &Table{w: w} }

// Reset begins the table of another solve.
func (t *Table) Reset() { t.method, t.rows = "", 0 }

// Print prints a row, after a heading if one is due.
func (t *Table) Print(it nlp.Iteration) {
	if t.method != "" && it.Method != t.method {
		fmt.Fprintf(t.w, "     %s hands over to %s\n", t.method, it.Method)
	}
	if t.rows%rowsPerHeading == 0 {
		fmt.Fprintln(t.w, "\niter      objective   inf_pr   inf_du lg(mu)    ||d|| lg(rg) alpha_du alpha_pr  ls lg(rho)")
	}
	fmt.Fprintln(t.w, row(it))
	t.method = it.Method
	t.rows++
}

// Restoring reports whether an iteration belongs to the interior method's feasibility phase.
func Restoring(it nlp.Iteration) bool { return it.Kind == "inner" }

func row(it nlp.Iteration) string {
	mark := ' '
	if Restoring(it) {
		mark = 'r'
	}
	line := fmt.Sprintf("%4d%c%14.7e %8.2e %8.2e %6s %8.2e %6s %8.2e %8.2e %3d %7s %s", it.Number, mark, it.F, it.Residuals.Feasibility, it.Residuals.Optimality(),
		logarithm(it.Barrier), it.Norm, logarithm(it.Regularization), it.DualLength, it.Length, it.Trials, logarithm(it.Penalty), it.Kind)
	return strings.TrimRight(line, " ")
}

func logarithm(v float64) string {
	if v == 0 {
		return "-"
	}
	return fmt.Sprintf("%.1f", math.Log10(v))
}
