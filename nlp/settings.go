package nlp

import (
	"cmp"
	"fmt"
	"log/slog"
	"time"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/private"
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

	// MaxEvaluations limits the evaluations of f, and TimeLimit the wall-clock
	// time. Both are checked once an iteration. The default is no limit.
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
}

// resolved returns a copy of s, which may be nil, with the default tolerances.
func (s *Settings) resolved() (r Settings, err error) {
	if s != nil {
		r = *s
	}
	iterations := float64(r.MaxIterations)
	if r.MaxIterations == NoIterations {
		iterations = 0
	}
	for _, field := range [...]struct {
		name  string
		value float64
	}{
		{"Tolerance", r.Tolerance}, {"FeasibilityTolerance", r.FeasibilityTolerance},
		{"MaxIterations", iterations}, {"MaxEvaluations", float64(r.MaxEvaluations)},
		{"TimeLimit", r.TimeLimit.Seconds()}, {"Threads", float64(r.Threads)}, {"MemoryLimit", float64(r.MemoryLimit)},
	} {
		if field.value < 0 || !vec.Finite(field.value) {
			return r, fmt.Errorf("the setting %s is %v; it must be finite and not negative", field.name, field.value)
		}
	}
	r.Tolerance = cmp.Or(r.Tolerance, private.DefaultTolerance)
	r.FeasibilityTolerance = cmp.Or(r.FeasibilityTolerance, r.Tolerance)
	return r, nil
}
