// Package explain puts the outcome of a solve into words, with advice after a failure. It changes nothing and evaluates nothing.
package explain

import (
	"fmt"

	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/examine"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

// Outcome is what is known of a solve that has ended. Its evaluator must be in the user's units.
type Outcome struct {
	*eval.Evaluator
	Status     verdict.Status
	Tolerances verdict.Tolerances

	// The best point.
	X, Y, Cons []float64
	Residuals  verdict.Residuals

	// The estimated error of its objective, and the least tolerance that would accept that and its residuals in both units.
	ObjectiveError, Optimality float64

	// The examiner's findings.
	Conflict       examine.Conflict
	Ray            []float64
	Mismatch       eval.Mismatch
	Refuted        bool // by that mismatch
	NoiseLimited   bool
	GradientError  float64 // if that noise is in the user's own gradient
	ResidualErrors verdict.Residuals

	Rationed                bool      // a re-solve has used what the user allows it, as each step of a controller may
	OutOfWork               bool      // the user's limit on work is reached
	NearIterates            int       // in a row, if that has ended the solve
	FirstSizes              []float64 // see FirstSizes
	Remarks, FailedAttempts []string
}

// Message returns the status in a sentence, with the remarks.
func (o *Outcome) Message() string {
	message := o.sentence()
	for _, remark := range o.Remarks {
		message += "; " + remark
	}
	return message
}

func (o *Outcome) sentence() string {
	switch unfinished := o.Status == verdict.Stalled || o.Status == verdict.NearOptimal; {
	case unfinished && o.Refuted:
		return "a derivative is wrong: " + o.Mismatch.String()
	case unfinished && o.GradientError > 0:
		return "the error in the gradient hides any further progress"
	case unfinished && o.NoiseLimited:
		return "noise in the functions hides any further progress"
	}
	switch o.Status {
	case verdict.Optimal:
		if o.Problem().Complements != nil {
			return "the system is solved within the tolerance"
		}
		return "the optimality conditions hold within the tolerances"
	case verdict.NearOptimal:
		if o.NearIterates > 0 {
			return fmt.Sprintf("%d iterates in a row were close to a solution, but outside the tolerances", o.NearIterates)
		}
		return "no more progress, close to a solution but outside the tolerances"
	case verdict.GapClosed:
		return "if the problem is convex, the objective is within the tolerance of its optimum"
	case verdict.Infeasible:
		if o.Problem().Complements != nil {
			return "a stationary point of the merit function that is not a solution" + prefixed(": ", o.violated(1))
		}
		if o.Conflict.Proved {
			return "the linear constraints cannot be met" + prefixed(": ", o.violated(1))
		}
		return "locally infeasible" + prefixed(": ", o.violated(1))
	case verdict.Unbounded:
		return "the objective improves without end" + prefixed(" as ", o.describeRay(1))
	case verdict.Stalled:
		return "no more progress"
	case verdict.IterationLimit:
		return "the iteration limit was reached"
	case verdict.EvaluationLimit:
		if o.OutOfWork {
			return "the work limit was reached"
		}
		return "the evaluation limit was reached"
	case verdict.TimeLimit:
		return "the time limit was reached"
	}
	return "stopped on request"
}
