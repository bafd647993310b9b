package nlp

import "github.com/saddleopt/saddle/internal/solve/eval"

// Method is an optimisation algorithm with its options. It holds no state, so one
// value may serve many solves at once.
type Method interface {
	// Name returns the name by which the command knows the method.
	Name() string

	// Prepare checks that the method suits the run's problem, and returns a
	// Workspace for any number of solves of it. It evaluates nothing.
	Prepare(r *Run) (Workspace, error)
}

// Workspace is a [Method] with its memory for one problem structure.
type Workspace interface {
	// Iterate works from the start, which is within the bounds and must not be
	// changed. It gives every iterate to [Run.Check], the first one included, and returns
	// when that ends the solve or when it has an outcome of its own. That is only a claim, which is examined as
	// any method's is. If the examination finds a better point, Iterate is called again from there.
	Iterate(start Start) (Status, error)
}

// Start is where a solve begins. All but X is nil or zero unless it is known, as from an earlier Result.
type Start struct {
	X, Y, Z          []float64 // Y and Z are the multipliers of the constraints and the bounds
	Barrier, Penalty float64
}

// Point is a point with what is known of the problem there. Like everything that a method
// sees, it refers to a minimisation: for Problem.Maximize, f is negated. Its fields are
//
//	X    []float64
//	Y    []float64 // the method's multipliers for C
//	F    float64   // from Evaluator.Values
//	C    []float64 // from Evaluator.Values
//	Grad []float64 // from Evaluator.Derivatives
type Point eval.Point
