package kkt

import (
	"github.com/saddleopt/saddle/internal/linalg/refine"
	"github.com/saddleopt/saddle/sparse"
)

// Refiner is a [Solver] that improves another's solutions by iterative refinement.
// The matrix given to Factorize must not change while it is being solved with.
type Refiner struct {
	// Solver does the factorisation. The default is a new LDL.
	Solver Solver

	// Tolerance is the backward error at which refinement stops. It also stops
	// when a step fails to halve that error. The default is 1e-14.
	Tolerance float64

	// MaxSteps is the most corrections in one solve. The default is 10.
	MaxSteps int

	refiner refine.Refiner
}

func (r *Refiner) solver() Solver {
	if r.Solver == nil {
		r.Solver = &LDL{}
	}
	return r.Solver
}

// Analyze calls the Solver's.
func (r *Refiner) Analyze(a *sparse.Symmetric) error { return r.solver().Analyze(a) }

// Factorize calls the Solver's.
func (r *Refiner) Factorize(a *sparse.Symmetric) (Inertia, error) {
	r.refiner.SetMatrix(a.Lower().Raw())
	return r.solver().Factorize(a)
}

// Solve sets dst = A⁻¹ b; dst may be b.
func (r *Refiner) Solve(dst, b []float64) {
	r.refiner.Tolerance, r.refiner.MaxSteps = r.Tolerance, r.MaxSteps
	r.refiner.Solve(r.solver(), dst, b)
}

// BackwardError returns, for the last solve, the largest |b - Ax|ᵢ / (|A||x| + ‖b‖∞)ᵢ:
// the relative change to the entries of A, and to b in norm, that makes x exact
// (Oettli and Prager 1964). It is +Inf if x is not finite.
func (r *Refiner) BackwardError() float64 { return r.refiner.BackwardError }
