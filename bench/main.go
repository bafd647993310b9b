// Command bench measures Saddle on scalable problems and beside its peers. It
// prints the tables of docs/benchmarks.md and docs/speed.md.
//
//	go run ./bench                      lists the benchmarks
//	go run -tags peers ./bench NAME     also has those that need Debian's C and Fortran solvers
package main

import (
	"fmt"
	"os"
	"slices"
	"strings"
)

type benchmark struct {
	name, help string
	run        func(args []string) error
}

func benchmarks() []benchmark {
	return append([]benchmark{
		{"models", "[FLAGS] FOLDER [OPTION ...]  every .nl file there by Saddle and by Ipopt, judged by the AMPL Solver Library; -h lists the flags", models},
		{"memory", "[N]  L-BFGS-B's memory on N bounded variables; 1e7 by default", memory},
		{"pde", "[SIDE]  a matrix-free control problem on a cube; 80 gives 1e6 variables", pde},
		{"precond", "[SIDE]  conjugate gradient iterations with each preconditioner", preconditioners},
		{"calls", "[PYTHON]  calls of noisy functions without derivatives, beside SciPy's SLSQP and COBYLA", calls},
		{"threads", "[SIDE]  a 3-D refactorisation on one thread and on two", threads},
		{"builds", "[PROGRAM ...]  the same on one thread, by other builds of this program", builds},
		{"nist", "FOLDER  the certified digits on NIST's nonlinear regression sets", nist},
		{"nl", "PROBLEM [N]  writes a scalable problem with about N variables as an .nl file", writeNL},
		{"page", "FILE.md [NAME ...]  renews the tables that the file marks", page},
	}, peerBenchmarks()...)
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

// size reads the one optional argument of a benchmark.
func size(args []string, fallback int) (int, error) {
	v := float64(fallback)
	if len(args) > 0 {
		if _, err := fmt.Sscan(args[0], &v); err != nil || !(v >= 2 && v <= 1e9) {
			return 0, fmt.Errorf("the size %q is not a number between 2 and 1e9", args[0])
		}
	}
	return int(v), nil
}

func heading(columns ...string) {
	fmt.Printf("| %s |\n|%s\n", strings.Join(columns, " | "), strings.Repeat(" --- |", len(columns)))
}
