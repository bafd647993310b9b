package interior

import (
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/strategy"
)

// saddleShift is the δ from which an optimal point counts as a saddle point. A
// singular minimum also needs a shift, but a much smaller one.
const saddleShift = 1e-2

// outcome tells the strategy how the iteration ended, and whether another start may do better.
func (m *Method) outcome(status solve.Status) strategy.Outcome {
	o := strategy.Outcome{Status: status, After: m.after, X: m.now.X}
	failed := status == solve.Stalled || status == solve.Infeasible
	switch {
	case failed && m.warm:
		o.Cause = strategy.PoorWarmStart
	case status == solve.Stalled && m.reduced.active:
		o.Cause = strategy.RiskyStepsFailed
	case failed && m.hasPredicted && !m.hasLinearConstraints() && !m.retreat.used && !m.run.MayBeNoisy():
		o.Cause = strategy.RiskyStepsFailed
	case status == solve.Optimal && m.report.Regularization >= saddleShift:
		o.Cause = strategy.SaddlePoint
	}
	return o
}

func (m *Method) outcomeOf(e event) strategy.Outcome {
	if e == locallyInfeasible {
		return m.outcome(solve.Infeasible)
	}
	return m.outcome(solve.Stalled)
}
