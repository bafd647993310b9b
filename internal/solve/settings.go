package solve

import (
	"cmp"
	"fmt"
	"io"
	"log/slog"
	"time"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/verdict"
	"github.com/saddleopt/saddle/sparse"
)

// DefaultTolerance is the default of Settings.Tolerance.
const DefaultTolerance = 1e-6

// Differences aim at an error of this share of the tolerance.
const differenceShare = 1e-2

// noIterations is nlp.NoIterations.
const noIterations = -1

// Settings holds what the user asks of any method. Nothing changes them during a solve.
type Settings struct {
	Tolerance, FeasibilityTolerance         float64
	NearTolerance, NearFeasibilityTolerance float64
	NearIterations                          int

	MaxIterations, MaxEvaluations int
	MaxWork                       float64
	TimeLimit                     time.Duration
	Threads                       int
	MemoryLimit                   int64

	Progress   func(Iteration) (proceed bool)
	Logger     *slog.Logger
	Checkpoint *Checkpoint
	Reducer    sparse.Reducer
}

// Checkpoint makes a solve save its state.
type Checkpoint struct {
	Save   func(write func(io.Writer) error) error
	Every  time.Duration
	Resume io.Reader
	Path   string
	Rank   int
}

// Tolerances returns the tolerances of the verdict.
func (s *Settings) Tolerances() verdict.Tolerances {
	return verdict.Tolerances{
		Feasibility: s.FeasibilityTolerance, Optimality: s.Tolerance,
		NearFeasibility: s.NearFeasibilityTolerance, NearOptimality: s.NearTolerance,
	}
}

// withDefaults checks the settings and fills in the default tolerances.
func (s Settings) withDefaults() (Settings, error) {
	iterations := float64(s.MaxIterations)
	if s.MaxIterations == noIterations {
		iterations = 0
	}
	for _, field := range [...]struct {
		name  string
		value float64
	}{
		{"Tolerance", s.Tolerance}, {"FeasibilityTolerance", s.FeasibilityTolerance},
		{"NearTolerance", s.NearTolerance}, {"NearFeasibilityTolerance", s.NearFeasibilityTolerance}, {"NearIterations", float64(s.NearIterations)},
		{"MaxIterations", iterations}, {"MaxEvaluations", float64(s.MaxEvaluations)}, {"MaxWork", s.MaxWork},
		{"TimeLimit", s.TimeLimit.Seconds()}, {"Threads", float64(s.Threads)}, {"MemoryLimit", float64(s.MemoryLimit)},
	} {
		if field.value < 0 || !vec.Finite(field.value) {
			return s, fmt.Errorf("the setting %s is %v; it must be finite and not negative", field.name, field.value)
		}
	}
	s.Tolerance = cmp.Or(s.Tolerance, DefaultTolerance)
	s.FeasibilityTolerance = cmp.Or(s.FeasibilityTolerance, s.Tolerance)
	return s, nil
}
