package saddle

import "github.com/saddleopt/saddle/nlp"

// The types are those of package nlp, which documents their fields.
type (
	// Problem is the functions, derivatives and limits.
	Problem = nlp.Problem
	// Settings is the tolerances, limits and reporting that all methods share.
	Settings = nlp.Settings
	// Checkpoint saves and resumes a solve.
	Checkpoint = nlp.Checkpoint
	// Method is an algorithm with its options, such as auglag.Interior.
	Method = nlp.Method
	// Iteration is what Settings.Progress is told.
	Iteration = nlp.Iteration
	// Result is the best point, its multipliers and residuals, and the work done.
	Result = nlp.Result
	// ConflictingLimit is one of the limits that make a problem infeasible.
	ConflictingLimit = nlp.ConflictingLimit
	// RayComponent is one of the variables that make a problem unbounded.
	RayComponent = nlp.RayComponent
	// Residuals is the distance from the optimality conditions.
	Residuals = nlp.Residuals
	// Status is the outcome of a solve.
	Status = nlp.Status
	// Mismatch is a wrong entry of a derivative.
	Mismatch = nlp.Mismatch
)

// NoIterations, as Settings.MaxIterations, ends a solve once its start has been measured.
const NoIterations = nlp.NoIterations

// The statuses are those of package nlp, which says what each means.
const (
	Unfinished      = nlp.Unfinished
	Optimal         = nlp.Optimal
	NearOptimal     = nlp.NearOptimal
	Infeasible      = nlp.Infeasible
	Unbounded       = nlp.Unbounded
	Stalled         = nlp.Stalled
	IterationLimit  = nlp.IterationLimit
	EvaluationLimit = nlp.EvaluationLimit
	TimeLimit       = nlp.TimeLimit
	Stopped         = nlp.Stopped
	GapClosed       = nlp.GapClosed
)
