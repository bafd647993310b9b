package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/internal/atomicfile"
	"github.com/saddleopt/saddle/internal/options"
	"github.com/saddleopt/saddle/nlp"
)

// job is one model on its way from a file to a result.
type job struct {
	path    string
	brief   bool // its JSON leaves out the vectors
	config  *options.Config
	file    *ampl.File // not nil once the header is read
	problem saddle.Problem
	result  *saddle.Result // not nil once there is an iterate
}

// load reads the model and returns its starting point.
func (j *job) load() (start *saddle.Result, err error) {
	c := j.config
	if j.file, err = ampl.ReadFile(j.path, &c.Read); err != nil {
		return nil, err
	}
	if j.problem, err = j.file.Model.Problem(); err != nil {
		return nil, err
	}
	if c.Hessian != "exact" {
		j.problem.Hess, j.problem.HessProd = nil, nil
	}
	start = &saddle.Result{X: j.file.Model.Start()}
	if j.file.Model = nil; !c.IgnoreDuals { // the expressions are compiled, so their memory can go
		warmStart(start, j.file)
	}
	return start, nil
}

// run reads and solves the model, and prints to log as the print level says.
// An interrupt is an outcome and not an error.
func (j *job) run(ctx context.Context, log, warnings io.Writer) (err error) {
	c := j.config
	res, err := j.load()
	if err != nil {
		return err
	}
	if c.Trace != "" && filepath.Clean(c.Trace) == filepath.Clean(c.Checkpoint) {
		return fmt.Errorf("%s cannot be both the trace and the checkpoint", c.Trace)
	}
	done, err := c.OpenCheckpoint(func(err error) { fmt.Fprintln(warnings, "saddle:", err) })
	if err != nil {
		return err
	}
	defer done()
	resumes := c.Settings.Checkpoint != nil && c.Settings.Checkpoint.Resume != nil
	var iterations *trace
	if c.Trace != "" {
		if iterations, err = openTrace(c.Trace, resumes); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, iterations.close()) }()
	}
	if c.PrintLevel >= options.PrintSummary {
		if j.printProblem(log, len(res.X)); resumes {
			fmt.Fprintln(log, "resuming    ", c.Checkpoint)
		}
	}
	settings := c.Settings
	method := ""
	settings.Progress = func(it saddle.Iteration) bool {
		if iterations != nil {
			iterations.record(it)
		}
		if c.PrintLevel >= options.PrintIterations {
			if method != "" && it.Method != method {
				fmt.Fprintf(log, "     %s hands over to %s\n", method, it.Method)
			}
			method = it.Method
			printIteration(log, it)
		}
		return true
	}
	solver, err := saddle.NewSolver(j.problem, len(res.X), &settings, c.Method())
	if err == nil {
		err = solver.Resolve(ctx, res)
	}
	if res.Status != saddle.Unfinished {
		j.result = res
		if c.PrintLevel >= options.PrintSummary {
			printSummaryOf(log, res)
		}
	}
	if err == nil || errors.Is(err, context.Canceled) {
		return nil
	}
	if resumes && j.result == nil {
		return fmt.Errorf("%s, with %s: %w", j.path, c.Checkpoint, errors.Unwrap(err))
	}
	return fmt.Errorf("%s: %w", j.path, errors.Unwrap(err)) // without the package's prefix
}

// solution is the .sol for the job's outcome, or for the error that ended it.
func (j *job) solution(failure error) ampl.Solution {
	s := ampl.Solution{Code: ampl.Code(saddle.Stalled)}
	res := j.result
	if res != nil {
		s.X, s.Multipliers = res.X, res.ConsMultipliers
		s.Suffixes = suffixes(res, j.problem.Maximize)
	}
	if failure != nil {
		if s.Message = fmt.Sprintf("Saddle %s: %v", version, failure); errors.Is(failure, nlp.ErrCrossedLimits) {
			s.Code = ampl.Code(saddle.Infeasible)
		}
		return s
	}
	s.Code = ampl.Code(res.Status)
	s.Message = fmt.Sprintf("Saddle %s: %s; objective %.12g\n%d iterations; %s", version, res.Status, res.F, res.Counts.Iterations, res.Message)
	s.Message = strings.Join(append([]string{s.Message}, res.Diagnosis...), "\n")
	return s
}

func (j *job) writeSolution(path string, s ampl.Solution) error {
	return atomicfile.Write(path, func(w io.Writer) error { return j.file.WriteSolution(w, s) })
}
