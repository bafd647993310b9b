package fit

import "github.com/saddleopt/saddle/internal/solve"

// handover runs a method from the point where Levenberg-Marquardt gave way, if it ran. The Gauss-Newton
// Hessian is a poor model far from a fit, where undamped steps can leave for another valley.
type handover struct {
	solve.Method
	from *[]float64 // in the user's units; it serves once
}

// Prepare implements [solve.Method].
func (h handover) Prepare(run *solve.Run) (solve.Plan, error) {
	plan, err := h.Method.Prepare(run)
	plan.Workspace = handedOver{plan.Workspace, run, h.from}
	return plan, err
}

type handedOver struct {
	solve.Workspace
	run  *solve.Run
	from *[]float64
}

// Iterate implements [solve.Workspace].
func (h handedOver) Iterate(start solve.Start) (solve.Status, error) {
	if x := *h.from; x != nil {
		start.X, *h.from = h.run.Units.OverUnit(x, x, 1), nil
	}
	return h.Workspace.Iterate(start)
}

// beyondValley runs a method from the far side of a valley that ran away, and not at all if there was none.
type beyondValley struct {
	solve.Method
	valley *valley
}

// Prepare implements [solve.Method].
func (b beyondValley) Prepare(run *solve.Run) (solve.Plan, error) {
	plan, err := b.Method.Prepare(run)
	plan.Workspace = fromBeyond{plan.Workspace, run, b.valley}
	return plan, err
}

type fromBeyond struct {
	solve.Workspace
	run    *solve.Run
	valley *valley
}

// Iterate implements [solve.Workspace].
func (b fromBeyond) Iterate(start solve.Start) (solve.Status, error) {
	x := b.valley.beyond
	if x == nil {
		return solve.Stalled, nil
	}
	start.X = b.run.Units.OverUnit(x, x, 1)
	b.run.Project(start.X)
	return b.Workspace.Iterate(start)
}
