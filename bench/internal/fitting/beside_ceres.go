//go:build peers

package fitting

import (
	"context"
	"fmt"
	"math"
	"runtime/debug"
	"strings"
	"syscall"
	"time"

	"github.com/saddleopt/saddle/bench/internal/harness"
	"github.com/saddleopt/saddle/fit"
	"github.com/saddleopt/saddle/nlp"
)

// processorSeconds counts the kernel's time too, and that of the garbage collector.
func processorSeconds() float64 {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		return math.NaN()
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}

func bySaddle(p fit.Problem, x0 []float64) (fitOutcome, error) {
	debug.FreeOSMemory()
	began := processorSeconds()
	res, err := fit.Solve(context.Background(), p, x0, &nlp.Settings{Threads: 1}, nil)
	if err != nil {
		return fitOutcome{}, err
	}
	if res.Status != nlp.Optimal {
		return fitOutcome{}, fmt.Errorf("the fit ended as %v: %s", res.Status, res.Message)
	}
	return fitOutcome{processorSeconds() - began, res.F, res.Counts.Iterations}, nil
}

// sameAccuracy is the function_tolerance of Ceres that asks for as much as Saddle's default: a step must promise less than this share of the objective.
const sameAccuracy = 1e-12

// BesideCeres times two sparse fits.
func BesideCeres(args []string) error {
	residuals, err := harness.Size(args, 1_000_000)
	if err != nil {
		return err
	}
	d, s := newDecays(residuals), newSurvey(residuals)
	fmt.Printf("One thread of %s.\n\n", harness.Processor())
	harness.Heading("Fit", "Residuals", "Parameters", "Solver", "Iterations", "Objective over Saddle's, less 1", "Seconds", "Over Saddle's")
	for _, c := range []struct {
		name    string
		problem func() fit.Problem
		start   []float64
		ceres   func(solver string, tolerance float64) (fitOutcome, error)
		solvers []string
	}{
		{"Decays", d.problem, d.start, d.byCeres, []string{"SPARSE_NORMAL_CHOLESKY", "DENSE_SCHUR", "ITERATIVE_SCHUR", "CGNR"}},
		{"Survey", s.problem, s.start, s.byCeres, []string{"SPARSE_NORMAL_CHOLESKY", "SPARSE_SCHUR", "ITERATIVE_SCHUR", "CGNR"}},
	} {
		if len(args) > 1 && !strings.EqualFold(args[1], c.name) {
			continue
		}
		p := c.problem()
		ours, err := bySaddle(p, c.start)
		if err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		row := func(solver string, o fitOutcome) {
			fmt.Printf("| %s | %d | %d | %s | %d | %.0e | %.2f | %.2f |\n", c.name, p.Size, len(c.start), solver, o.iterations, o.objective/ours.objective-1, o.seconds, o.seconds/ours.seconds)
		}
		row("Saddle", ours)
		for _, solver := range c.solvers {
			for _, tolerance := range []float64{0, sameAccuracy} {
				theirs, err := c.ceres(solver, tolerance)
				if err != nil {
					return fmt.Errorf("%s by %s: %w", c.name, solver, err)
				}
				name := "Ceres, `" + solver + "`"
				if tolerance > 0 {
					name += fmt.Sprintf(", tolerance %g", tolerance)
				}
				row(name, theirs)
			}
		}
	}
	return nil
}
