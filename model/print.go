package model

import (
	"fmt"
	"math"
	"strings"

	"github.com/saddleopt/saddle/internal/expr"
)

// maxPrintedLines limits each section of a printed model to what a person would read.
const maxPrintedLines = 100

// String returns e as a formula, such as "2*x^2 - sin(y)", for people to read. A variable or a parameter without
// a name is var[j] or param[j]. What lies past 2000 bytes, or deeper than 100 operations, is replaced by "...".
func (e Expr) String() string {
	if e.model == nil {
		return expr.Number(e.constant)
	}
	return e.model.open().Formula(e.ref)
}

// String returns the objective, the first 100 each of the constraints, variables and parameters, and
// any mistake in building the model. It is for people to read; ampl.Write saves a whole model.
func (m *Model) String() string {
	d := m.open()
	var b strings.Builder
	sense := "minimize"
	if d.Maximize {
		sense = "maximize"
	}
	fmt.Fprintf(&b, "%s %s", sense, d.Formula(d.Objective))
	section(&b, "subject to", len(d.Cons), func(i int) string {
		label, body := expr.Label(d.ConsNames, "cons", i), d.Formula(d.Cons[i])
		if j := d.ComplementOf(i); j >= 0 {
			return label + ": " + body + " complements " + d.Formula(expr.Variable(j))
		}
		return label + ": " + between(d.ConsLower[i], body, d.ConsUpper[i])
	})
	section(&b, "variables", len(d.Lower), func(j int) string {
		return between(d.Lower[j], d.Formula(expr.Variable(j)), d.Upper[j]) + ", start " + expr.Number(d.Start[j])
	})
	section(&b, "parameters", len(d.Params), func(j int) string {
		return expr.Label(d.ParamNames, "param", j) + " = " + expr.Number(d.Params[j])
	})
	if d.Err != nil {
		fmt.Fprintf(&b, "\nmistake: %v", d.Err)
	}
	return b.String()
}

func section(b *strings.Builder, title string, count int, line func(i int) string) {
	if count > 0 {
		b.WriteString("\n" + title)
	}
	for i := range min(count, maxPrintedLines) {
		b.WriteString("\n  " + line(i))
	}
	if count > maxPrintedLines {
		fmt.Fprintf(b, "\n  ... and %d more", count-maxPrintedLines)
	}
}

func between(lower float64, body string, upper float64) string {
	switch noLower, noUpper := math.IsInf(lower, -1), math.IsInf(upper, 1); {
	case noLower && noUpper:
		return body + " free"
	case lower == upper:
		return body + " = " + expr.Number(lower)
	case noLower:
		return body + " <= " + expr.Number(upper)
	case noUpper:
		return body + " >= " + expr.Number(lower)
	}
	return expr.Number(lower) + " <= " + body + " <= " + expr.Number(upper)
}
