package strategy

import "github.com/saddleopt/saddle/internal/solve"

// saddleNudge is the share of its size by which a saddle point is moved, to break the symmetry that held the steps there.
const saddleNudge = 1e-2

// Cause is a method's reason to think that it would do better from another start. Checkpoints hold these numbers.
type Cause int

const (
	NoCause          Cause = iota
	SaddlePoint            // the last iterate is optimal to first order, but the Hessian curves down
	PoorWarmStart          // the start's multipliers did not suit, or the solve failed from them
	RiskyStepsFailed       // steps that have no guarantee of convergence stopped making progress
)

// Restart says how a method is to begin again. No restart uses the multipliers of the user's start.
type Restart struct {
	Cause    Cause
	Cautious bool    // the method must take only steps that are sure to converge
	nudge    float64 // if not 0, the start is the last iterate, moved by this share; otherwise it is the user's
}

// restartFor is the list of restarts. Each removes its own cause, so none is made twice.
func restartFor(cause Cause) Restart {
	return [...]Restart{
		PoorWarmStart:    {Cause: cause},
		RiskyStepsFailed: {Cause: cause, Cautious: true},
		SaddlePoint:      {Cause: cause, Cautious: true, nudge: saddleNudge},
	}[cause]
}

// Outcome is how a Restartable method ended.
type Outcome struct {
	Status solve.Status
	Cause  Cause     // for a restart
	After  Cause     // of the restart that has just ended, which a checkpoint may have restored
	X      []float64 // the last iterate
}

// Restartable is a method that can tell when another start may help.
type Restartable interface {
	Iterate(start solve.Start, restart Restart) (Outcome, error)
}

// WithRestarts returns a workspace that restarts the method whenever it gives a cause. Restarts share their attempt's budget.
func WithRestarts[M Restartable](run *solve.Run, method M) *Restarting[M] {
	n, _ := run.Dims()
	return &Restarting[M]{Method: method, run: run, from: make([]float64, n)}
}

// Restarting is a Restartable method as a solve.Workspace.
type Restarting[M Restartable] struct {
	Method M
	run    *solve.Run
	from   []float64
}

// Iterate implements [solve.Workspace].
func (w *Restarting[M]) Iterate(start solve.Start) (solve.Status, error) {
	outcome, err := w.Method.Iterate(start, Restart{})
	for err == nil && outcome.Cause != NoCause && outcome.After != SaddlePoint && w.run.Examiner().GradientError() == 0 {
		restart, x := restartFor(outcome.Cause), start.X
		if restart.nudge > 0 {
			x = nudged(w.from, outcome.X, restart.nudge, w.run)
		}
		w.run.BeginAnew()
		outcome, err = w.Method.Iterate(solve.Start{X: x}, restart)
	}
	if outcome.After != SaddlePoint {
		return outcome.Status, err
	}
	// Whatever came of leaving the saddle point, an optimal point is in hand.
	if err != nil {
		w.run.NoteFailedAttempt(err)
	}
	return solve.Optimal, nil
}
