package classic

import (
	"cmp"
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/builtin"
	"github.com/saddleopt/saddle/internal/method/descent"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/linesearch"
	"github.com/saddleopt/saddle/nlp"
)

const (
	nearPath  = 0.05 // the Newton decrement of (10.3.3)
	shortStep = 0.08 // of (10.3.4)
	longStep  = 10   // the factor by which ρ rises by default

	// Below this Newton decrement the damped step is nearly a full one, so the search does not try to extend it.
	quadraticRegion = 0.25
)

// startMargins are the relative distances from the limits at which a start is sought, in turn.
var startMargins = [...]float64{1e-2, 1e-5, 1e-8}

// PathFollowing is the primal barrier method (§10.3.2), for convex problems whose equations are linear and whose
// feasible set is bounded and has an interior. It follows the minimisers of ρ f - Σ log(slack) by damped Newton steps.
//
// Near that path, f is within 2ϑ/ρ of its optimum, where ϑ is the number of slacks; that is the
// result's Gap. It is proved for linear and convex quadratic functions. Pick the method for that
// bound, or for iterates that are all strictly feasible. An iteration costs a Hessian and one or two
// factorisations. The default limit is 100,000 iterations.
type PathFollowing struct {
	// ShortSteps raises ρ by the factor 1 + 0.08/√ϑ, after which one Newton step suffices (Theorem 10.3.2).
	// That takes about 30 √ϑ iterations a digit. By default ρ rises tenfold, which takes about five.
	ShortSteps bool
}

// Name returns "path-following".
func (PathFollowing) Name() string { return "path-following" }

// Prepare implements [nlp.Method].
func (o PathFollowing) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	return builtin.Prepare(run, nil, o.prepare)
}

func (o PathFollowing) prepare(run *solve.Run) (_ solve.Plan, err error) {
	if err := cmp.Or(setUp(run), stabilised.Suits(run), refuseNonlinearEquations(run)); err != nil {
		return solve.Plan{}, err
	}
	w := &pathFollowing{options: o, search: linesearch.Armijo{Extrapolations: extrapolations}, backtrack: linesearch.Armijo{}}
	w.phaseOne, err = newPhaseOne(run)
	if err != nil {
		return solve.Plan{}, err
	}
	return planOf(w), w.allocate(run)
}

type pathFollowing struct {
	options           PathFollowing
	phaseOne          *phaseOne
	search, backtrack linesearch.Rule
	barrier
}

// Iterate implements [solve.Workspace].
func (w *pathFollowing) Iterate(start solve.Start) (solve.Status, error) {
	if status, err := w.phaseOne.findStart(w.now, start.X, startMargins[:]...); status != solve.Unfinished || err != nil {
		return status, err
	}
	if err := w.begin(); err != nil {
		return solve.Unfinished, err
	}
	growth := float64(longStep)
	if w.options.ShortSteps {
		growth = 1 + shortStep/math.Sqrt(w.theta)
	}
	var report solve.Step
	for {
		decrement, err := w.newtonStep()
		centred := decrement <= nearPath
		if centred && w.convex {
			w.run.SetLowerBound(max(w.run.LowerBound(), w.now.F-2*w.theta/w.rho))
		}
		report.Barrier = 1 / w.rho
		if _, status := w.run.Check(w.now, report, false); status != solve.Unfinished || err != nil {
			return status, err
		}
		if centred {
			w.rho *= growth
			decrement, err = w.newtonStep()
		}
		report = w.step(decrement)
		if report.Length == 0 || err != nil {
			return solve.Stalled, err
		}
	}
}

// step takes the damped step (10.3.5), or a longer one if the iterate is far from the path.
func (w *pathFollowing) step(decrement float64) solve.Step {
	rule, value := w.search, w.value(w.now)
	if decrement < quadraticRegion {
		rule = w.backtrack
	}
	w.trials = 0
	start := linesearch.Start{Value: value, Slope: w.slope, First: 1 / (1 + decrement), Noise: descent.NoiseShare * math.Abs(value)}
	found, ok := rule.Search(w, start)
	if !ok {
		return solve.Step{}
	}
	if found.Step != w.length {
		w.Value(found.Step)
	}
	if finite := w.run.Derivatives(w.trial); !finite {
		return solve.Step{}
	}
	w.now, w.trial = w.trial, w.now
	return solve.Step{Length: found.Step, Norm: vec.MaxAbs(w.d), Trials: w.trials}
}
