// Command bench measures Saddle on scalable problems and beside its peers. It
// prints the tables of docs/benchmarks.md and docs/speed.md, and records results
// to find regressions. Each job is a package in the folder internal.
//
//	go run ./bench                      lists the benchmarks
//	go run -tags peers ./bench NAME     also has those that need Debian's C and Fortran solvers
//	go run -tags petsc ./bench tao      needs Debian's petsc-dev
package main

import (
	"fmt"
	"os"
	"slices"

	"github.com/saddleopt/saddle/bench/internal/contest"
	"github.com/saddleopt/saddle/bench/internal/fitting"
	"github.com/saddleopt/saddle/bench/internal/linear"
	"github.com/saddleopt/saddle/bench/internal/matrixfree"
	"github.com/saddleopt/saddle/bench/internal/noisy"
	"github.com/saddleopt/saddle/bench/internal/page"
	"github.com/saddleopt/saddle/bench/internal/problems"
	"github.com/saddleopt/saddle/bench/internal/record"
)

type benchmark struct {
	name, help string
	run        func(args []string) error
}

func benchmarks() []benchmark {
	return slices.Concat([]benchmark{
		{"record", "[FLAGS] FOLDER [NAME=OPTIONS ...]  keeps the outcome and calls of every .nl file there; -compare OLD NEW compares two records", record.Command},
		{"models", "[FLAGS] FOLDER [OPTION ...]  every .nl file there by Saddle and by Ipopt, judged by the AMPL Solver Library; -h lists the flags", contest.Models},
		{"memory", "[N]  L-BFGS-B's memory on N bounded variables; 1e7 by default", matrixfree.Memory},
		{"dense", "[N]  the time and memory of an iteration with one dense constraint, beside L-BFGS-B's; 1e7 variables by default", matrixfree.Dense},
		{"pde", "[SIDE]  a matrix-free control problem on a cube; 80 gives 1e6 variables", matrixfree.PDE},
		{"meshes", "[SIDE]  state solves on a coarse square and on a fine one; 512 by default", matrixfree.Meshes},
		{"cube", "[SIDE]  time and memory of a 3-D control problem with matrices; 126 gives 4e6 variables", matrixfree.Cube},
		{"precond", "[SIDE]  conjugate gradient iterations with each preconditioner", matrixfree.Preconditioners},
		{"calls", "[PYTHON]  calls of noisy functions without derivatives, beside SciPy's SLSQP and COBYLA", noisy.Calls},
		{"threads", "[SIDE]  a 3-D refactorisation on one thread and on two", linear.Threads},
		{"builds", "[PROGRAM ...]  the same on one thread, by other builds of this program", linear.Builds},
		{"nist", "FOLDER  the certified digits on NIST's nonlinear regression sets", fitting.NIST},
		{"nl", "PROBLEM [N]  writes a scalable problem with about N variables as an .nl file", problems.WriteNL},
		{"page", "FILE.md [NAME ...]  renews the tables that the file marks", page.Renew},
	}, peerBenchmarks(), petscBenchmarks(), modelBenchmarks())
}

func main() {
	all := benchmarks()
	at := slices.IndexFunc(all, func(b benchmark) bool { return len(os.Args) > 1 && b.name == os.Args[1] })
	if at < 0 {
		for _, b := range all {
			fmt.Fprintln(os.Stderr, "bench", b.name, b.help)
		}
		os.Exit(2)
	}
	if err := all[at].run(os.Args[2:]); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}
