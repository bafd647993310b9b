package solve

import (
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

// The types of other stages that every method needs.
type (
	Problem   = eval.Problem
	Point     = eval.Point
	Limits    = eval.Limits
	Counts    = eval.Counts
	Residuals = verdict.Residuals
)

// Method is an algorithm with its options.
type Method interface {
	Name() string

	// Prepare checks that the method suits the problem, sets the run's Budget.Iterations, and allocates. It evaluates nothing.
	Prepare(r *Run) (Workspace, error)
}

// Workspace is a Method with its memory for one problem structure.
type Workspace interface {
	// Iterate offers every iterate to Run.Check. It returns the status with which Check ends
	// the solve, or else Stalled or Infeasible when it can do no more.
	Iterate(start Start) (Status, error)
}

// Find returns the first workspace of type T, among w and those that it wraps by a method Unwrap.
func Find[T Workspace](w Workspace) (found T, ok bool) {
	for {
		found, ok = w.(T)
		wrapper, wraps := w.(interface{ Unwrap() Workspace })
		if ok || !wraps {
			return found, ok
		}
		w = wrapper.Unwrap()
	}
}

// Start is where a solve begins.
type Start struct {
	X, Y, Z          []float64
	Barrier, Penalty float64
}

// Step is a method's account of a step.
type Step struct {
	Kind           string
	Norm           float64
	Length         float64
	DualLength     float64
	Trials         int
	Barrier        float64
	Penalty        float64
	Regularization float64
}
