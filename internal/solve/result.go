package solve

import "time"

// Result is the outcome of a solve.
type Result struct {
	Status                   Status
	Message, Method, Variant string
	Diagnosis                []string
	Conflict                 []ConflictingLimit
	Ray                      []RayComponent

	X, Cons                           []float64
	F                                 float64
	ConsMultipliers, BoundMultipliers []float64
	Barrier, Penalty                  float64
	Gap                               float64

	Residuals Residuals
	Counts    Counts
	Times     Times
}

// ConflictingLimit has the fields of nlp.ConflictingLimit, which documents them and converts to it.
type ConflictingLimit struct {
	Bound       bool
	Index       int
	Name        string
	Limit, Move float64
}

// RayComponent has the fields of nlp.RayComponent.
type RayComponent struct {
	Index int
	Name  string
	Rate  float64
}

// Times holds the wall-clock time of one solve.
type Times struct {
	Total, Evaluation, Analysis, Factorization, Solve time.Duration
}

// Iteration is what Settings.Progress is told.
type Iteration struct {
	Number    int
	Method    string
	X         []float64
	F         float64
	Residuals Residuals
	Gap       float64
	Elapsed   time.Duration
	Step      Step
}
