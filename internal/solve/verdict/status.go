package verdict

import (
	"fmt"
	"slices"
)

// Status is the outcome of a solve.
type Status int

// The values are those of nlp.Status.
const (
	Unfinished Status = iota
	Optimal
	NearOptimal
	Infeasible
	Unbounded
	Stalled
	IterationLimit
	EvaluationLimit
	TimeLimit
	Stopped
	GapClosed
)

// The driver ends a method with one of these if the attempt is to go on in another way. No result has them.
const (
	Outgrown Status = -1 - iota // the iterates have left the method's units far behind
	Escaped                     // they have diverged, and none has been feasible
	Feasible                    // a search for a feasible point has found one
	Declined                    // a preliminary method leaves the problem to the next, and claims nothing
)

var statusNames = [...]string{
	"unfinished", "optimal", "near_optimal", "infeasible", "unbounded", "stalled",
	"iteration_limit", "evaluation_limit", "time_limit", "stopped", "gap_closed",
}

func (s Status) String() string {
	if uint(s) >= uint(len(statusNames)) {
		return fmt.Sprintf("status(%d)", int(s))
	}
	return statusNames[s]
}

// StatusNamed reverses String.
func StatusNamed(name string) (s Status, known bool) {
	i := slices.Index(statusNames[:], name)
	return Status(i), i >= 0
}

// IsLimit reports whether a limit ended the solve.
func (s Status) IsLimit() bool { return s == IterationLimit || s == EvaluationLimit || s == TimeLimit }

// ClaimsSolution reports whether the status says that its point is a solution, or close to one.
func (s Status) ClaimsSolution() bool { return s == Optimal || s == NearOptimal || s == GapClosed }
