package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/internal/front/options"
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
	j.file, err = ampl.ReadFile(j.path, &c.Read)
	if err != nil {
		return nil, err
	}
	j.problem, err = j.file.Model.Problem()
	if err != nil {
		return nil, err
	}
	c.Scale(&j.problem)
	if c.Hessian != "exact" {
		j.problem.Hess, j.problem.HessProd = nil, nil
	}
	start = &saddle.Result{X: j.file.Model.Start()}
	j.file.Model = nil // the expressions are compiled, so their memory can go
	if !c.IgnoreDuals {
		warmStart(start, j.file)
	}
	return start, nil
}

// run reads and solves the model, and prints to log as the print level says.
// An interrupt is an outcome and not an error.
func (j *job) run(ctx context.Context, log, warnings io.Writer) (err error) {
	c := j.config
	defer j.closeLibraries()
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
		iterations, err = openTrace(c.Trace, resumes)
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, iterations.close()) }()
	}
	if c.PrintLevel >= options.PrintSummary {
		j.printProblem(log, len(res.X))
		if resumes {
			fmt.Fprintln(log, "resuming    ", c.Checkpoint)
		}
	}
	settings := c.Settings
	settings.Progress = j.progress(log, iterations)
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

// progress logs each iteration, and adds it to the trace unless that is nil.
func (j *job) progress(log io.Writer, iterations *trace) func(saddle.Iteration) bool {
	method := ""
	return func(it saddle.Iteration) bool {
		if iterations != nil {
			iterations.record(it)
		}
		if j.config.PrintLevel >= options.PrintIterations {
			if method != "" && it.Method != method {
				fmt.Fprintf(log, "     %s hands over to %s\n", method, it.Method)
			}
			method = it.Method
			printIteration(log, it)
		}
		return true
	}
}
