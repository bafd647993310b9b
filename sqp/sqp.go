// Package sqp has sequential quadratic programming, and its sparse active-set QP solver.
package sqp

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/compact"
	"github.com/saddleopt/saddle/internal/linalg/convexify"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/builtin"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/sparse"
)

const (
	defaultIterations = 1000
	largestGradient   = 100 // after scaling

	// The elastic weight starts at the first, and rises tenfold while that helps, up to the second.
	firstElastic, largestElastic = 1e3, 1e12

	maxFailures = 6 // of the line search in a row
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
	// By default the Hessian is exact, and shifted wherever a QP would not be convex.
	Memory int

	// NoScaling turns off the scaling of the objective and the constraints by their first gradients.
	NoScaling bool
}

// Name returns "sqp".
func (SQP) Name() string { return "sqp" }

// Prepare implements [nlp.Method].
func (o SQP) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	return builtin.Prepare(run, o.checkOptions(), o.prepare)
}

func (o SQP) checkOptions() error {
	if o.Memory < 0 || o.Memory > compact.MaxPairs {
		return fmt.Errorf("its Memory is %d, and must be between 0 and %d", o.Memory, compact.MaxPairs)
	}
	return nil
}

func (o SQP) prepare(run *solve.Run) (solve.Workspace, error) {
	if err := stabilised.Suits(run); err != nil {
		return nil, err
	}
	run.Budget.Iterations = defaultIterations
	w := &workspace{options: o, run: run, now: run.NewPoint(), trial: run.NewPoint()}
	return w, w.allocate()
}

// workspace has the QP in scaled form: the objective times objectiveScale, and row i times rowScale[i].
type workspace struct {
	options  SQP
	run      *solve.Run
	n, m     int
	jacobian *sparse.CSR
	bfgs     *quasiNewton
	qp       *subproblem

	objectiveScale float64
	rowScale       []float64
	elastic        float64
	shift          convexify.Shift
	leastShift     float64 // after a failed step

	now, trial  *solve.Point
	multipliers []float64 // of the QP's variables and rows at the iterate
	proposed    []float64 // the same from the last QP
	d, jd       []float64 // the step, and J times it
	merit
	report      solve.Step
	s, y, spare []float64
}

func (w *workspace) allocate() (err error) {
	w.n, w.m = w.run.Dims()
	if w.jacobian, err = w.run.Jacobian(); err != nil {
		return err
	}
	var hessian *sparse.Symmetric
	jacobian, extra := w.jacobian, w.options.Memory
	if w.run.Variant = "damped BFGS Hessian"; extra > 0 {
		if w.bfgs, err = newQuasiNewton(w.jacobian, extra); err == nil {
			hessian, jacobian = w.bfgs.hessian, w.bfgs.jacobian
		}
	} else {
		w.run.Variant = "sparse Hessian"
		hessian, err = w.run.Hessian()
	}
	if err != nil {
		return err
	}
	w.qp = newSubproblem(stabilised.New(w.run, w.n+extra, hessian, jacobian, nil), w.n+extra, w.m+extra)
	w.qp.stop = func() bool { return w.run.Interrupt() != solve.Unfinished }
	w.rowScale, w.multipliers, w.proposed = w.qp.factor.rowScale[:w.m], make([]float64, len(w.qp.v)), make([]float64, len(w.qp.v))
	w.d, w.s, w.y, w.spare = make([]float64, w.n), make([]float64, w.n), make([]float64, w.n), make([]float64, w.n)
	w.jd, w.weights, w.corrected = make([]float64, w.m), make([]float64, w.m), make([]float64, w.n)
	return nil
}

// rows returns the part of a vector by v that belongs to the problem's constraints.
func (w *workspace) rows(v []float64) []float64 { return v[w.qp.n:][:w.m] }

// Iterate implements [solve.Workspace].
func (w *workspace) Iterate(start solve.Start) (solve.Status, error) {
	if err := w.begin(start); err != nil {
		return solve.Unfinished, err
	}
	for failures := 0; ; {
		residuals, status := w.check()
		if status != solve.Unfinished {
			return status, nil
		}
		found, err := w.findStep()
		if err != nil {
			return solve.Unfinished, err
		}
		if found && w.stuckInfeasible(residuals) {
			return solve.Infeasible, nil
		}
		if found && w.lineSearch() {
			failures, w.leastShift = 0, w.leastShift/100
		} else if failures++; failures > maxFailures {
			return solve.Stalled, nil
		} else {
			w.recover(found)
		}
	}
}

func (w *workspace) begin(start solve.Start) error {
	copy(w.now.X, start.X)
	if err := w.run.Begin(w.now); err != nil {
		return err
	}
	if err := w.qp.factor.system.Analyse(); err != nil {
		return err
	}
	vec.Fill(w.qp.factor.rowScale, 1)
	if w.objectiveScale = 1; !w.options.NoScaling {
		w.objectiveScale = stabilised.Scales(w.run, w.now, w.rowScale, largestGradient)
	}
	clear(w.multipliers)
	clear(w.weights)
	floats.ScaleTo(w.multipliers[:len(start.Z)], w.objectiveScale, start.Z)
	for i, y := range start.Y {
		w.rows(w.multipliers)[i] = y * w.objectiveScale / w.rowScale[i]
	}
	w.dropInactive(start.Z == nil)
	w.elastic = vec.Clip(10*vec.MaxAbs(w.rows(w.multipliers)), firstElastic, largestElastic)
	w.shift, w.leastShift, w.report = convexify.Shift{}, 0, solve.Step{}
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
	keep := func(y *float64, value, lower, upper float64) {
		if *y > 0 && *y < 1e-3*min(1, upper-value) || *y < 0 && -*y < 1e-3*min(1, value-lower) {
			*y = 0
		}
	}
	for j, x := range p.X {
		lower, upper := run.Bounds.Lower[j], run.Bounds.Upper[j]
		if g := p.Grad[j]; guessBounds && (x == lower && g > 0 || x == upper && g < 0) {
			w.multipliers[j] = -g * w.objectiveScale
		}
		keep(&w.multipliers[j], x, lower, upper)
	}
	for i, c := range p.C {
		keep(&w.rows(w.multipliers)[i], c, run.Limits.Lower[i], run.Limits.Upper[i])
	}
}

func (w *workspace) unscale(p *solve.Point) {
	for i, y := range w.rows(w.multipliers) {
		p.Y[i] = y * w.rowScale[i] / w.objectiveScale
	}
}

func (w *workspace) check() (solve.Residuals, solve.Status) {
	w.unscale(w.now)
	residuals, status := w.run.Check(w.now, w.report, false)
	w.report = solve.Step{}
	return residuals, status
}

// recover follows a failed step by a shorter one, from the QP's multipliers if there are any.
func (w *workspace) recover(found bool) {
	if w.report.Kind = "failed"; found {
		copy(w.multipliers, w.proposed)
	} else {
		clear(w.multipliers[:w.n])
	}
	if w.leastShift = max(100*w.leastShift, 100*w.qp.factor.delta, 1e-6); w.bfgs != nil {
		w.bfgs.reset()
	}
}
