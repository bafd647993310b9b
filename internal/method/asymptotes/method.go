// Package asymptotes is the method of moving asymptotes (Svanberg 1987, 2002). Package mma is its public form.
//
// This file has the main loop. Each step minimises a separable approximation (model.go) through its
// dual (dual.go), and is tried on the functions (acceptance.go). Then the approximation is corrected (spans.go, damping.go).
package asymptotes

import (
	"errors"

	"github.com/saddleopt/saddle/internal/method/descent"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/units"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

// Method is the method with its options.
type Method struct {
	Conservative bool // see mma.MMA

	// Impatient makes it decline as soon as it creeps or finds the problem to be of another kind, because another method is waiting.
	Impatient bool
}

// Name implements [solve.Method].
func (Method) Name() string { return "mma" }

// Prepare implements [solve.Method].
func (o Method) Prepare(run *solve.Run) (solve.Plan, error) {
	if run.Problem().Project != nil || run.Problem().Complements != nil {
		return solve.Plan{}, errors.New("it takes bounds and constraints, but neither Project nor Complements")
	}
	rows, err := newRows(run)
	if err != nil {
		return solve.Plan{}, err
	}
	w := &workspace{options: o, run: run, now: run.NewPoint(), trial: run.NewPoint(), rows: rows}
	w.model = newModel(run, rows)
	w.dual = newDual(w.model)
	w.weights, w.errors = make([]float64, rows.Count), make([]float64, 1+rows.Count)
	needs := solve.Needs{Iterations: descent.DefaultIterations, Scaling: units.Policy{Invariant: true}}
	return solve.Plan{Workspace: w, Needs: needs}, nil
}

type workspace struct {
	options    Method
	run        *solve.Run
	now, trial *solve.Point
	rows       *rows
	model      *model
	dual       *dual
	progress   progress
	report     solve.Step

	weights []float64 // of the violations in the merit function
	errors  []float64 // by how much each function exceeds its approximation at the trial point
}

// Iterate implements [solve.Workspace].
func (w *workspace) Iterate(start solve.Start) (solve.Status, error) {
	if err := w.begin(start); err != nil {
		return solve.Unfinished, err
	}
	for {
		residuals, status := w.run.Check(w.now, w.report, false)
		if status != solve.Unfinished {
			return status, nil
		}
		feasible := residuals.Feasibility <= w.run.Settings.FeasibilityTolerance
		w.progress.observe(w.now.F, residuals, feasible || w.rows.meetSides())
		if declines := w.options.Impatient && w.isPoorChoice(); declines {
			return solve.Declined, nil
		}
		if w.progress.any.Stalled() {
			return w.failure(feasible), nil
		}
		if moved := w.step(); !moved {
			return w.failure(feasible), nil
		}
		w.approximate()
	}
}

// approximate makes the model at a new iterate.
func (w *workspace) approximate() {
	if w.model.at == w.now { // only the multipliers have changed
		return
	}
	w.rows.load(w.now)
	errorBySlopes := w.model.moveAsymptotes(w.now)
	if w.valuesShowNothing() {
		w.model.absorb(0, errorBySlopes, w.dual.reach)
	}
	w.model.floorDamping()
}

func (w *workspace) begin(start solve.Start) error {
	w.rows.readLimits()
	w.model.bounds, w.model.hidesObjective = w.run.Bounds, w.run.SeeksFeasibility()
	w.run.Track(w)
	if w.run.Resuming() {
		return w.run.Restore(w)
	}
	copy(w.now.X, start.X)
	if err := w.run.Begin(w.now); err != nil {
		return err
	}
	clear(w.now.Y)
	copy(w.now.Y, start.Y)
	w.rows.load(w.now)
	w.rows.chooseSides(w.dual.y, w.now.Y)
	w.model.placeAsymptotes(w.now)
	clear(w.weights)
	w.dual.elastic = firstElastic
	w.progress, w.report = newProgress(), solve.Step{}
	return nil
}

// failure returns the claim of a method that can do no more. The examiner tests one of infeasibility.
func (w *workspace) failure(feasible bool) solve.Status {
	if !feasible && w.dual.isElastic() {
		return solve.Infeasible
	}
	return solve.Stalled
}

// Persist implements [solve.State].
func (w *workspace) Persist(a *snapshot.Archive) {
	w.run.PersistPoint(a, w.now)
	m := w.model
	snapshot.Fixed(a, m.span, m.lastMove, m.damping, m.size, w.rows.side, w.dual.y, w.weights)
	snapshot.Values(a, &m.variables, &w.dual.elastic)
	snapshot.Struct(a, &w.report)
	w.progress.persist(a)
	if a.Loaded() {
		w.rows.load(w.now)
		m.at = w.now
	}
}
