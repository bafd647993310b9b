// Package newton has an active-set Newton method for problems with bounds and no other constraints.
package newton

import (
	"cmp"
	"errors"

	"github.com/saddleopt/saddle/internal/method/builtin"
	"github.com/saddleopt/saddle/internal/method/descent"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/units"
	"github.com/saddleopt/saddle/linesearch"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/precond"
)

const (
	defaultIterations = 10_000
	leaveShare        = 0.1 // η of Birgin and Martínez (2014), Algorithm 9.3
	mostResolves      = 2   // further Newton solves for one step, each after holding the variables that blocked it
	innerPatience     = 20  // idle iterations of a subproblem, whose outer method can do better than wait for the luck of rounding
	extrapolations    = 30  // the most times that the default search lengthens a step
)

// Steps is how the Newton system in a face is solved.
type Steps int

const (
	// Auto is Direct if the problem gives a Hessian matrix whose factor is affordable, and otherwise Truncated.
	Auto Steps = iota
	// Direct factorises the Hessian, shifted until it is positive definite. One analysis serves every face.
	Direct
	// Truncated runs conjugate gradients on the Hessian's matrix, its products, or differences of the gradient.
	Truncated
	// QuasiNewton runs conjugate gradients on precond.QuasiNewton, which needs no second derivatives.
	// It is meant for an augmented Lagrangian, whose term ρJᵀJ it has exactly.
	QuasiNewton
)

// ActiveSet is Algorithm 9.3 of Birgin and Martínez (2014). Within a face of the box it takes Newton steps,
// and projects them so that many bounds can be met at once. Spectral projected gradient steps leave a face,
// and stand in for Newton steps that fail. Pick it when there are second derivatives, or when the problem is
// too ill-conditioned for L-BFGS. The default limit is 10,000 iterations.
type ActiveSet struct {
	// Steps is how steps are found. The default is Auto.
	Steps Steps

	// Precond is the preconditioner of conjugate gradients. The default is precond.KindAuto.
	// Another one makes Auto steps Truncated.
	Precond precond.Kind

	// StrictFaces keeps a variable at its bound until a gradient step leaves the face, exactly as in
	// Algorithm 9.3. By default the Newton step also moves a variable whose gradient points
	// into the box (their Problem 9.3), which takes far fewer iterations on obstacle problems.
	StrictFaces bool

	// Watchdog is the number of whole steps in a row that may fail to lower f before the method
	// returns to where they began (their Algorithm 8.2); 10 is usual. It saves
	// evaluations in curved valleys, at some cost in robustness. The default is none.
	Watchdog int

	// Search is the step rule. The default is linesearch.Armijo with extrapolation.
	Search linesearch.Rule

	// Magic, if not nil, may change x by any heuristic after each step, and reports whether
	// it did. The projection of its proposal is taken unless f is higher there.
	Magic func(x []float64) (changed bool)
}

// Name returns "newton".
func (ActiveSet) Name() string { return "newton" }

// Prepare implements [nlp.Method].
func (o ActiveSet) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	return builtin.Prepare(run, o.checkOptions(), o.prepare)
}

func (o ActiveSet) checkOptions() error {
	if o.Steps < Auto || o.Steps > QuasiNewton || o.Precond < precond.KindAuto || o.Precond > precond.KindMultigrid {
		return errors.New("its Steps or its Precond is out of range")
	}
	return nil
}

func (o ActiveSet) prepare(run *solve.Run) (solve.Plan, error) {
	if err := descent.NeedBounds(run); err != nil {
		return solve.Plan{}, err
	}
	state, err := descent.New(run, 0)
	if err != nil {
		return solve.Plan{}, err
	}
	n, _ := run.Dims()
	w := &workspace{options: o, Spectral: descent.Spectral{State: state}}
	w.rule = cmp.Or[linesearch.Rule](o.Search, linesearch.Armijo{Extrapolations: extrapolations})
	w.face = face{state: state, strict: o.StrictFaces, free: make([]bool, n), downhill: make([]float64, n)}
	w.watchdog.allocate(n, o.Watchdog)
	err = w.hessian.prepare(&w.face, o)
	scaling := units.Policy{KeepVariables: o.Magic != nil, UsesHessian: run.HasHessian()}
	needs := solve.Needs{Iterations: defaultIterations, Scaling: scaling}
	if w.hessian.direct {
		needs.Scaling.Misfit, needs.Model = units.NewtonMisfit, w
	}
	return solve.Plan{Workspace: w, Needs: needs}, err
}

type workspace struct {
	options ActiveSet
	descent.Spectral
	rule     linesearch.Rule
	face     face
	hessian  hessian
	watchdog watchdog
}

// Iterate implements [solve.Workspace].
func (w *workspace) Iterate(start solve.Start) (solve.Status, error) {
	if err := w.Begin(start); err != nil {
		return solve.Unfinished, err
	}
	if err := w.hessian.begin(); err != nil {
		return solve.Unfinished, err
	}
	if w.Run.Nested() {
		w.SetPatience(innerPatience)
	}
	w.Reset()
	w.watchdog.begin(w.Now.F)
	w.Run.Track(w)
	if err := w.Run.Restore(w); err != nil {
		return solve.Unfinished, err
	}
	for {
		if status := w.Check(); status != solve.Unfinished {
			return status, nil
		}
		moved, err := w.step()
		if !moved && err == nil {
			moved, err = w.retry()
		}
		if !moved {
			return solve.Stalled, err
		}
		w.Observe()
		w.hessian.observe(w.SS)
		if w.options.Magic != nil {
			w.TryMagic(w.options.Magic)
		}
	}
}

// step is steps 2 and 3 of Algorithm 9.3.
func (w *workspace) step() (moved bool, err error) {
	if inside, whole := w.face.find(); inside > leaveShare*whole {
		start, found, err := w.newtonStep()
		if err != nil {
			return false, err
		}
		if found {
			if moved := w.watchdog.tryWholeStep(w.State, start); moved {
				return true, nil
			}
			if returned := w.watchdog.retreat(w.State); returned {
				return w.step()
			}
			if moved := w.Search(w.rule, start); moved {
				return true, nil
			}
		}
	}
	w.Report.Kind = "spg"
	return w.Step(linesearch.Armijo{}, 0), nil
}

// newtonStep sets the direction. A variable that was freed from its bound may yet be
// pushed against it, which spoils the step in the others; it is then held, and the step found again.
func (w *workspace) newtonStep() (start linesearch.Start, found bool, err error) {
	if finite := w.hessian.update(); !finite {
		return start, false, nil
	}
	for range 1 + mostResolves {
		found, err = w.hessian.solve()
		if !found {
			break
		}
		var blocked bool
		start, blocked = w.face.aim()
		if !blocked {
			break
		}
	}
	return start, found, err
}

// retry forgets what may have misled a failed step.
func (w *workspace) retry() (moved bool, err error) {
	w.watchdog.retreat(w.State)
	w.Reset()
	w.Loosen()
	return w.step()
}
