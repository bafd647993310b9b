package auglag

import (
	"cmp"
	"errors"
	"math"

	"github.com/saddleopt/saddle/internal/method/builtin"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
	"github.com/saddleopt/saddle/lbfgs"
	"github.com/saddleopt/saddle/newton"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/spg"
)

const (
	requiredProgress   = 0.5 // the share of the violation above which ρ rises
	runaway            = 1e4 // the growth of the violation at which an inner solution is rejected
	largestLambda      = 1e20
	largestPenalty     = 1e20
	largestWarmPenalty = 1e6
	outerIterations    = 100
	firstTolerance     = 1e-3
	idleIterations     = 6
	penaltyFactor      = 10
	flatStages         = 4
	polishShare        = 0.01

	// firstPenalty is lowered where the violation outweighs the objective. It is never raised:
	// an objective is large for having many terms, and a large ρ slows the inner method.
	firstPenalty = 10
)

// Classical is the safeguarded augmented Lagrangian method of Powell, Hestenes and Rockafellar,
// as in Birgin and Martínez (2014). It minimises
//
//	f(x) + λᵀr + (ρ/2) ‖r‖²,   r = c(x) - (the nearest point to c(x) + λ/ρ within the limits),
//
// over the bounds or the problem's set, by any method for those, and then updates λ and ρ. Pick
// it when there are no matrices: it needs only products with Jᵀ. An iteration is one inner solve,
// and the default limit is 100.
type Classical struct {
	// Inner minimises over the bounds or the set. The default is spg.SPG for a set, newton.ActiveSet if
	// there are second derivatives or a preconditioner, and otherwise lbfgs.LBFGSB.
	// Given matrices, newton.ActiveSet takes the stabilised steps (8.30).
	Inner nlp.Method

	// InnerIterations limits each inner solve. The default is 1000 for newton.ActiveSet, and otherwise 10,000.
	InnerIterations int

	// InitialPenalty is the first ρ, for the scaled problem. The default is 10,
	// or less if the violation outweighs the objective.
	InitialPenalty float64

	// PurePenalty holds λ at zero, which gives the quadratic penalty method (Nemirovski 1999, §10.2). The violation
	// then falls only as 1/ρ and the subproblems grow ill-conditioned, so pick it for comparisons or for rough answers.
	PurePenalty bool

	// NoScaling turns off the scaling of the objective and the constraints by their first gradients.
	NoScaling bool
}

// Name returns "auglag".
func (Classical) Name() string { return "auglag" }

// Prepare implements [nlp.Method].
func (o Classical) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	return builtin.Prepare(run, o.checkOptions(), o.prepare)
}

func (o Classical) checkOptions() error {
	if o.InnerIterations < 0 || !(o.InitialPenalty >= 0 && o.InitialPenalty <= largestPenalty) {
		return errors.New("its InnerIterations or its InitialPenalty is out of range")
	}
	switch o.Inner.(type) {
	case newton.ActiveSet, lbfgs.LBFGSB, lbfgs.Projected, spg.SPG:
		return builtin.CheckOptions(o.Inner)
	}
	return nil
}

func (o Classical) prepare(run *solve.Run) (_ solve.Workspace, err error) {
	switch p := run.Problem(); {
	case p.Complements != nil:
		return nil, stabilised.ErrSystem
	case o.Inner != nil:
	case p.Project != nil:
		o.Inner = spg.SPG{}
	case p.Hess != nil || p.HessProd != nil || p.Precond != nil:
		o.Inner = newton.ActiveSet{}
	default:
		o.Inner = lbfgs.LBFGSB{}
	}
	if _, isNewton := o.Inner.(newton.ActiveSet); isNewton {
		o.InnerIterations = cmp.Or(o.InnerIterations, 1000)
	}
	o.InnerIterations = cmp.Or(o.InnerIterations, 10_000)
	run.Budget.Iterations = outerIterations
	w := &classical{options: o}
	w.allocate(run)
	w.inner, err = builtin.Nest(run, solve.Subproblem{Problem: w.problem(), Linearize: w.penalty(), Checkpointed: true}, o.Inner)
	return w, err
}

type classical struct {
	options Classical
	lagrangian
	inner  *solve.Run
	solved solve.Result
	x      []float64 // the last outer iterate

	tolerance float64 // of the inner solves
	progress  float64 // ‖r‖∞ at the last outer iterate
	flat      int     // outer iterations in a row that barely lowered it
	idle      int     // outer iterations in a row whose inner solve failed and gained nothing
	least     float64 // the least distance from the tolerances so far
}

// Iterate implements [solve.Workspace].
func (w *classical) Iterate(start solve.Start) (solve.Status, error) {
	if err := w.begin(start); err != nil {
		return solve.Unfinished, err
	}
	w.run.Enclose(w)
	if err := w.run.Restore(w); err != nil {
		return solve.Unfinished, err
	}
	status := solve.Unfinished
	if !w.run.Resuming() {
		_, status = w.check(solve.Step{Penalty: w.rho})
	}
	for status == solve.Unfinished {
		if err := w.inner.SolveInner(&w.solved, w.x, w.tolerance, w.options.InnerIterations); err != nil && !w.differentiated {
			return solve.Stalled, nil // the functions have stopped being finite where they were
		} else if err != nil {
			return solve.Unfinished, err
		}
		w.describe()
		step := solve.Step{Penalty: w.rho, Trials: w.solved.Counts.Iterations}
		if w.ranAway() {
			step.Kind = "rejected"
			w.rho *= penaltyFactor * penaltyFactor
			w.linearize(w.x)
			if _, status = w.check(step); w.rho > largestPenalty {
				status = cmp.Or(status, solve.Stalled)
			}
			continue
		}
		copy(w.x, w.solved.X)
		var residuals solve.Residuals
		if residuals, status = w.check(step); status == solve.Unfinished {
			status = w.update(residuals)
		}
	}
	return status, nil
}

func (w *classical) finalTolerance() float64 { return w.run.Settings.Tolerance * w.objectiveScale / 2 }

func (w *classical) describe() {
	if w.variant != w.inner.Variant || w.run.Variant == "" {
		if w.variant, w.run.Variant = w.inner.Variant, "inner method "+w.inner.Method; w.variant != "" {
			w.run.Variant += ", " + w.variant
		}
	}
}

func (w *classical) begin(start solve.Start) error {
	if w.x = append(w.x[:0], start.X...); w.options.PurePenalty {
		start = solve.Start{X: start.X}
	}
	if err := w.start(start, w.options.NoScaling); err != nil {
		return err
	}
	w.tolerance, w.flat, w.idle, w.least = firstTolerance, 0, 0, math.Inf(1)
	if w.evaluate(w.x); start.Penalty > 0 {
		// The multipliers are good, so the first subproblem may be the last. The penalty is
		// kept as far as the constraints that were active stay so, or the Hessian would miss them.
		w.rho, w.tolerance = min(start.Penalty, max(w.rho, 0.1/w.largestShift), largestWarmPenalty), w.finalTolerance()
	}
	w.rho = cmp.Or(w.options.InitialPenalty, w.rho)
	w.evaluate(w.x)
	w.progress = w.largestShift
	w.linearize(w.x)
	return nil
}

// ranAway reports whether the objective has won against the penalty, and led far from the feasible set.
func (w *classical) ranAway() bool {
	w.linearize(w.solved.X)
	trulyUnbounded := w.solved.Status == solve.Unbounded && w.largestShift < 1e-12*math.Abs(w.point.F)
	return w.largestShift > runaway*max(1, w.progress) && w.point.F < w.lastF && !trulyUnbounded
}

// check gives the last linearised point to the stopping test, with its first-order multipliers.
func (w *classical) check(step solve.Step) (solve.Residuals, solve.Status) {
	w.lastF = w.point.F
	return w.run.Check(w.unscaled(), step, false)
}

// update sets the multipliers, the penalty and the tolerance of the next subproblem.
func (w *classical) update(residuals solve.Residuals) solve.Status {
	s, before := &w.run.Settings, w.progress
	w.progress = w.largestShift
	feasible := residuals.Feasibility <= s.FeasibilityTolerance
	if w.flat++; w.progress < 0.99*before || feasible {
		w.flat = 0
	}
	if w.flat >= flatStages && w.stationaryViolation() {
		return solve.Infeasible
	}
	distance := max(residuals.Feasibility/s.FeasibilityTolerance, residuals.Optimality()/s.Tolerance)
	if w.idle++; distance < 0.9*w.least || w.solved.Status == solve.Optimal || w.solved.Status == solve.IterationLimit || !feasible {
		w.idle = 0
	}
	w.least = min(w.least, distance)
	if w.idle >= idleIterations || w.rho > largestPenalty {
		return solve.Stalled
	}

	if !w.options.PurePenalty {
		w.updateMultipliers()
	}
	switch {
	case w.options.PurePenalty:
		if w.progress > polishShare*s.FeasibilityTolerance || !feasible || residuals.Complementarity > s.Tolerance {
			w.rho *= penaltyFactor
		}
	case feasible && w.progress <= s.FeasibilityTolerance && w.solved.Status != solve.Optimal:
		w.rho = max(w.rho/penaltyFactor, 1) // a large penalty only magnifies the rounding in c
	case w.progress > requiredProgress*before && !(feasible && w.progress <= polishShare*s.FeasibilityTolerance):
		w.rho *= penaltyFactor
	}
	w.tolerance = max(min(w.tolerance/10, w.progress), w.finalTolerance())
	return solve.Unfinished
}

// Persist implements [solve.State], during an inner solve.
func (w *classical) Persist(a *snapshot.Archive) {
	snapshot.Expect(a, w.inner.Method)
	snapshot.Fixed(a, w.x, w.rowScale, w.lambda)
	snapshot.Values(a, &w.objectiveScale, &w.rho, &w.lastF, &w.tolerance, &w.progress, &w.least)
	snapshot.Ints(a, &w.flat, &w.idle)
}
