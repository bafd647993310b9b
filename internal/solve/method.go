package solve

import (
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/examine"
	"github.com/saddleopt/saddle/internal/solve/units"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

// The types of other stages that every method needs.
type (
	Problem   = eval.Problem
	Point     = eval.Point
	Limits    = eval.Limits
	Counts    = eval.Counts
	Residuals = verdict.Residuals
	Status    = verdict.Status
)

// The statuses are those of package verdict.
const (
	Unfinished      = verdict.Unfinished
	Optimal         = verdict.Optimal
	NearOptimal     = verdict.NearOptimal
	Infeasible      = verdict.Infeasible
	Unbounded       = verdict.Unbounded
	Stalled         = verdict.Stalled
	IterationLimit  = verdict.IterationLimit
	EvaluationLimit = verdict.EvaluationLimit
	TimeLimit       = verdict.TimeLimit
	Stopped         = verdict.Stopped
	GapClosed       = verdict.GapClosed
	Outgrown        = verdict.Outgrown
	Escaped         = verdict.Escaped
	Feasible        = verdict.Feasible
	Declined        = verdict.Declined
)

// Method is an algorithm with its options.
type Method interface {
	Name() string

	// Prepare checks that the method suits the problem, and allocates. It evaluates nothing.
	Prepare(r *Run) (Plan, error)
}

// Plan is a method that is ready to iterate, with what it needs of the other stages.
type Plan struct {
	Workspace
	Needs
}

// Needs is what the other stages must know of a method.
type Needs struct {
	Iterations int          // its default limit
	Scaling    units.Policy // what it allows of a change of units
	Variant    string       // in words, the choices that it has made

	// Model, if not nil, saves the examiner from measuring the curvature.
	Model examine.Model

	ExpectDerivatives bool // it differentiates nearly every point that it evaluates
	TakesForward      bool // it can use forward differences far from a solution
	Explores          bool // its iterates are not meant to be good, so a steep one says nothing of the units
	OwnProof          bool // it ends as Infeasible by a test that the examiner cannot repeat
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
