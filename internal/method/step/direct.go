package step

import (
	"fmt"

	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

// Direct is the [Solver] that factorises the sparse matrix as LDLᵀ, and knows the curvature by its inertia.
// It leaves a model's LowRank to [Woodbury].
type Direct struct {
	run      *solve.Run
	system   *stabilised.System
	maxFlops float64

	rows      int  // of the model
	deficient bool // the last factorisation
}

// NewDirect returns the solver for a system of the run's matrices. It refuses a factorisation of more than maxFlops, unless that is 0.
func NewDirect(run *solve.Run, system *stabilised.System, maxFlops float64) *Direct {
	return &Direct{run: run, system: system, maxFlops: maxFlops}
}

// Begin analyses the pattern.
func (d *Direct) Begin(bounds solve.Limits) error {
	d.system.Build(bounds)
	if err := d.system.Analyse(); err != nil {
		return err
	}
	if flops := d.system.Flops(); d.maxFlops > 0 && flops > d.maxFlops {
		return fmt.Errorf("%w: %.2g flops, and the limit is %.2g", stabilised.ErrTooDense, flops, d.maxFlops)
	}
	return nil
}

// Load evaluates the Hessian. If that is not finite, the shift takes its place.
func (d *Direct) Load(model Model) {
	weight := 0.0
	exact := !model.LeastSquares && model.LowRank == nil
	if finite := exact && d.run.UpdateHessian(model.At, model.ObjectiveWeight, model.At.Y); finite {
		weight = 1
	}
	d.system.Load(weight, model.RowScale, model.Free)
	d.rows = model.Rows
}

// SchurDiagonal estimates from the diagonal of H.
func (d *Direct) SchurDiagonal(dst, curvature []float64, delta float64) {
	d.system.RowPivots(dst, curvature, delta)
}

// Prepare factorises. In exact arithmetic there is a negative eigenvalue for each row of J, and no other if the curvature is positive.
func (d *Direct) Prepare(curvature []float64, delta float64, dual []float64) (Diagnosis, error) {
	d.system.SetDiagonal(curvature, delta, dual)
	inertia, err := d.system.Factorize()
	if err != nil {
		return Diagnosis{}, err
	}
	d.deficient = inertia.Negative < d.rows
	diagnosis := Diagnosis{Deficient: d.deficient}
	switch {
	case inertia.Negative > d.rows:
		diagnosis.Curvature = Negative
	case inertia.Zero > 0:
		diagnosis.Curvature = Singular
	}
	return diagnosis, nil
}

// Solve refines the solution fully for a tolerance below Loose, and not at all for Rough.
func (d *Direct) Solve(x, y []float64, tolerance Tolerance) Report {
	d.system.Refine(tolerance < Loose)
	rough := tolerance >= Rough
	d.system.Rough = rough
	usable := d.system.Solve(x, y)
	d.system.Rough = false
	switch {
	case !usable: // across processes, a row that only common variables can meet has its element of D as the pivot
		return Report{Diagnosis: Diagnosis{Deficient: d.run.Coupled()}, Accuracy: Unusable}
	case rough || d.deficient || !d.system.Accurate():
		return Report{Accuracy: Inexact}
	}
	return Report{Accuracy: Accurate}
}

// Improve tightens the pivots.
func (d *Direct) Improve() bool { return d.system.Tighten() }

// Persist visits the pivots.
func (d *Direct) Persist(a *snapshot.Archive) { d.system.Persist(a) }
