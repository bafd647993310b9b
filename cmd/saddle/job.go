package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/internal/atomicfile"
	"github.com/saddleopt/saddle/nlp"
)

// job is one model on its way from a file to a result.
type job struct {
	path    string
	config  *config
	file    *ampl.File // not nil once the header is read
	problem saddle.Problem
	result  *saddle.Result // not nil once there is an iterate
}

// load reads the model and returns its starting point.
func (j *job) load() (start *saddle.Result, err error) {
	c := j.config
	if j.file, err = ampl.ReadFile(j.path, &c.read); err != nil {
		return nil, err
	}
	if j.problem, err = j.file.Model.Problem(); err != nil {
		return nil, err
	}
	if c.hessian != "exact" {
		j.problem.Hess, j.problem.HessProd = nil, nil
	}
	start = &saddle.Result{X: j.file.Model.Start()}
	if j.file.Model = nil; !c.ignoreDuals { // the expressions are compiled, so their memory can go
		warmStart(start, j.file)
	}
	return start, nil
}

// run reads and solves the model, and prints to log as the print level says.
// An interrupt is an outcome and not an error.
func (j *job) run(ctx context.Context, log io.Writer) error {
	c := j.config
	res, err := j.load()
	if err != nil {
		return err
	}
	if c.printLevel >= printSummary {
		j.printProblem(log, len(res.X))
	}
	settings := c.settings
	method := ""
	settings.Progress = func(it saddle.Iteration) bool {
		if c.printLevel >= printIterations {
			if it.Number > 0 && it.Method != method {
				fmt.Fprintf(log, "     %s hands over to %s\n", method, it.Method)
			}
			method = it.Method
			printIteration(log, it)
		}
		return !c.noIterations
	}
	solver, err := saddle.NewSolver(j.problem, len(res.X), &settings, c.chosenMethod())
	if err == nil {
		err = solver.Resolve(ctx, res)
	}
	if res.Status != saddle.Unfinished {
		if j.result = res; c.noIterations && res.Status == saddle.Stopped {
			res.Status, res.Message = saddle.IterationLimit, "the iteration limit was reached"
		}
		if c.printLevel >= printSummary {
			printSummaryOf(log, res)
		}
	}
	if err == nil || errors.Is(err, context.Canceled) {
		return nil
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
