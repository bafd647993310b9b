package main

import (
	"errors"
	"fmt"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/front/report"
)

// checkCommand reads a model and checks its derivatives at the start. They are exact, so a
// mismatch shows a kink, a function that is mostly rounding, or a mistake in an imported function.
func (p process) checkCommand(args []string) int {
	if len(args) == 0 {
		return p.fail(exitUsage, errors.New("check needs a model: saddle check MODEL.nl [key=value ...]"))
	}
	config, err := p.configure(args[1:])
	if err != nil {
		return p.fail(exitUsage, err)
	}
	j := &job{path: args[0], config: config}
	defer j.closeLibraries()
	start, err := j.load()
	if err != nil {
		return p.fail(exitError, err)
	}
	j.logProblem(report.New(p.stdout, report.PrintSummary), len(start.X))
	mismatches, err := saddle.CheckDerivatives(j.problem, start.X)
	for _, m := range mismatches {
		fmt.Fprintln(p.stdout, m)
	}
	switch {
	case err != nil:
		return p.fail(exitError, fmt.Errorf("%s: %w", j.path, errors.Unwrap(err)))
	case mismatches != nil:
		fmt.Fprintln(p.stdout, "The model is not smooth at its start, its values there are mostly rounding, or an imported function has wrong derivatives.")
		return exitMismatch
	}
	fmt.Fprintln(p.stdout, "The derivatives agree with differences at the start.")
	return exitOK
}
