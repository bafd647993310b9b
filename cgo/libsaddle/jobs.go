//go:build cgo

package main

import (
	"context"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/solve/relay"
)

// The tasks that the library adds to those of package saddle. It answers taskLog itself.
const (
	taskProgress = 2 * saddle.TaskReduce << iota
	taskResiduals
	taskResidualJac
	taskResidualProd
	taskResidualTransProd

	taskLog saddle.Task = 1 << 30

	tasksOfFit = taskResiduals | taskResidualJac | taskResidualProd | taskResidualTransProd
	tasksKnown = relay.All | taskProgress | tasksOfFit
)

// outcome is what the C function of a job returns, with its message.
type outcome struct {
	code    int
	message string
}

// job is a solve, a check of the derivatives or a sensitivity.
type job func(ctx context.Context) (outcome, error)

type request = relay.Request[saddle.Task]

// startJob begins a job, whose requests then come from s.relay.
func (s *solver) startJob(run job) {
	s.relay.Start(context.Background(), func(ctx context.Context) { s.outcome, s.err = run(ctx) })
}

// isAsking reports whether a request for the task waits for its answer.
func (s *solver) isAsking(task saddle.Task) bool {
	waiting := s.relay.Waiting()
	return waiting != nil && waiting.Task == task
}
