package nlp

import (
	"fmt"

	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

// Status is the outcome of a solve. Only Optimal claims a solution.
type Status int

// New statuses are added at the end.
const (
	// Unfinished is the status of a solve that has not ended.
	Unfinished Status = iota
	// Optimal means that the point satisfies the first-order conditions for a local solution within the
	// tolerances, whatever its units, and that the estimated error of its objective is small beside the objective. See docs/statuses.md.
	Optimal
	// NearOptimal means that the method stalled with the residuals within 100 times the
	// tolerances, on a problem whose constraints are known to be feasible.
	NearOptimal
	// Infeasible means that no feasible point was seen, and that this one locally minimises the constraint violation.
	// That is a proof for linear constraints; a nonconvex problem may be feasible elsewhere. See [Result.Conflict].
	// For a system, the point is stationary for the merit function and is not a solution.
	Infeasible
	// Unbounded means that a feasible point was seen, and a direction in which the objective
	// goes on improving while no bound or constraint stops it. See [Result.Ray].
	Unbounded
	// Stalled means that the method could make no more progress.
	Stalled
	// IterationLimit, EvaluationLimit and TimeLimit mean that a limit in the Settings was reached.
	IterationLimit
	EvaluationLimit
	TimeLimit
	// Stopped means that the context was cancelled, or Settings.Progress returned false.
	Stopped
	// GapClosed means that the point is feasible and that Result.Gap is at most Tolerance times
	// max(1, |F|). That holds only if the problem is convex, which Saddle cannot check.
	GapClosed
)

func (s Status) String() string { return solve.Status(s).String() }

// MarshalText returns the String.
func (s Status) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reverses MarshalText.
func (s *Status) UnmarshalText(text []byte) error {
	status, known := verdict.StatusNamed(string(text))
	if !known {
		return fmt.Errorf("unknown status %q", text)
	}
	*s = Status(status)
	return nil
}
