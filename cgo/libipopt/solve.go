//go:build cgo

package main

// #include "private.h"
import "C"

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/front/clib"
	"github.com/saddleopt/saddle/internal/front/options"
	"github.com/saddleopt/saddle/internal/front/report"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/table"
	"github.com/saddleopt/saddle/nlp"
)

// job is one call of IpoptSolve. It runs on the calling thread, and so do the user's functions.
type job struct {
	owner     *problem
	call      *C.ipopt_call
	config    options.Config
	problem   saddle.Problem
	functions *functions
	log       *report.Log
	run       *nlp.Run
	result    saddle.Result
	iterate   iterate
	stopped   bool // by the intermediate callback
	diverged  bool // past diverging_iterates_tol
	level     int  // of what is being logged
}

// optionError is an error for which the options are to blame.
type optionError struct{ error }

//export solve_problem
func solve_problem(call *C.ipopt_call) C.int {
	code := C.int(C.Internal_Error)
	guard(call.problem, func(p *problem) error {
		j := &job{owner: p, call: call, config: *p.config, problem: p.data, level: summaryLevel}
		p.summary = nil
		err := j.solve()
		code = j.code(err)
		j.complain(err)
		return nil
	})
	return code
}

func (j *job) output() io.Writer {
	if j.call.problem.log != nil {
		return journal{j}
	}
	return stdout{}
}

// complain does nothing without an error.
func (j *job) complain(err error) {
	if err != nil {
		j.level = errorLevel
		fmt.Fprintln(j.output(), "saddle:", err)
		j.level = summaryLevel
	}
}

func (j *job) solve() error {
	c := &j.config
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	if j.call.x == nil {
		return errors.New("the start is NULL")
	}
	if err := c.ApplyIpoptFile(); err != nil {
		return optionError{err}
	}
	j.readStart()
	if err := j.describe(cancel); err != nil {
		return err
	}
	closeLog, err := j.openLog()
	if err != nil {
		return optionError{err}
	}
	defer func() { j.complain(closeLog()) }() // the result stands without its log
	closeCheckpoint, err := c.OpenCheckpoint(j.complain)
	if err != nil {
		return optionError{err}
	}
	defer closeCheckpoint()

	c.Settings.Progress = j.progress
	j.run, err = nlp.NewRun(j.problem, len(j.result.X), &c.Settings, c.Method())
	if err != nil {
		return err
	}
	c.TestDerivatives(j.log, j.problem, j.result.X)
	err = j.run.Resolve(ctx, &j.result)
	if ctx.Err() != nil { // a C++ callback has thrown, and its caller will say so
		j.result.Status = saddle.Stopped
		return nil
	}
	if j.result.Status == saddle.Unfinished {
		return err
	}
	if j.stopped && j.result.Status != saddle.Stopped {
		// Ipopt asks the callback before it tests the iterate.
		j.result.Status, j.result.Message = saddle.Stopped, "the intermediate callback asked to stop"
	}
	if status := j.result.Status; status == saddle.Optimal || status == saddle.NearOptimal {
		j.functions.returnTo(&j.problem, j.result.X)
	}
	j.log.Summary(&j.result, c.Ending(&j.result, j.diverged))
	j.writeResult()
	j.owner.summary = j.summary()
	return err
}

func (j *job) readStart() {
	call, n, m := j.call, j.call.problem.n, j.call.problem.m
	j.result.X = slices.Clone(array(call.x, n))
	// Clients pass zeros when they have no multipliers yet, and those would start the method on its bounds.
	unknown := allZero(array(call.lambda, m)) && allZero(array(call.z_L, n)) && allZero(array(call.z_U, n))
	if j.config.IgnoreDuals || unknown {
		return
	}
	j.result.ConsMultipliers = slices.Clone(array(call.lambda, m))
	if call.z_L == nil && call.z_U == nil {
		return
	}
	z := make([]float64, n)
	copy(z, array(call.z_U, n))
	for k, lower := range array(call.z_L, n) {
		z[k] -= lower
	}
	j.result.BoundMultipliers = z
}

func allZero(v []float64) bool {
	return !slices.ContainsFunc(v, func(element float64) bool { return element != 0 })
}

// describe completes the problem by the user's functions and the options.
func (j *job) describe(cancel func()) error {
	p := &j.problem
	j.functions = newFunctions(j.call, len(j.result.X), cancel)
	j.functions.connect(p)
	if err := j.config.Adapt(p); err != nil {
		return optionError{err}
	}
	if p.ObjScale < 0 { // the user's factor, which the options have let stand
		p.ObjScale, p.Maximize = -p.ObjScale, !p.Maximize
	}
	return j.functions.askPatterns(p)
}

func (j *job) openLog() (closeLog func() error, err error) {
	j.log, closeLog, err = j.config.OpenLog(j.output())
	if err != nil {
		return nil, err
	}
	for _, output := range j.owner.outputs {
		j.log.AddIpopt(output.file, output.level)
	}
	j.log.Header(clib.Title(j.problem), j.problem, len(j.result.X))
	j.config.LogNotes(j.log)
	return closeLog, nil
}

func (j *job) progress(it saddle.Iteration) (proceed bool) {
	j.level = iterationLevel
	j.log.Iteration(it)
	j.level = summaryLevel
	mode := C.int(C.RegularMode)
	if table.Restoring(it) {
		mode = C.RestorationPhaseMode
	}
	j.iterate.problem = &j.problem
	j.iterate.point, j.iterate.gradient = solve.Behind(j.run).Last()
	j.owner.current = &j.iterate
	goOn := C.call_intermediate(j.call, mode, C.int(it.Number), C.double(it.F), C.double(it.Residuals.Feasibility), C.double(it.Residuals.Optimality()),
		C.double(it.Barrier), C.double(it.Norm), C.double(it.Regularization), C.double(it.DualLength), C.double(it.Length), C.int(it.Trials))
	j.owner.current = nil
	j.stopped = j.stopped || goOn == 0
	j.diverged = !j.stopped && j.config.Diverges(it.X)
	return !j.stopped && !j.diverged
}

func (j *job) writeResult() {
	call, res, n, m := j.call, &j.result, j.call.problem.n, j.call.problem.m
	copy(array(call.x, n), res.X)
	copy(array(call.f, 1), []float64{res.F})
	copy(array(call.g, m), res.Cons)
	copy(array(call.lambda, m), res.ConsMultipliers)
	sense := senseOf(&j.problem)
	fill(array(call.z_L, n), func(k int) float64 { return sense * max(-sense*res.BoundMultipliers[k], 0) })
	fill(array(call.z_U, n), func(k int) float64 { return sense * max(sense*res.BoundMultipliers[k], 0) })
}

// code returns Ipopt's nearest code to the outcome of a solve that ended with err.
func (j *job) code(err error) C.int {
	hasResult := j.result.Status != saddle.Unfinished
	switch {
	case err == nil && j.failedForItsHessian():
		return C.Invalid_Number_Detected
	case err == nil:
		return statusCode(j.config.Ending(&j.result, j.diverged))
	case errors.As(err, new(optionError)):
		return C.Invalid_Option
	case errors.Is(err, errNoPattern):
		return C.Unrecoverable_Exception
	case hasResult:
		return C.Error_In_Step_Computation
	case j.run == nil || errors.Is(err, nlp.ErrCrossedLimits):
		return C.Invalid_Problem_Definition
	}
	return C.Invalid_Number_Detected // in the start, or in the functions there
}

// failedForItsHessian reports whether the method, which goes on without a Hessian that is undefined, never got one and then failed.
func (j *job) failedForItsHessian() bool {
	status := j.result.Status
	failed := status == saddle.Stalled || status == saddle.IterationLimit
	return failed && j.functions.hessianFailed && !j.functions.hessianWorked
}

func statusCode(ending report.Ending) C.int {
	if ending.WallTime {
		return C.Maximum_WallTime_Exceeded
	}
	switch ending.Status {
	case saddle.Optimal:
		return C.Solve_Succeeded
	case saddle.NearOptimal, saddle.GapClosed:
		return C.Solved_To_Acceptable_Level
	case saddle.Infeasible:
		return C.Infeasible_Problem_Detected
	case saddle.Unbounded:
		return C.Diverging_Iterates
	case saddle.Stalled:
		return C.Search_Direction_Becomes_Too_Small
	case saddle.IterationLimit, saddle.EvaluationLimit:
		return C.Maximum_Iterations_Exceeded
	case saddle.TimeLimit:
		return C.Maximum_CpuTime_Exceeded
	case saddle.Stopped:
		return C.User_Requested_Stop
	}
	complain(fmt.Errorf("internal error: the status is %v", ending.Status))
	return C.Internal_Error
}
