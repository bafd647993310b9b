package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/internal/front/options"
	"github.com/saddleopt/saddle/internal/front/report"
	"github.com/saddleopt/saddle/internal/sys/sysmem"
)

// job is one model on its way from a file to a result.
type job struct {
	path    string
	label   *label // in a batch, whose JSON leaves out the vectors
	solPath string // if a .sol is wanted
	config  *options.Config
	file    *ampl.File // not nil once the header is read
	problem saddle.Problem
	result  *saddle.Result // not nil once there is an iterate

	ending    report.Ending
	estimates []ampl.Suffix // for run_sens
	outputErr error         // of the log, which leaves the result as it is
}

// heapPerFileByte is about the most memory that a solve with a sparse factor takes, for each byte of its model.
const heapPerFileByte = 48

// load reads the model and returns its starting point.
func (j *job) load() (start *saddle.Result, err error) {
	c := j.config
	if info, err := os.Stat(j.path); err == nil {
		sysmem.Expect(heapPerFileByte * info.Size())
	}
	j.file, err = ampl.ReadFile(j.path, &c.Read)
	if err != nil {
		return nil, err
	}
	j.problem, err = j.compile()
	if err != nil {
		return nil, err
	}
	start = &saddle.Result{X: j.file.Model.Start()}
	if c.Settings.Starts <= 1 || j.problem.Explain != nil { // imported functions may not be safe on several threads
		j.file.Model = nil // the expressions are compiled, so their memory can go
	}
	if !c.IgnoreDuals {
		warmStart(start, j.file)
	}
	return start, nil
}

func (j *job) compile() (saddle.Problem, error) {
	p, err := j.file.Model.Problem()
	if err != nil {
		return p, err
	}
	err = j.config.Adapt(&p)
	return p, err
}

// run reads and solves the model, and prints to w as the print level says.
// An interrupt is an outcome and not an error.
func (j *job) run(ctx context.Context, w, warnings io.Writer) (err error) {
	c := j.config
	if err := j.checkOutputs(); err != nil {
		return err
	}
	defer j.closeLibraries()
	res, err := j.load()
	if err != nil {
		return err
	}
	log, closeLog, err := c.OpenLog(w)
	if err != nil {
		return err
	}
	defer func() { j.outputErr = closeLog() }()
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
	j.logProblem(log, len(res.X))
	if resumes {
		log.Line("resuming", c.Checkpoint)
	}
	c.TestDerivatives(log, j.problem, res.X)
	settings := c.Settings
	diverged := false
	settings.Progress = func(it saddle.Iteration) (proceed bool) {
		if iterations != nil {
			iterations.record(it)
		}
		log.Iteration(it)
		diverged = c.Diverges(it.X)
		return !diverged
	}
	if j.file.Model != nil {
		settings.CopyProblem = j.compile
	}
	solver, err := saddle.NewSolver(j.problem, len(res.X), &settings, c.Method())
	if err == nil {
		err = solver.Resolve(ctx, res)
	}
	if res.Status != saddle.Unfinished {
		j.result, j.ending = res, c.Ending(res, diverged)
		log.Summary(res, j.ending)
	}
	if err == nil && c.Sensitivity.Wanted && res.Status == saddle.Optimal {
		j.estimates, err = j.estimateSteps(solver, log)
		if err != nil {
			return fmt.Errorf("%s: run_sens: %w", j.path, err)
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

func (j *job) logProblem(log *report.Log, n int) {
	sense := "minimise"
	switch {
	case j.problem.Complements != nil:
		sense = "solve the complementarity problem"
	case j.problem.Maximize:
		sense = "maximise"
	}
	log.Header(fmt.Sprintf("Saddle %s: %s %s", version, sense, j.path), j.problem, n)
	if j.file.Relaxed > 0 {
		log.Line("note", fmt.Sprintf("%d integer variables are treated as continuous", j.file.Relaxed))
	}
	j.config.LogNotes(log)
}
