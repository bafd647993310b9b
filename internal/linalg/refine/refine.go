// Package refine improves the solutions of a symmetric system by iterative refinement. kkt.Refiner is its public view.
package refine

import (
	"cmp"

	"github.com/saddleopt/saddle/internal/linalg/transpose"
	"github.com/saddleopt/saddle/internal/linalg/vec"
)

const (
	defaultTolerance = 1e-14 // some tens of units of rounding
	defaultSteps     = 10
)

// Solver sets dst = A⁻¹ b, roughly. dst may be b.
type Solver interface{ Solve(dst, b []float64) }

// Processes joins the shares of a matrix that is a sum over processes.
type Processes interface {
	// Gather turns the shares of a residual, and of the size of its terms, into sums. It returns the largest norm.
	Gather(residual, size []float64, norm float64) float64

	Largest(v float64) float64
}

// Refiner has the fields of kkt.Refiner, with the same defaults.
type Refiner struct {
	Tolerance float64
	MaxSteps  int
	Threads   vec.Threads
	Across    Processes // nil if this process has the whole matrix

	BackwardError float64 // of the last solve

	start, cols              []int
	values                   []float64
	byColumn                 *transpose.Index // only for threads
	b, residual, size, trial []float64
	norm                     float64 // of b
}

// SetMatrix takes the lower triangle in compressed sparse rows. It must not change while it is being solved with.
func (r *Refiner) SetMatrix(start, cols []int, values []float64) {
	if samePattern := len(cols) == len(r.cols) && len(cols) > 0 && &cols[0] == &r.cols[0]; !samePattern {
		r.byColumn = nil
	}
	r.start, r.cols, r.values = start, cols, values
	if n := len(start) - 1; len(r.b) != n {
		r.b, r.residual, r.size, r.trial = make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	}
}

// Solve sets dst = A⁻¹ b; dst may be b.
func (r *Refiner) Solve(solver Solver, dst, b []float64) {
	r.Threads.Copy(r.b, b)
	r.norm = r.Threads.MaxAbs(b)
	solver.Solve(dst, b)
	r.BackwardError = r.measure(dst)
	for range cmp.Or(r.MaxSteps, defaultSteps) {
		before := r.BackwardError
		if before <= cmp.Or(r.Tolerance, defaultTolerance) {
			return
		}
		solver.Solve(r.trial, r.residual)
		r.Threads.Add(r.trial, dst)
		after := r.measure(r.trial)
		if after < before {
			r.BackwardError = after
			r.Threads.Copy(dst, r.trial)
		}
		if !(after < before/2) {
			return
		}
	}
}
