package nlp

import (
	"context"
	"errors"
	"fmt"

	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/eval"
)

// Run joins a problem, its settings and a method, for one solve at a time.
type Run struct {
	*Evaluator

	// Settings has the default tolerances filled in. A method's Prepare sets
	// MaxIterations if it is zero, and changes nothing else.
	Settings Settings

	// A method adds its linear algebra to Counts and Times.
	Counts *Counts
	Times  *Times

	// Method and Variant go into the Result. A method may set them.
	Method, Variant string

	// LowerBound is -Inf when a solve begins. A method that can prove a bound on the least f raises it.
	LowerBound float64

	view                                // of the driver, which does the work
	progress func(solve.Iteration) bool // reportProgress, bound once so that a solve allocates nothing
}

type view = solve.View

// NewRun prepares a method for a problem in n variables. The settings may be nil.
func NewRun(p Problem, n int, s *Settings, method Method) (*Run, error) {
	r := new(Run)
	if s != nil {
		r.Settings = *s
	}
	if r.Settings.Starts != 0 && r.Settings.Starts != 1 {
		return nil, fmt.Errorf("the setting Starts is %d, but this kind of solve has one start", r.Settings.Starts)
	}
	r.progress = r.reportProgress
	driver, err := solve.NewRun(eval.Problem(p), n, r.driverSettings(), solve.NewAccount(&r.Method, &r.Variant, &r.LowerBound))
	if err != nil {
		return nil, err
	}
	r.view = solve.ViewOf(driver)
	r.Settings.Tolerance, r.Settings.FeasibilityTolerance = driver.Settings.Tolerance, driver.Settings.FeasibilityTolerance
	r.Evaluator = &Evaluator{Bounds: Limits(driver.Bounds), Limits: Limits(driver.Limits), real: driver.Evaluator}
	r.Counts, r.Times = (*Counts)(driver.Counts), (*Times)(driver.Times)
	if err := driver.Prepare(viewingMethod{method, r}); err != nil {
		return nil, err
	}
	return r, nil
}

// Solve solves from x0 alone. It overwrites dst and reuses its slices; x0 may be among them. After an
// error, dst is unchanged unless there was an iterate, and then its status is Stopped.
func (r *Run) Solve(ctx context.Context, dst *Result, x0 []float64) error {
	return r.solve(ctx, dst, solve.Start{X: x0})
}

// Resolve is Solve from the point, the multipliers, the barrier and the penalty in res, or in its Last iterate if they are unedited.
func (r *Run) Resolve(ctx context.Context, res *Result) error {
	best := solve.Start{X: res.X, Y: res.ConsMultipliers, Z: res.BoundMultipliers, Barrier: res.Barrier, Penalty: res.Penalty}
	last := driverIterate(&res.Last)
	return r.solve(ctx, res, solve.Behind(r).GoOnFrom(best, &last))
}

func (r *Run) solve(ctx context.Context, dst *Result, from solve.Start) error {
	driver := solve.Behind(r)
	if ctx == nil {
		return errors.New("the context is nil; pass context.Background()")
	}
	driver.Settings = r.driverSettings()
	found := solve.Result{X: dst.X, Cons: dst.Cons, ConsMultipliers: dst.ConsMultipliers, BoundMultipliers: dst.BoundMultipliers, Diagnosis: dst.Diagnosis}
	found.Last = driverIterate(&dst.Last)
	err := driver.Solve(ctx, &found, from)
	if found.Status != solve.Unfinished {
		*dst = publicResult(&found)
	}
	return err
}

// Begin evaluates the values and derivatives at a method's first point. If one is
// not finite, the error names it.
func (r *Run) Begin(p *Point) error {
	r.real.ExpectDerivatives = r.ExpectDerivatives
	return solve.Behind(r).Begin((*eval.Point)(p))
}

// Check is the stopping test. It measures the point that was last through
// Derivatives, keeps it if it is the best so far, and reports progress. It
// returns the residuals, and a status that is Unfinished if the solve goes on.
//
// A method that is about to improve on the point cheaply may set polish, and then
// being optimal does not end the solve.
func (r *Run) Check(p *Point, step Step, polish bool) (Residuals, Status) {
	residuals, status := solve.Behind(r).Check((*eval.Point)(p), solve.Step(step), polish)
	return Residuals(residuals), Status(status)
}

// Interrupt returns Stopped, TimeLimit or EvaluationLimit if this process should stop, and
// otherwise Unfinished. Check asks it; a method may ask too, within a long iteration.
func (r *Run) Interrupt() Status { return Status(solve.Behind(r).Interrupt()) }
