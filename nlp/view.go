package nlp

import "github.com/saddleopt/saddle/internal/solve"

// This file joins the public types to those of internal/solve. Most of them convert
// directly, so the compiler keeps the two in step. The rest are copied here.

// viewingMethod lets the driver run a Method, which sees the driver through a Run.
type viewingMethod struct {
	Method
	run *Run
}

func (m viewingMethod) Prepare(driver *solve.Run) (solve.Workspace, error) {
	m.run.readFields()
	m.run.Settings.Tolerance = driver.Settings.Tolerance
	m.run.Settings.FeasibilityTolerance = driver.Settings.FeasibilityTolerance
	workspace, err := m.Method.Prepare(m.run)
	if err != nil {
		return nil, err
	}
	m.run.writeFields()
	if own, isOwn := workspace.(interface{ Unwrap() solve.Workspace }); isOwn {
		return own.Unwrap(), nil // Saddle's methods work on the driver itself
	}
	return viewingWorkspace{workspace, m.run}, nil
}

type viewingWorkspace struct {
	Workspace
	run *Run
}

func (w viewingWorkspace) Iterate(start solve.Start) (solve.Status, error) {
	// An outer method sets these for each solve of its subproblem.
	settings := &solve.Behind(w.run).Settings
	w.run.Settings.Tolerance, w.run.Settings.MaxIterations = settings.Tolerance, settings.MaxIterations
	w.run.readFields()
	status, err := w.Workspace.Iterate(Start(start))
	w.run.writeFields()
	return solve.Status(status), err
}

// writeFields gives the driver the fields that a method may set.
func (r *Run) writeFields() {
	driver := solve.Behind(r)
	driver.Method, driver.Variant, driver.LowerBound = r.Method, r.Variant, r.LowerBound
	driver.ExpectDerivatives = r.ExpectDerivatives
}

// readFields takes them from the driver.
func (r *Run) readFields() {
	driver := solve.Behind(r)
	r.Method, r.Variant, r.LowerBound = driver.Method, driver.Variant, driver.LowerBound
	r.ExpectDerivatives = driver.ExpectDerivatives
}

func (r *Run) driverSettings() solve.Settings {
	s := &r.Settings
	settings := solve.Settings{
		Tolerance: s.Tolerance, FeasibilityTolerance: s.FeasibilityTolerance,
		NearTolerance: s.NearTolerance, NearFeasibilityTolerance: s.NearFeasibilityTolerance, NearIterations: s.NearIterations,
		MaxIterations: s.MaxIterations, MaxEvaluations: s.MaxEvaluations, TimeLimit: s.TimeLimit,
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
	})
}

func driverResult(r *Result) solve.Result {
	res := solve.Result{
		Status: solve.Status(r.Status), Message: r.Message, Method: r.Method, Variant: r.Variant, Diagnosis: r.Diagnosis,
		X: r.X, F: r.F, Cons: r.Cons, ConsMultipliers: r.ConsMultipliers, BoundMultipliers: r.BoundMultipliers,
		Barrier: r.Barrier, Penalty: r.Penalty, Gap: r.Gap,
		Residuals: solve.Residuals(r.Residuals), Counts: solve.Counts(r.Counts), Times: solve.Times(r.Times),
	}
	for _, limit := range r.Conflict {
		res.Conflict = append(res.Conflict, solve.ConflictingLimit(limit))
	}
	for _, component := range r.Ray {
		res.Ray = append(res.Ray, solve.RayComponent(component))
	}
	return res
}

func publicResult(r *solve.Result) Result {
	res := Result{
		Status: Status(r.Status), Message: r.Message, Method: r.Method, Variant: r.Variant, Diagnosis: r.Diagnosis,
		X: r.X, F: r.F, Cons: r.Cons, ConsMultipliers: r.ConsMultipliers, BoundMultipliers: r.BoundMultipliers,
		Barrier: r.Barrier, Penalty: r.Penalty, Gap: r.Gap,
		Residuals: Residuals(r.Residuals), Counts: Counts(r.Counts), Times: Times(r.Times),
	}
	for _, limit := range r.Conflict {
		res.Conflict = append(res.Conflict, ConflictingLimit(limit))
	}
	for _, component := range r.Ray {
		res.Ray = append(res.Ray, RayComponent(component))
	}
	return res
}
