package nlp

import (
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/strategy"
	"github.com/saddleopt/saddle/internal/solve/units"
)

// This file joins the public types to those of internal/solve. Most of them convert directly, so the
// compiler keeps the two in step. The rest go one way: the settings in, and the iterations and the result out.

// viewingMethod lets the driver run a Method, which sees the driver through a Run.
type viewingMethod struct {
	Method
	run *Run
}

func (m viewingMethod) Prepare(driver *solve.Run) (solve.Plan, error) {
	workspace, err := m.Method.Prepare(m.run)
	if err != nil {
		return solve.Plan{}, err
	}
	if own, isOwn := workspace.(interface{ Plan() solve.Plan }); isOwn { // Saddle's methods work on the driver itself
		plan := own.Plan()
		plan.ExpectDerivatives = m.run.ExpectDerivatives
		return plan, nil
	}
	// A user's method has the bounds and the limits in the user's units, so it must have the functions in those too.
	plan := solve.Plan{
		Workspace: viewingWorkspace{workspace, m.run},
		Needs:     solve.Needs{Scaling: units.Policy{Off: true, KeepVariables: true}, ExpectDerivatives: m.run.ExpectDerivatives},
	}
	if driver.Nested() || solve.Delegated(m.run) {
		return plan, nil
	}
	return strategy.Single(driver, plan), nil
}

type viewingWorkspace struct {
	Workspace
	run *Run
}

func (w viewingWorkspace) Iterate(start solve.Start) (solve.Status, error) {
	// An outer method sets these for each solve of its subproblem.
	settings := &solve.Behind(w.run).Settings
	w.run.Settings.Tolerance, w.run.Settings.MaxIterations = settings.Tolerance, settings.MaxIterations
	status, err := w.Workspace.Iterate(Start(start))
	return solve.Status(status), err
}

func (r *Run) driverSettings() solve.Settings {
	s := &r.Settings
	settings := solve.Settings{
		Tolerance: s.Tolerance, FeasibilityTolerance: s.FeasibilityTolerance,
		NearTolerance: s.NearTolerance, NearFeasibilityTolerance: s.NearFeasibilityTolerance, NearIterations: s.NearIterations,
		MaxIterations: s.MaxIterations, MaxEvaluations: s.MaxEvaluations, MaxWork: s.MaxWork, TimeLimit: s.TimeLimit,
		Threads: s.Threads, MemoryLimit: s.MemoryLimit,
		Logger: s.Logger, Checkpoint: (*solve.Checkpoint)(s.Checkpoint), Reducer: s.Reducer,
	}
	if s.Progress != nil {
		settings.Progress = r.progress
	}
	return settings
}

func (r *Run) reportProgress(it solve.Iteration) (proceed bool) {
	return r.Settings.Progress(Iteration{
		Number: it.Number, Method: it.Method, X: it.X, F: it.F,
		Residuals: Residuals(it.Residuals), Gap: it.Gap, Elapsed: it.Elapsed, Step: Step(it.Step),
		ConsMultipliers: it.ConsMultipliers, driver: solve.Behind(r),
	})
}

func publicResult(r *solve.Result) Result {
	res := Result{
		Status: Status(r.Status), Message: r.Message, Method: r.Method, Variant: r.Variant, Diagnosis: r.Diagnosis,
		X: r.X, F: r.F, Cons: r.Cons, ConsMultipliers: r.ConsMultipliers, BoundMultipliers: r.BoundMultipliers,
		Barrier: r.Barrier, Penalty: r.Penalty, Gap: r.Gap, ObjectiveError: r.ObjectiveError,
		Residuals: Residuals(r.Residuals), Counts: Counts(r.Counts), Times: Times(r.Times), Work: r.Work, Last: publicIterate(&r.Last),
	}
	for _, limit := range r.Conflict {
		res.Conflict = append(res.Conflict, ConflictingLimit(limit))
	}
	for _, component := range r.Ray {
		res.Ray = append(res.Ray, RayComponent(component))
	}
	return res
}

func publicIterate(l *solve.LastIterate) Iterate {
	return Iterate{
		X: l.X, Cons: l.Cons, F: l.F, ConsMultipliers: l.ConsMultipliers, BoundMultipliers: l.BoundMultipliers,
		Barrier: l.Barrier, Penalty: l.Penalty, Residuals: Residuals(l.Residuals), beside: l.Beside,
	}
}

// driverIterate returns what the driver needs of an iterate: a start, and storage.
func driverIterate(it *Iterate) solve.LastIterate {
	return solve.LastIterate{
		X: it.X, Cons: it.Cons, ConsMultipliers: it.ConsMultipliers, BoundMultipliers: it.BoundMultipliers,
		Barrier: it.Barrier, Penalty: it.Penalty, Beside: it.beside,
	}
}
