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
	// TimeLimit limits the wall-clock time. A callback that has begun runs to its end. The default is no limit.
	MaxEvaluations int
	TimeLimit      time.Duration

	// Threads limits the threads of a solve, and does not affect the result.
	// The default is GOMAXPROCS, or SLURM_CPUS_PER_TASK if that is less.
	Threads int

	// MemoryLimit is the most bytes for a matrix factorisation, and for the blocks of package block. The default is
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

	// Starts, if above 1, adds that many starts less one to yours, the same ones each time. The result is the best of them,
	// with the other solutions in [Result.Others]. TimeLimit covers all starts, and the other limits each. Progress and
	// Logger follow yours alone. It needs one process and no Checkpoint, and package block refuses it. See docs/starts.md.
	Starts int

	// CopyProblem lets the starts run side by side. It returns the problem again, with callbacks that can run on another
	// goroutine beside those of every other copy, as the method Problem of a model does. It may be nil.
	CopyProblem func() (Problem, error)
}
