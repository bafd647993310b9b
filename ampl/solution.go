package ampl

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/saddleopt/saddle/nlp"
)

// Solution is the content of a .sol file.
type Solution struct {
	// Message is shown to the user.
	Message string

	// Code is AMPL's solve_result_num; see [Code].
	Code int

	// X and Multipliers may be nil. Multipliers has the signs of
	// nlp.Result.ConsMultipliers, and is written with AMPL's.
	X, Multipliers []float64

	Suffixes []Suffix

	// FollowHeader leaves out Code and Suffixes unless the model's header asks for them, as the AMPL
	// Solver Library does. A client that does not ask, such as CasADi, may read the last lines as X.
	FollowHeader bool
}

// Code returns AMPL's solve_result_num for a status: 0 solved, 100 nearly solved, 101 solved if convex,
// 200 infeasible, 300 unbounded, 400 to 403 a limit or an interrupt, 500 failure.
func Code(s nlp.Status) int {
	switch s {
	case nlp.Optimal:
		return 0
	case nlp.NearOptimal:
		return 100
	case nlp.GapClosed:
		return 101
	case nlp.Infeasible:
		return 200
	case nlp.Unbounded:
		return 300
	case nlp.IterationLimit:
		return 400
	case nlp.TimeLimit:
		return 401
	case nlp.EvaluationLimit:
		return 402
	case nlp.Stopped:
		return 403
	}
	return 500
}

// WriteSolution writes a solution of f in the text format, which AMPL reads whatever the format of the .nl.
func (f *File) WriteSolution(w io.Writer, s Solution) error {
	h := &f.header
	if s.X != nil && len(s.X) != h.vars || s.Multipliers != nil && len(s.Multipliers) != h.cons {
		return fmt.Errorf("the solution has %d variables and %d multipliers, but the problem has %d and %d", len(s.X), len(s.Multipliers), h.vars, h.cons)
	}
	for _, suffix := range s.Suffixes {
		if len(strings.Fields(suffix.Name)) != 1 || len(suffix.Indices) != len(suffix.Values) || suffix.On < OnVariables || suffix.On > OnProblem {
			return fmt.Errorf("suffix %q needs a one-word name, a valid Entity and a value for each index", suffix.Name)
		}
	}
	out := bufio.NewWriter(w)
	// An empty line ends the message, and Pyomo and JuMP read up to the line "Options".
	for _, line := range strings.FieldsFunc(s.Message, func(r rune) bool { return r == '\n' || r == '\r' }) {
		line = strings.TrimSpace(line)
		if line == "Options" {
			line += "."
		}
		if line != "" {
			fmt.Fprintln(out, line)
		}
	}
	options := h.options
	if len(options) < 3 {
		options = []int{1, 1, 0} // readers refuse fewer
	}
	count, withTolerance := len(options), options[1] == withBoundTolerance
	if withTolerance {
		count += 2
	}
	fmt.Fprintf(out, "\nOptions\n%d\n", count)
	for _, option := range options {
		fmt.Fprintln(out, option)
	}
	fmt.Fprintf(out, "%d\n%d\n%d\n%d\n", h.cons, len(s.Multipliers), h.vars, len(s.X))
	if withTolerance {
		writeNumber(out, h.boundTolerance, '\n')
	}
	for _, y := range s.Multipliers {
		writeNumber(out, 0-y, '\n') // not -y, which would write -0
	}
	for _, x := range s.X {
		writeNumber(out, x, '\n')
	}
	if s.FollowHeader && !h.wantsSuffixes {
		return out.Flush()
	}
	fmt.Fprintf(out, "objno %d %d\n", max(f.objective, 0), s.Code)
	for _, suffix := range s.Suffixes {
		fmt.Fprintf(out, "suffix %d %d %d 0 0\n%s\n", suffix.On+realSuffix, len(suffix.Indices), len(suffix.Name)+1, suffix.Name)
		for k, i := range suffix.Indices {
			writePair(out, i, suffix.Values[k])
		}
	}
	return out.Flush()
}

// writeNumber writes the shortest digits that read back exactly.
func writeNumber(out *bufio.Writer, v float64, end byte) {
	out.Write(append(strconv.AppendFloat(out.AvailableBuffer(), v, 'g', -1, 64), end))
}

func writePair(out *bufio.Writer, i int, v float64) {
	out.Write(append(strconv.AppendInt(out.AvailableBuffer(), int64(i), 10), ' '))
	writeNumber(out, v, '\n')
}
