// Package step solves for the steps of the interior method. Each [Solver] takes the same stabilised system,
//
//	[ H + Σ + δI   Jᵀ ] [ dx ]   [ a ]
//	[ J            -D ] [ dy ] = [ b ]
//
// in its own way. A step descends on the augmented Lagrangian if H + Σ + δI + JᵀD⁻¹J curves up along it.
// The solver reports whether that is so, and the method chooses δ and D.
package step

import (
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

// Solver solves stabilised systems. Its methods are listed in the order of their use: a solve of the problem loads
// many models, a model is prepared with several δ and D, and each of those systems has several right-hand sides.
//
// Across processes all make the same calls, and must get the same reports.
type Solver interface {
	// Begin forgets earlier systems. The variables that the bounds fix get no step.
	Begin(bounds solve.Limits) error

	// Load sets H and J.
	Load(Model)

	// SchurDiagonal estimates the diagonal of J (H + Σ + δI)⁻¹ Jᵀ, which D must be small beside. Zero
	// means unknown, and Independent that the row needs no D.
	SchurDiagonal(dst, curvature []float64, delta float64)

	// Prepare sets Σ, δ and D. It reports the faults that show without a right-hand side, as they do in an inertia.
	Prepare(curvature []float64, delta float64, dual []float64) (Diagnosis, error)

	// Solve replaces the right-hand side (x, y) by the solution. It reports the faults that show along that step.
	Solve(x, y []float64, tolerance Tolerance) Report

	// Improve makes the systems that are prepared from now on more accurate and dearer, and reports whether it could.
	Improve() bool

	// Persist visits what later steps depend on.
	Persist(*snapshot.Archive)
}

// Independent marks a row of J that is known not to depend on the others.
const Independent = -1

// Model says which H and J are meant. Its slices stay unchanged until the next one is loaded.
type Model struct {
	// At is the last point whose derivatives were evaluated. H is the Hessian of ObjectiveWeight f + Yᵀc there.
	At              *solve.Point
	ObjectiveWeight float64

	// LeastSquares leaves that Hessian out, for an estimate of the multipliers or a projection.
	LeastSquares bool

	// LowRank takes the Hessian's place, unless it is nil.
	LowRank *LowRank

	RowScale []float64 // multiplies the rows of J
	Rows     int       // of J, on all processes
	Free     []bool    // if not empty, the other variables get the rows and columns of the identity
}

// hasPairs reports whether H has a low-rank term.
func (m *Model) hasPairs() bool {
	return !m.LeastSquares && !m.LowRank.Idle && m.LowRank.History.Width() > 0
}

// Tolerance is the relative error that a solution may leave in the system.
type Tolerance float64

// The tolerances of Newton's method.
const (
	Tight Tolerance = 1e-11 // near a solution
	Loose Tolerance = 1e-9  // far from one
	Rough Tolerance = 1     // for a solution that only guides the choice of a step
)

// Curvature is what a solver has seen of H + Σ + δI + JᵀD⁻¹J.
type Curvature int

// Any but the first calls for a larger δ.
const (
	Positive Curvature = iota // so far as it has looked
	Singular
	Negative
)

// Diagnosis is what is wrong with a system. Its zero value finds no fault.
type Diagnosis struct {
	Curvature Curvature

	// Deficient says that the rows of J seem dependent, and D too small to make up for it.
	Deficient bool
}

// Accuracy grades a solution.
type Accuracy int

// Any but the last is a reason to call Improve.
const (
	Unusable Accuracy = iota
	Inexact           // but worth trying
	Accurate
)

// Report describes a solution.
type Report struct {
	Diagnosis
	Accuracy Accuracy
}

// Usable reports whether the solution is worth trying as a step.
func (r Report) Usable() bool { return r.Accuracy != Unusable && r.Curvature == Positive }
