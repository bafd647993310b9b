// Package report prints the log of a solve, for the command and the C libraries.
package report

import (
	"fmt"
	"io"
	"math"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/table"
)

// Print levels, which match Ipopt's.
const (
	PrintSummary    = 1
	PrintIterations = 5
)

// Log prints one solve to any number of writers.
type Log struct {
	outputs []output

	// Silent suppresses all output.
	Silent bool
}

type output struct {
	w     io.Writer
	table *table.Table
	level int
	ipopt bool // it also gets the lines that scripts look for in Ipopt's log
}

// New returns a log that prints to w as the level says.
func New(w io.Writer, level int) *Log {
	return &Log{outputs: []output{{w, table.New(w), level, false}}}
}

// AddIpopt adds a writer that also gets the lines that scripts look for in Ipopt's log. The zero Log has no other.
func (l *Log) AddIpopt(w io.Writer, level int) {
	l.outputs = append(l.outputs, output{w, table.New(w), level, true})
}

// each calls print for the outputs that take the level.
func (l *Log) each(level int, print func(output)) {
	for _, o := range l.outputs {
		if o.level >= level && !l.Silent {
			print(o)
		}
	}
}

// Header prints the title, and the sizes of a problem with n variables.
func (l *Log) Header(title string, p saddle.Problem, n int) {
	l.each(PrintSummary, func(o output) {
		o.table.Reset()
		fmt.Fprintln(o.w, title)
		if o.ipopt {
			fmt.Fprintln(o.w, ipoptBanner)
		}
	})
	l.Line("variables", fmt.Sprintf("%d (%d fixed)", n, countEqual(p.Lower, p.Upper)))
	l.Line("constraints", fmt.Sprintf("%d (%d equations)", max(len(p.ConsLower), len(p.ConsUpper)), countEqual(p.ConsLower, p.ConsUpper)))
	if p.HessPattern != nil {
		jacobian := 0
		if p.JacPattern != nil {
			jacobian = p.JacPattern.Len()
		}
		l.Line("nonzeros", fmt.Sprintf("%d in the Jacobian, %d in the Hessian", jacobian, p.HessPattern.Len()))
	}
}

// Line prints a text after a label, such as "note".
func (l *Log) Line(label, text string) {
	l.each(PrintSummary, func(o output) { fmt.Fprintf(o.w, "%-12s %s\n", label, text) })
}

func countEqual(lower, upper []float64) (count int) {
	for i := range min(len(lower), len(upper)) {
		if lower[i] == upper[i] {
			count++
		}
	}
	return count
}

// Iteration prints a row of the table.
func (l *Log) Iteration(it saddle.Iteration) {
	l.each(PrintIterations, func(o output) { o.table.Print(it) })
}

// Summary prints the outcome.
func (l *Log) Summary(res *saddle.Result, ending Ending) {
	r, c, t := res.Residuals, res.Counts, res.Times
	l.each(PrintSummary, func(o output) {
		fmt.Fprintf(o.w, "\nNumber of Iterations....: %d\n\n", c.Iterations)
		if o.ipopt {
			printIpoptSummary(o.w, res, ending)
		}
	})
	method := res.Method
	if res.Variant != "" {
		method += " (" + res.Variant + ")"
	}
	if c.InnerIterations+c.KrylovIterations > 0 {
		method += fmt.Sprintf(", with %d inner and %d Krylov iterations", c.InnerIterations, c.KrylovIterations)
	}
	l.Line("status", fmt.Sprintf("%s (%s)", res.Status, res.Message))
	l.Line("objective", fmt.Sprintf("%.12g", res.F))
	if res.ObjectiveError > 0 && vec.Finite(res.ObjectiveError) { // a system has 0 even while it is unsolved
		l.Line("accuracy", fmt.Sprintf("about %.1e in the objective", res.ObjectiveError))
	}
	l.Line("residuals", fmt.Sprintf("feasibility %.1e, stationarity %.1e, complementarity %.1e", r.Feasibility, r.Stationarity, r.Complementarity))
	l.Line("work", fmt.Sprintf("%d evaluations and %d factorisations", c.Func, c.Factorizations))
	l.Line("method", method)
	l.Line("seconds", fmt.Sprintf("%.3f: evaluation %.3f, analysis %.3f, factorisation %.3f, solves %.3f",
		t.Total.Seconds(), t.Evaluation.Seconds(), t.Analysis.Seconds(), t.Factorization.Seconds(), t.Solve.Seconds()))
	if !math.IsInf(res.Gap, 1) {
		l.Line("gap", fmt.Sprintf("%.1e, if the problem is convex", res.Gap))
	}
	for _, finding := range res.Diagnosis {
		l.Line("diagnosis", finding)
	}
}
