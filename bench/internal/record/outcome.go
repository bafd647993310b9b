package record

import (
	"fmt"
	"math"
	"strings"

	"github.com/saddleopt/saddle"
)

// Status is the name of a saddle.Status, or one of the two below.
type Status string

const (
	Refused  Status = "error" // the model could not be read, or the solve returned an error
	Panicked Status = "panic"
)

// Outcome is what a record keeps of a solve.
type Outcome struct {
	Status            Status
	Objective         float64
	Iterations, Calls int
	Note              string // the error or the panic, on one line
}

// Observe makes a solve and returns its outcome, even if it panics.
func Observe(solve func() (*saddle.Result, error)) (o Outcome) {
	defer func() {
		cause := recover()
		if cause != nil {
			o = failure(Panicked, cause)
		}
	}()
	res, err := solve()
	if err != nil {
		return failure(Refused, err)
	}
	c := res.Counts
	calls := c.Func + c.Grad + c.Cons + c.Jac + c.JacProd + c.Hess + c.HessProd
	return Outcome{Status: Status(res.Status.String()), Objective: res.F, Iterations: c.Iterations, Calls: calls}
}

func failure(status Status, cause any) Outcome {
	words := strings.Fields(fmt.Sprint(cause))
	return Outcome{Status: status, Objective: math.NaN(), Note: strings.Join(words, " ")}
}

// worth orders the statuses. A model is lost if its worth falls, and won if it rises.
type worth int

const (
	crashed worth = iota
	refused
	undecided
	refuted // infeasible or unbounded
	nearlySolved
	solved
)

func (s Status) worth() (w worth, known bool) {
	switch s {
	case Panicked:
		return crashed, true
	case Refused:
		return refused, true
	}
	var status saddle.Status
	if err := status.UnmarshalText([]byte(s)); err != nil {
		return undecided, false
	}
	switch status {
	case saddle.Optimal:
		return solved, true
	case saddle.NearOptimal, saddle.GapClosed:
		return nearlySolved, true
	case saddle.Infeasible, saddle.Unbounded:
		return refuted, true
	}
	return undecided, true
}
