package equations

import (
	"errors"

	"github.com/saddleopt/saddle/internal/method/builtin"
	"github.com/saddleopt/saddle/internal/method/square"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/examine"
	"github.com/saddleopt/saddle/nlp"
)

const (
	defaultIterations = 1000

	// maxGMRESRestart bounds the memory of the basis, which holds that many vectors.
	maxGMRESRestart = 1000
)

// Steps is how the linear systems are solved.
type Steps int

const (
	// Auto is Direct if the Jacobian or its pattern is given, or if there are at most 200 unknowns and
	// no Precond. Otherwise, or if the factorisation would not fit in memory or take minutes, it is Krylov.
	// If Krylov steps fail and there is no Precond, Auto finds the pattern from values and goes on as Direct.
	Auto Steps = iota
	// Direct factorises the Jacobian. One that is symmetric gives a matrix of half the order.
	Direct
	// Krylov needs only products, and solves no more accurately than the iteration deserves. It
	// runs MINRES if the Jacobian proves symmetric and has no Precond, and otherwise GMRES.
	Krylov
)

// Newton is the path Newton method (Ralph 1994; Facchinei and Pang 2003, §8.1). It searches along
// the path on which a Newton approximation of the system falls linearly to zero. For equations that
// path is straight. For a complementarity problem it is the piecewise-linear path of the normal map.
// Near a regular solution it converges quadratically.
//
// Past a singular piece, direct steps seek the path by an interior method. Where the path fails, a line search
// on a merit function takes over (their §8.3), until it has halved that function or found a stationary point.
//
// An iteration costs one linear solve for each piece of the path that it visits, which the result counts as
// InnerIterations. The default limit is 1000 iterations. Besides a [System], the method takes
// any problem whose objective is constant and whose constraints are a square system.
type Newton struct {
	// Steps is how the linear systems are solved. The default is Auto.
	Steps Steps

	// GMRESRestart is the size of GMRES's basis, at most 1000. The default is 30.
	GMRESRestart int
}

// Name returns "equations".
func (Newton) Name() string { return "equations" }

// Prepare implements [nlp.Method].
func (o Newton) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	return builtin.Prepare(run, o.checkOptions(), o.prepare)
}

func (o Newton) checkOptions() error {
	if o.Steps < Auto || o.Steps > Krylov || o.GMRESRestart < 0 || o.GMRESRestart > maxGMRESRestart {
		return errors.New("its Steps or its GMRESRestart is out of range")
	}
	return nil
}

func (o Newton) prepare(run *solve.Run) (solve.Plan, error) {
	s := square.NewSystem(run)
	if err := s.PairInOrder(); err != nil {
		return solve.Plan{}, err
	}
	linear, err := newLinear(s, o)
	if err != nil {
		return solve.Plan{}, err
	}
	w := &workspace{System: s, linear: linear, path: newPath(linear), merit: merit{linear: linear}, root: run.Examiner().Root()}
	return solve.Plan{Workspace: w, Needs: solve.Needs{Iterations: defaultIterations, OwnProof: true}}, nil
}

type workspace struct {
	*square.System
	linear *linear
	path   *path
	merit  merit
	root   *examine.Root
}

// Iterate implements [solve.Workspace].
// Direct steps are surer than Krylov steps. So where those fail for want of a matrix, it seeks the pattern and begins again.
func (w *workspace) Iterate(start solve.Start) (solve.Status, error) {
	status, err := w.iterate(start.X)
	if failed := err == nil && (status == solve.Stalled || status == solve.Infeasible); !failed || !w.mayDiscover() {
		return status, err
	}
	if found := w.Run.DiscoverJacobian(start.X, w.Now.X); !found {
		return status, nil
	}
	w.Run.BeginAnew()
	return w.iterate(start.X)
}

func (w *workspace) mayDiscover() bool {
	return w.linear.discovers && !w.Run.HasDiscovered() && !w.Run.HasOptimum() && !w.root.Small()
}

func (w *workspace) iterate(x []float64) (solve.Status, error) {
	if err := w.Begin(x); err != nil {
		return solve.Unfinished, err
	}
	if steepest := w.MaxAbs(w.Now.Grad); steepest > 0 {
		return solve.Unfinished, errors.New("the method equations cannot minimise an objective")
	}
	w.linear.reset()
	w.path.reset()
	w.merit.reset()
	w.root.Begin(w.Now.Point)
	for {
		w.judge()
		if _, status := w.Run.Check(w.Now.Point, w.Report, false); status != solve.Unfinished {
			return status, nil
		}
		verdict := w.step()
		if w.linear.err != nil {
			return verdict, w.linear.err
		}
		if verdict == solve.Unfinished {
			continue
		}
		// A step that a limit cut short says nothing about the point. The next check reports the limit.
		if stop := w.linear.interrupted(); !stop {
			return verdict, nil
		}
	}
}

// step follows the path, unless the merit method is active or the path fails.
// It returns Unfinished if it found a new iterate, and otherwise the verdict on this one.
func (w *workspace) step() solve.Status {
	w.Report = solve.Step{}
	w.merit.deactivateAtTarget()
	if w.path.planned || !w.merit.active {
		if moved := w.followPath(); moved {
			w.merit.active = false
			return solve.Unfinished
		}
		if acceptable := w.root.Reconsider(w.Now.Point, w.path.newtonStep()); acceptable {
			return solve.Stalled
		}
		if raised := w.raiseOverlookedWeights(); raised {
			w.path.plan()
			return w.step()
		}
	}
	verdict := w.merit.step()
	switch {
	case verdict == solve.Unfinished || !w.root.Small() || w.linear.err != nil:
		return verdict
	case !w.path.planned: // the point may be a root, and the path from it is untried
		w.path.plan()
		return w.step()
	case w.Run.Problem().Differences(): // so small a change may be lost in them, and then any point looks stationary
		return solve.Stalled
	}
	return verdict
}

// followPath searches along the path, unless the residuals are only rounding error, which no step can be expected to lower.
func (w *workspace) followPath() (moved bool) {
	if w.root.Rounded() && w.path.planned {
		return w.path.stepToEnd()
	}
	return w.path.step()
}
