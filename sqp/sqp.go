// Package sqp has sequential quadratic programming, and its sparse active-set QP solver.
package sqp

import (
	"fmt"
	"math"

	"github.com/saddleopt/saddle/internal/linalg/compact"
	"github.com/saddleopt/saddle/internal/linalg/convexify"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/builtin"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/stall"
	"github.com/saddleopt/saddle/internal/solve/strategy"
	"github.com/saddleopt/saddle/internal/solve/units"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/sparse"
)

const (
	defaultIterations = 1000

	// Up to this many variables the default BFGS history has as many pairs, and so can span them. Ten took a quarter more calls on shape problems.
	fullPairs = 50

	// A start's multiplier is dropped if it is below this share of its gap, or of 1 if that is less.
	inactiveShare = 1e-3

	// The method has stalled if more than this many steps in a row fail.
	maxFailures = 6

	// A failed step multiplies the least shift of the Hessian by shiftFactor, to at least
	// firstShift, which shortens the next step. A successful one divides it again.
	shiftFactor, firstShift = 100, 1e-6
)

// SQP is sequential quadratic programming with an l1 merit function, Algorithm 12.3.1 of
// Nemirovski (1999). Each QP is elastic, so an inconsistent linearisation does no harm.
//
// Pick it to re-solve from a nearby solution, or when the functions are dear: it takes few
// iterations, and ends exactly on the active bounds. From a cold start its QP solver
// takes a step for each constraint that changes, which is slow if those are thousands.
// The default limit is 1000 iterations.
type SQP struct {
	// Memory, if positive, replaces the Hessian by a damped BFGS matrix of so many steps, at most 200.
	// By default the Hessian is exact, and shifted wherever a QP would not be convex. But if the problem has
	// none of Hess, HessProd and HessPattern, a BFGS matrix is tried first, and differences only if that fails.
	Memory int

	// NoScaling keeps the problem's units, and ignores its scaling factors. See docs/units.md.
	NoScaling bool
}

// Name returns "sqp".
func (SQP) Name() string { return "sqp" }

// Prepare implements [nlp.Method].
func (o SQP) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	// Only a method that is used alone has fallbacks of its own. As one attempt of many, it is given no run here.
	if driver := solve.Behind(run); driver != nil && !driver.Nested() && o.Memory == 0 && strategy.LacksCurvature(driver) {
		return builtin.Prepare(run, o.checkOptions(), o.prepareQuasiNewtonFirst)
	}
	return builtin.Prepare(run, o.checkOptions(), o.prepare)
}

// prepareQuasiNewtonFirst differences the Hessian only if a BFGS matrix has failed.
func (o SQP) prepareQuasiNewtonFirst(run *solve.Run) (solve.Plan, error) {
	first := o
	first.Memory = compact.UsualPairs
	n, _ := run.Dims()
	small := n <= fullPairs
	if small {
		first.Memory = fullPairs
	}
	attempt := strategy.QuasiNewton(builtin.Bare(first))
	if !small { // the differences are too dear to hurry to
		attempt.Iterations = 0
	}
	return strategy.New(run, []strategy.Attempt{attempt, {Method: builtin.Bare(o)}}, stabilised.Refused)
}

func (o SQP) checkOptions() error {
	if o.Memory < 0 || o.Memory > compact.MaxPairs {
		return fmt.Errorf("its Memory is %d, and must be between 0 and %d", o.Memory, compact.MaxPairs)
	}
	return nil
}

func (o SQP) prepare(run *solve.Run) (solve.Plan, error) {
	if err := stabilised.Suits(run); err != nil {
		return solve.Plan{}, err
	}
	w := &workspace{options: o, run: run, now: run.NewPoint(), trial: run.NewPoint()}
	needs := solve.Needs{Iterations: defaultIterations, Scaling: units.Policy{Off: o.NoScaling}, Variant: "damped BFGS Hessian"}
	if o.Memory == 0 {
		needs.Scaling.UsesHessian, needs.Scaling.Misfit, needs.Variant = true, units.NewtonMisfit, "sparse Hessian"
		needs.Model = w
	}
	return solve.Plan{Workspace: w, Needs: needs}, w.allocate()
}

type workspace struct {
	options  SQP
	run      *solve.Run
	n, m     int
	jacobian *sparse.CSR
	bfgs     *quasiNewton
	qp       *subproblem

	elastic    float64
	shift      convexify.Shift
	leastShift float64 // after a failed step
	stepped    bool    // the last QP led to the iterate
	failures   int     // of steps, in a row
	neededSize float64 // of multipliers that could not be shrunk; infinite until a start or an elastic weight has given any

	stuck stall.Watch // of the violation

	now, trial  *solve.Point
	multipliers []float64 // of the QP's variables and rows at the iterate
	proposed    []float64 // the same from the last QP
	kept        []float64 // the first of those, while smaller ones are tried
	d, jd       []float64 // the step, and J times it
	merit
	report      solve.Step
	s, y, spare []float64
}

func (w *workspace) allocate() (err error) {
	w.n, w.m = w.run.Dims()
	w.jacobian, err = w.run.Jacobian()
	if err != nil {
		return err
	}
	hessian, jacobian, err := w.qpMatrices()
	if err != nil {
		return err
	}
	n, m := w.n+w.options.Memory, w.m+w.options.Memory
	w.qp = newSubproblem(stabilised.New(w.run, n, hessian, jacobian, nil), n, m)
	w.qp.stop = func() bool { return w.run.Interrupt() != solve.Unfinished }
	w.multipliers, w.proposed = make([]float64, n+m), make([]float64, n+m)
	w.kept = make([]float64, n+m)
	w.jd, w.weights = make([]float64, w.m), make([]float64, w.m)
	for _, v := range []*[]float64{&w.d, &w.corrected, &w.s, &w.y, &w.spare} {
		*v = make([]float64, w.n)
	}
	return nil
}

// qpMatrices returns the problem's own matrices, or those that a BFGS matrix extends by a variable and a row for each pair.
func (w *workspace) qpMatrices() (hessian *sparse.Symmetric, jacobian *sparse.CSR, err error) {
	if w.options.Memory == 0 {
		hessian, err = w.run.Hessian()
		return hessian, w.jacobian, err
	}
	w.bfgs, err = newQuasiNewton(w.jacobian, w.options.Memory)
	if err != nil {
		return nil, nil, err
	}
	return w.bfgs.hessian, w.bfgs.jacobian, nil
}

// rows returns the part of a vector by v that belongs to the problem's constraints.
func (w *workspace) rows(v []float64) []float64 { return v[w.qp.n:][:w.m] }

// Iterate implements [solve.Workspace].
func (w *workspace) Iterate(start solve.Start) (solve.Status, error) {
	if err := w.begin(start); err != nil {
		return solve.Unfinished, err
	}
	for w.failures <= maxFailures {
		if err := w.shrinkMultipliers(); err != nil {
			return solve.Unfinished, err
		}
		residuals, status := w.check()
		if status != solve.Unfinished {
			return status, nil
		}
		w.watchViolation()
		if w.stuck.Stalled() {
			return solve.Infeasible, nil
		}
		found, err := w.findStep()
		if err != nil {
			return solve.Unfinished, err
		}
		if !found {
			w.recoverFromQP()
			continue
		}
		if infeasible := w.locallyInfeasible(residuals); infeasible {
			return solve.Infeasible, nil
		}
		if moved := w.lineSearch(); !moved {
			w.recoverFromSearch()
			continue
		}
		w.failures, w.stepped = 0, true
		w.leastShift /= shiftFactor
	}
	return solve.Stalled, nil
}

func (w *workspace) begin(start solve.Start) error {
	copy(w.now.X, start.X)
	if err := w.run.Begin(w.now); err != nil {
		return err
	}
	if err := w.qp.factor.system.Analyse(); err != nil {
		return err
	}
	w.qp.factor.system.Reserve()
	clear(w.multipliers)
	clear(w.weights)
	start = w.takeMultipliers(start)
	w.dropInactive(start.Z == nil)
	w.elastic = vec.Clip(elasticFactor*vec.MaxAbs(w.rows(w.multipliers)), firstElastic, largestElastic)
	w.shift = convexify.Shift{}
	w.leastShift = 0
	w.failures, w.stepped = 0, false
	w.neededSize = math.Inf(1)
	if start.Y != nil {
		w.neededSize = 0
	}
	w.report = solve.Step{}
	if w.bfgs != nil {
		w.bfgs.reset()
	}
	return nil
}

// dropInactive zeroes the multipliers that are negligible beside their gaps, as an
// interior method leaves them. Without multipliers for the bounds, those that the start
// lies on and the gradient presses against are taken as active.
func (w *workspace) dropInactive(guessBounds bool) {
	p, run := w.now, w.run
	dropIfNegligible := func(y *float64, value, lower, upper float64) {
		if *y > 0 && *y < inactiveShare*min(1, upper-value) || *y < 0 && -*y < inactiveShare*min(1, value-lower) {
			*y = 0
		}
	}
	for j, x := range p.X {
		lower, upper := run.Bounds.Lower[j], run.Bounds.Upper[j]
		if g := p.Grad[j]; guessBounds && (x == lower && g > 0 || x == upper && g < 0) {
			w.multipliers[j] = -g
		}
		dropIfNegligible(&w.multipliers[j], x, lower, upper)
	}
	for i, c := range p.C {
		dropIfNegligible(&w.rows(w.multipliers)[i], c, run.Limits.Lower[i], run.Limits.Upper[i])
	}
}

func (w *workspace) check() (solve.Residuals, solve.Status) {
	copy(w.now.Y, w.rows(w.multipliers))
	residuals, status := w.run.Check(w.now, w.report, false)
	w.report, w.stepped = solve.Step{}, false
	return residuals, status
}

// recoverFromQP follows a QP that was not solved. The next starts with no bound in its working set.
func (w *workspace) recoverFromQP() {
	clear(w.multipliers[:w.n])
	w.noteFailure()
}

// recoverFromSearch follows a failed line search. The next QP starts from the multipliers of the last.
func (w *workspace) recoverFromSearch() {
	copy(w.multipliers, w.proposed)
	w.noteFailure()
}

// noteFailure counts a failed step, and makes the next one shorter.
func (w *workspace) noteFailure() {
	w.failures++
	w.report.Kind = "failed"
	w.leastShift = max(shiftFactor*w.leastShift, shiftFactor*w.qp.factor.delta, firstShift)
	if w.bfgs != nil {
		w.bfgs.reset()
	}
}
