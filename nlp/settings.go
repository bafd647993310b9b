package nlp

import (
	"log/slog"
	"time"

	"github.com/saddleopt/saddle/sparse"
)

// NoIterations, as [Settings.MaxIterations], ends a solve once its start has been measured.
const NoIterations = -1

// Settings holds what all methods share. The zero value gives the defaults.
type Settings struct {
	// Tolerance is the most Stationarity and Complementarity in the [Residuals]
	// of an Optimal point. The default is 1e-6.
	Tolerance float64

	// FeasibilityTolerance is the most Feasibility in the Residuals of an Optimal
	// point. The default is Tolerance.
	FeasibilityTolerance float64

	// MaxIterations limits the iterations, or is NoIterations. Each method states its default.
	MaxIterations int

	// MaxEvaluations is the most calls of the objective, and the most of Cons, differences included.
	// TimeLimit limits the wall-clock time, and is checked once an iteration. The default is no limit.
	MaxEvaluations int
	TimeLimit      time.Duration

	// Threads limits the threads for linear algebra, and does not affect the
	// result. The default is GOMAXPROCS.
	Threads int

	// MemoryLimit is the most bytes for a matrix factorisation. The default is
	// GOMEMLIMIT or, on Linux, what the machine or its control group allows.
	MemoryLimit int64

	// Progress, if not nil, is called with the start and with every iterate.
	// It returns false to end the solve with the status Stopped.
	Progress func(Iteration) (proceed bool)

	// Logger, if not nil, gets each iteration at level Debug and the outcome at level Info.
	Logger *slog.Logger

	// Checkpoint, if not nil, saves the solve as it goes, or resumes it.
	Checkpoint *Checkpoint

	// Reducer, if not nil, spreads the problem over processes. Each holds a slice
	// of the variables and of the constraints, and its Func returns its share of
	// the sum f. Methods that factorise refuse it.
	Reducer sparse.Reducer

	// NearTolerance and NearFeasibilityTolerance are the tolerances of a
	// NearOptimal point. The default is 100 times those of an Optimal one.
	NearTolerance, NearFeasibilityTolerance float64

	// NearIterations, if positive, ends the solve as NearOptimal after so many such iterates
	// in a row. By default that status comes only when no method makes more progress.
	NearIterations int

	// MaxWork limits [Result.Work], over all restarts and fallbacks, and ends the solve as EvaluationLimit.
	// Unlike TimeLimit, it stops every run at the same place. The default is no limit.
	MaxWork float64
}
