package solve

import (
	"time"

	"github.com/saddleopt/saddle/internal/solve/explain"
)

// Result is the outcome of a solve.
type Result struct {
	Status                   Status
	Message, Method, Variant string
	Diagnosis                []string
	Conflict                 []explain.ConflictingLimit
	Ray                      []explain.RayComponent

	X, Cons                           []float64
	F                                 float64
	ConsMultipliers, BoundMultipliers []float64
	Barrier, Penalty                  float64
	Gap, ObjectiveError               float64

	Last LastIterate

	Residuals Residuals
	Counts    Counts
	Work      float64
	Times     Times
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

	ConsMultipliers []float64
}
