// Package auglag minimises under general constraints by augmented Lagrangians.
package auglag

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/saddleopt/saddle/internal/linalg/compact"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/private"
	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/nlp"
)

const (
	defaultIterations = 3000

	// A stationary point whose Hessian needs this shift is a saddle, and is left by this share of x.
	saddleShift, saddleNudge = 1e-2, 1e-2
)

// ErrTooDense is wrapped by the error for a problem past [Interior.MaxFlops].
var ErrTooDense = stabilised.ErrTooDense

// Interior is the primal-dual interior augmented Lagrangian method. Pick it when
// the Jacobian and the Hessian are sparse or small. An iteration costs one
// sparse factorisation, and a few more where the problem is not convex.
// The default limit is 3000 iterations.
//
// With slacks s for the inequalities and r = c(x) - s, it takes Newton steps on
//
//	f(x) + λᵀr + (ρ/2) ‖r‖² - μ Σ log(distance to each bound)
//
// through the stabilised system (8.30) of Birgin and Martínez (2014), and so
// needs no constraint qualification. See docs/interior.md.
type Interior struct {
	// InitialBarrier is the first μ, for the scaled problem. The default is 0.1 or, for a
	// start with multipliers, the μ at which that solve ended.
	InitialBarrier float64

	// Memory, if positive, replaces the Hessian by a limited-memory BFGS matrix of so many
	// steps, at most 200; 6 is usual. An iteration then takes two more solves for each step.
	// A HessPattern still helps: variables that are not in it are taken to be linear.
	Memory int

	// NoScaling turns off the scaling of the objective and the constraints by their first gradients.
	NoScaling bool

	// MaxFlops refuses, with ErrTooDense, a problem for which the analysis predicts more work in
	// one factorisation. The default is no limit.
	MaxFlops float64

	// NewKKT returns the solver for the stabilised system, whose rows are the
	// variables that are not fixed and then the constraints. Its solutions are
	// refined. The default is a kkt.LDL.
	NewKKT func() kkt.Solver
}

// Name returns "interior".
func (Interior) Name() string { return "interior" }

// Prepare implements [nlp.Method].
func (o Interior) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	if err := stabilised.Suits(run); err != nil {
		return nil, err
	}
	switch {
	case o.Memory < 0 || o.Memory > compact.MaxPairs:
		return nil, fmt.Errorf("its Memory is %d, and must be between 0 and %d", o.Memory, compact.MaxPairs)
	case !(o.InitialBarrier >= 0 && o.InitialBarrier < absent):
		return nil, errors.New("InitialBarrier must be finite and not negative")
	}
	run.Settings.MaxIterations = cmp.Or(run.Settings.MaxIterations, defaultIterations)
	w := &interior{options: o, scaled: scaled{run: run}}
	return w, w.allocate()
}

// interior is the state of the method.
type interior struct {
	options Interior
	scaled
	system system

	now, trial   *iterate
	step, second *direction // the Newton step, and its second-order correction
	errors       kktErrors
	report       nlp.Step

	barrier
	pass      pass
	nudged    []float64
	predictor predictor
	filter    filter
	inner     subproblem
	search    searchHistory
}

// pass tells the solve itself from a second one, away from a saddle point.
type pass int

const (
	firstPass pass = iota
	nudgedPass
)

// Iterate implements [nlp.Workspace].
func (w *interior) Iterate(start nlp.Start) (nlp.Status, error) {
	w.pass = firstPass
	status, err := w.iterate(start, w.affine())
	if w.warm && err == nil && (status == nlp.Stalled || status == nlp.Infeasible) {
		status, err = w.iterate(nlp.Start{X: start.X}, w.affine()) // a poor start is no evidence
	}
	if w.pass == firstPass && status == nlp.Optimal && w.report.Regularization >= saddleShift {
		// The point is stationary, but the Hessian curves down: a symmetry has kept the steps from leaving.
		copy(w.nudged, w.now.X)
		vec.Nudge(w.nudged, saddleNudge)
		w.run.Project(w.nudged)
		w.pass = nudgedPass
		w.iterate(nlp.Start{X: w.nudged}, false)
	}
	if w.pass == nudgedPass { // whatever came of it, an optimal point is in hand
		return nlp.Optimal, nil
	}
	return status, err
}

func (w *interior) iterate(start nlp.Start, predict bool) (status nlp.Status, err error) {
	if err := w.begin(start); err != nil {
		return nlp.Unfinished, err
	}
	w.predictor.active = predict && !w.warm && len(w.bounds) > 0 && w.system.lowRank == nil
	for status == nlp.Unfinished {
		if err := private.Of(w.run).Persist(w.now.Point, w); err != nil {
			return nlp.Unfinished, err
		}
		switch status = w.check(); {
		case status != nlp.Unfinished:
		case w.inner.active:
			status = w.updatePenalty()
		case w.predictor.active:
			if failed, err := w.watchPredictor(); err != nil {
				return nlp.Unfinished, err
			} else if failed {
				return w.iterate(nlp.Start{X: start.X}, false)
			}
		default:
			w.updateBarrier()
		}
		for status == nlp.Unfinished {
			found, err := w.newtonStep()
			if err != nil {
				return nlp.Unfinished, err
			}
			if found && w.lineSearch() {
				break
			}
			status = w.fallBack()
		}
	}
	return status, nil
}
