// Command saddle solves optimisation problems in AMPL's .nl format, on its own or
// as a solver for AMPL, Pyomo and JuMP. Run `saddle help`.
package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/saddleopt/saddle/internal/front/options"
	"github.com/saddleopt/saddle/internal/front/report"
	"github.com/saddleopt/saddle/internal/sys/sysmem"
)

const version = "0.3.0"

// The exit codes are documented in docs/command.md.
const (
	exitOK          = 0
	exitError       = 1
	exitUsage       = 2
	exitNearOptimal = 3
	exitInfeasible  = 4
	exitUnbounded   = 5
	exitLimit       = 6
	exitStalled     = 7
	exitMismatch    = 8
)

const usage = `Saddle solves large, sparse nonlinear optimisation problems.

Usage:
  saddle solve MODEL.nl[.gz] [--json] [--sol FILE] [key=value ...]
  saddle batch FILE|FOLDER ... --out RESULTS.jsonl [--jobs N] [--shard i/n] [--retry STATUS,...] [key=value ...]
  saddle plot FILE.jsonl ... --out FILE.png|svg    convergence from traces, or a performance profile from results
  saddle check MODEL.nl[.gz]                 compare the derivatives with differences; exit code 8 if they differ
  saddle MODEL[.nl] -AMPL [key=value ...]    as AMPL, Pyomo and JuMP call it; writes MODEL.sol
  saddle [-s] [-oFILE] [-iLIBRARY] MODEL[.nl] [key=value ...]    as other AMPL solvers; -s writes MODEL.sol, and -o another file
  saddle -v                                  print the version
  saddle -= | --print-options                list the options

Flags of solve:
  --json       print the result as one JSON object, and nothing else, on standard output
  --sol FILE   also write the solution in AMPL's format

Flags of batch:
  --out FILE   add one JSON line a model; those that are there already are skipped
  --jobs N     solves at a time; by default one a processor
  --shard i/n  take every n-th model, from the i-th, counting from 0; by default that of a Slurm array
  --retry S,T  solve again the models whose line has one of these statuses, or all; they resume from their checkpoints

Options are read from $saddle_options and then from the arguments.
Under the name ipopt or ipopt_sens, Saddle also reads $ipopt_options and ipopt.opt, and reports as Ipopt does.

Exit codes of solve: 0 optimal, 1 error, 2 wrong usage, 3 near optimal, 4 infeasible,
5 unbounded, 6 limit or interrupt, 7 stalled. With -AMPL: 0 if a .sol was written.
`

// process is what a command may touch besides files.
type process struct {
	ctx            context.Context
	stdout, stderr io.Writer
	getenv         func(string) string
	asIpopt        bool // the command was called by that name
}

func main() {
	sysmem.OwnProcess()
	ctx, stop := signal.NotifyContext(context.Background(), stopSignals()...)
	context.AfterFunc(ctx, stop) // a second signal kills
	os.Exit(process{ctx, os.Stdout, os.Stderr, os.Getenv, isIpopt(os.Args[0])}.run(os.Args[1:]))
}

func isIpopt(command string) bool {
	name := strings.TrimSuffix(strings.ToLower(filepath.Base(command)), ".exe")
	return name == "ipopt" || name == "ipopt_sens"
}

func (p process) run(args []string) int {
	if slices.Contains(args, "-AMPL") {
		return p.amplCommand(args)
	}
	if len(args) == 0 {
		fmt.Fprint(p.stderr, usage)
		return exitUsage
	}
	if slices.Contains(args, "-h") || slices.Contains(args, "--help") {
		return p.help()
	}
	switch args[0] {
	case "batch":
		return p.batchCommand(args[1:])
	case workerCommand:
		return p.work(args[1:])
	case "plot":
		return p.plotCommand(args[1:])
	case "solve":
		return p.solveCommand(args[1:])
	case "check":
		return p.checkCommand(args[1:])
	case "-v", "--version", "version":
		if p.asIpopt { // Pyomo needs these two words first
			fmt.Fprintf(p.stdout, "Ipopt %s interface, provided by ", report.IpoptVersion)
		}
		fmt.Fprintf(p.stdout, "Saddle %s (%s/%s)\n", version, runtime.GOOS, runtime.GOARCH)
	case "-=", "--print-options", "--print-options=latex", "--print-options=doxygen":
		options.List(p.stdout)
	case "help", "-?":
		return p.help()
	default:
		return p.amplCommand(args)
	}
	return exitOK
}

func (p process) help() int {
	fmt.Fprint(p.stdout, usage, "\nOptions:\n")
	options.List(p.stdout)
	return exitOK
}

func (p process) report(err error) { fmt.Fprintln(p.stderr, "saddle:", err) }

// fail reports an error and returns the exit code.
func (p process) fail(code int, err error) int {
	p.report(err)
	return code
}
