package main

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/saddleopt/saddle/ampl"
)

// The parts of the option wantsol.
const (
	wantFile = 1 << iota
	wantValues
	wantDuals
	wantNoMessage
)

// amplCall is a command line as the AMPL Solver Library reads it: flags, a stub, and options.
type amplCall struct {
	stub      string
	byAMPL    bool // -AMPL: a program will read the .sol
	wantsFile bool
	solPath   string
	libraries []string // of imported functions
	options   []string
}

func parseAMPLCall(args []string) (call amplCall, err error) {
	for len(args) > 0 {
		arg := args[0]
		args = args[1:]
		takesValue := arg == "-o" || arg == "-i"
		if takesValue && len(args) == 0 {
			return call, fmt.Errorf("%s needs a file name", arg)
		} else if takesValue {
			arg, args = arg+args[0], args[1:]
		}
		switch {
		case strings.HasPrefix(arg, "-AMPL"):
			call.byAMPL = true
		case arg == "-s":
			call.wantsFile = true
		case strings.HasPrefix(arg, "-o"):
			call.wantsFile, call.solPath = true, arg[2:]
		case call.stub != "":
			call.options = append(call.options, arg)
		case strings.HasPrefix(arg, "-i"):
			call.libraries = append(call.libraries, arg[2:])
		case arg == "-e": // options are never echoed
		case arg == "--" && len(args) > 0:
			call.stub, args = args[0], args[1:]
		case strings.HasPrefix(arg, "-"):
			return call, fmt.Errorf("unknown flag %s; see `saddle help`", arg)
		default:
			call.stub = arg
		}
	}
	if call.stub == "" {
		return call, errors.New("a model is needed: saddle MODEL[.nl] -AMPL [key=value ...]")
	}
	return call, nil
}

func modelOf(stub string) string {
	if isFile(stub+".nl") || ampl.Stub(stub) == stub && !isFile(stub) {
		return stub + ".nl"
	}
	return stub
}

// amplCommand follows AMPL's protocol. Callers take a nonzero exit code for a
// crash and never read the .sol, so a failure is reported in the .sol whenever one can be written.
func (p process) amplCommand(args []string) int {
	call, err := parseAMPLCall(args)
	if err != nil {
		return p.fail(exitUsage, err)
	}
	j := &job{path: modelOf(call.stub), solPath: call.solPath}
	if !call.byAMPL && !isFile(j.path) {
		return p.fail(exitUsage, fmt.Errorf("unknown command or model %q; see `saddle help`", call.stub))
	}
	j.config, err = p.configure(call.options)
	if err != nil {
		return p.fail(exitUsage, err)
	}
	p.useLibraries(j.config, call.libraries...)
	if j.solPath == "" && (call.byAMPL || call.wantsFile || j.config.WantSol&wantFile != 0) {
		j.solPath = ampl.Stub(j.path) + ".sol"
	}

	failure := j.run(p.ctx, p.stdout, p.stderr)
	if failure != nil {
		p.report(failure)
		if j.file == nil || j.solPath == "" { // a .sol needs the header
			return exitError
		}
	}
	solution := j.solution(failure)
	solution.FollowHeader = !call.byAMPL
	if !call.byAMPL {
		j.printSolution(p.stdout, solution)
	}
	if j.solPath != "" {
		err = j.writeSolution(solution)
	}
	if err := errors.Join(err, j.outputErr); err != nil {
		return p.fail(exitError, err)
	}
	return exitOK
}

// printSolution prints what wantsol asks for.
func (j *job) printSolution(w io.Writer, s ampl.Solution) {
	wanted := j.config.WantSol
	if wanted&wantNoMessage == 0 {
		fmt.Fprintln(w, s.Message)
	}
	if wanted&wantValues != 0 {
		printValues(w, "variable", "value", "_svar", j.problem.VarNames, s.X, 1)
	}
	if wanted&wantDuals != 0 {
		printValues(w, "constraint", "dual value", "_scon", j.problem.ConsNames, s.Multipliers, -1)
	}
}

// printValues prints a column of values times a sign. Without names it uses AMPL's generic ones.
func printValues(w io.Writer, entity, quantity, generic string, names []string, values []float64, sign float64) {
	const row = "%-16s  %v\n"
	if len(values) > 0 {
		fmt.Fprintf(w, "\n"+row, entity, quantity)
	}
	for i, v := range values {
		name := fmt.Sprintf("%s[%d]", generic, i+1)
		if names != nil {
			name = names[i]
		}
		fmt.Fprintf(w, row, name, 0+sign*v) // adding zero avoids -0
	}
}
