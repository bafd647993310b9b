package step

import (
	"time"

	"github.com/saddleopt/saddle/internal/linalg/bordered"
	"github.com/saddleopt/saddle/internal/linalg/compact"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/checkpoint"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
	"github.com/saddleopt/saddle/sparse"
)

const (
	// The backward errors above which a solution is inexact and unusable, as for the sparse factor.
	acceptableError, usableError = 1e-8, 1e-4

	// The cost of a pass for each entry of the border, and of each product in the small matrix, in the unit of [solve.Run.Work].
	workPerEntry, workPerProduct = 2, 0.2
)

// FewRows is the [Solver] for a limited-memory Hessian and a few dense rows. With w = -N⁻¹Uᵀdx, its system is a bordered diagonal:
//
//	[ Σ + δI   Jᵀ   U ] [ dx ]   [ a ]
//	[ J        -D     ] [ dy ] = [ b ]
//	[ Uᵀ            N ] [ w  ]   [ 0 ]
//
// Eliminating dx first is unstable if the rows are nearly dependent or a variable has no curvature.
// So once a system is singular or a solution inexact, a solver that pivots takes over for the rest of the solve.
type FewRows struct {
	run      *solve.Run
	jacobian *sparse.CSR
	system   *bordered.System
	bounds   solve.Limits
	model    Model
	z        []float64 // dy and then w

	newPivoting func() Solver // nil if there is none
	pivoting    Solver        // nil until it is first needed
	handedOver  bool
}

// NewFewRows returns the solver for a Jacobian that [bordered.Suits]. Every model must have a LowRank, with room for so many pairs.
func NewFewRows(run *solve.Run, jacobian *sparse.CSR, memory int, newPivoting func() Solver) *FewRows {
	m, _ := jacobian.Dims()
	return &FewRows{
		run: run, jacobian: jacobian, newPivoting: newPivoting,
		system: bordered.New(jacobian, 2*memory, run.Settings.Threads, run.Settings.Reducer), z: make([]float64, m+2*memory),
	}
}

// Begin implements [Solver].
func (f *FewRows) Begin(bounds solve.Limits) error {
	f.bounds, f.handedOver = bounds, false
	return nil
}

// Load implements [Solver].
func (f *FewRows) Load(model Model) {
	f.model = model
	if f.handedOver {
		f.pivoting.Load(model)
		return
	}
	f.system.SetRows(f.jacobian, model.RowScale)
}

// SchurDiagonal leaves out the low-rank term.
func (f *FewRows) SchurDiagonal(dst, curvature []float64, delta float64) {
	if f.handedOver {
		f.pivoting.SchurDiagonal(dst, curvature, delta)
		return
	}
	f.invert(curvature, delta, vec.Epsilon)
	f.system.RowPivots(dst)
}

// invert sets (Σ + δI)⁻¹, with no pivot below the given one, and zero for the variables that get no step.
func (f *FewRows) invert(curvature []float64, delta, least float64) {
	inverse := f.system.Inverse
	lower, upper := f.bounds.Lower[:len(inverse)], f.bounds.Upper[:len(inverse)]
	for j, pivot := range curvature[:len(inverse)] {
		pivot += delta
		switch {
		case lower[j] == upper[j]:
			inverse[j] = 0
		case pivot < least:
			inverse[j] = 1 / least
		default:
			inverse[j] = 1 / pivot
		}
	}
	if len(f.model.Free) > 0 {
		vec.Confine(inverse, f.model.Free)
	}
}

// Prepare finds no fault with a regular system, since the Hessian is positive definite.
func (f *FewRows) Prepare(curvature []float64, delta float64, dual []float64) (Diagnosis, error) {
	if f.handedOver {
		return f.pivoting.Prepare(curvature, delta, dual)
	}
	if err := f.run.Poll(); err != nil {
		return Diagnosis{}, err
	}
	if regular := f.factorize(curvature, delta, dual); regular {
		return Diagnosis{}, nil
	}
	if improved := f.Improve(); improved {
		return f.pivoting.Prepare(curvature, delta, dual)
	}
	return Diagnosis{Curvature: Singular}, nil
}

func (f *FewRows) factorize(curvature []float64, delta float64, dual []float64) (regular bool) {
	defer addTime(&f.run.Times.Factorization, time.Now())
	f.invert(curvature, delta, 0)
	var history *compact.History
	if f.model.hasPairs() {
		history = f.model.LowRank.History
	}
	corner, width := f.system.SetHistory(history)
	for i, d := range dual {
		corner[i*width+i] = d
	}
	if history != nil {
		history.SubtractMiddle(corner[len(dual)*(width+1):], width, f.model.LowRank.Theta)
	}
	f.z = f.z[:width]
	f.run.Counts.Factorizations++
	f.run.AddWork((workPerEntry + workPerProduct*float64(width)) * f.entries())
	return f.system.Factorize()
}

func (f *FewRows) entries() float64 { return float64(len(f.system.Inverse)) * float64(len(f.z)+1) }

// Solve implements [Solver].
func (f *FewRows) Solve(x, y []float64, tolerance Tolerance) Report {
	if f.handedOver {
		return f.pivoting.Solve(x, y, tolerance)
	}
	defer addTime(&f.run.Times.Solve, time.Now())
	f.run.Counts.Solves++
	f.run.AddWork(2 * workPerEntry * f.entries())
	clear(f.z)
	copy(f.z, y)
	backwardError := f.system.Solve(x, f.z, float64(tolerance))
	copy(y, f.z)
	switch {
	case backwardError <= acceptableError:
		return Report{Accuracy: Accurate}
	case backwardError <= max(usableError, float64(tolerance)):
		return Report{Accuracy: Inexact}
	}
	return Report{Accuracy: Unusable}
}

// Improve hands over to the solver that pivots, unless its factor would be too large.
func (f *FewRows) Improve() bool {
	if f.handedOver {
		return f.pivoting.Improve()
	}
	if f.newPivoting == nil {
		return false
	}
	if err := f.handOver(); err != nil {
		return false
	}
	f.pivoting.Load(f.model)
	return true
}

func (f *FewRows) handOver() error {
	if f.pivoting == nil {
		f.pivoting = f.newPivoting()
	}
	err := f.pivoting.Begin(f.bounds)
	f.handedOver = err == nil
	return err
}

// Persist implements [Solver]. The solves that wrote the earlier layouts always pivoted.
func (f *FewRows) Persist(a *snapshot.Archive) {
	pivots := true
	if a.Layout >= checkpoint.LayoutWithEstimates {
		pivots = f.handedOver
		snapshot.Values(a, &pivots)
	}
	if pivots && a.Loaded() {
		a.Fail(f.handOver())
	}
	if f.handedOver {
		f.pivoting.Persist(a)
	}
}

func addTime(total *time.Duration, since time.Time) { *total += time.Since(since) }
