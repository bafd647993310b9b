// Package refine improves the solutions of a symmetric system by iterative refinement. kkt.Refiner is its public view.
package refine

import (
	"cmp"
	"math"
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
	Across    Processes // nil if this process has the whole matrix

	BackwardError float64 // of the last solve

	start, cols              []int
	values                   []float64
	b, residual, size, trial []float64
}

// SetMatrix takes the lower triangle in compressed sparse rows. It must not change while it is being solved with.
func (r *Refiner) SetMatrix(start, cols []int, values []float64) {
	r.start, r.cols, r.values = start, cols, values
	if n := len(start) - 1; len(r.b) != n {
		r.b, r.residual, r.size, r.trial = make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	}
}

// Solve sets dst = A⁻¹ b; dst may be b.
func (r *Refiner) Solve(solver Solver, dst, b []float64) {
	copy(r.b, b)
	solver.Solve(dst, b)
	r.BackwardError = r.measure(dst)
	for range cmp.Or(r.MaxSteps, defaultSteps) {
		before := r.BackwardError
		if before <= cmp.Or(r.Tolerance, defaultTolerance) {
			return
		}
		solver.Solve(r.trial, r.residual)
		for i, v := range dst {
			r.trial[i] += v
		}
		after := r.measure(r.trial)
		if after < before {
			r.BackwardError = after
			copy(dst, r.trial)
		}
		if !(after < before/2) {
			return
		}
	}
}

// measure sets the residual of x and returns its backward error.
func (r *Refiner) measure(x []float64) float64 {
	start, allCols, allValues := r.start, r.cols, r.values
	residual, size, norm := r.residual[:len(x)], r.size[:len(x)], 0.0
	for i, xi := range x {
		cols := allCols[start[i]:start[i+1]]
		values := allValues[start[i]:][:len(cols)]
		sum, sumSize := r.b[i], 0.0
		for k, j := range cols {
			own, mirrored := values[k]*x[j], values[k]*xi
			sum -= own
			sumSize += math.Abs(own)
			residual[j] -= mirrored // on the diagonal this is overwritten below
			size[j] += math.Abs(mirrored)
		}
		residual[i], size[i] = sum, sumSize
		if v := math.Abs(r.b[i]); v > norm {
			norm = v
		}
	}
	if r.Across == nil {
		return worstRatio(residual, size, norm)
	}
	norm = r.Across.Gather(residual, size, norm)
	return r.Across.Largest(worstRatio(residual, size, norm))
}

func worstRatio(residual, size []float64, norm float64) (worst float64) {
	for i, v := range residual {
		if v-v != 0 {
			return math.Inf(1)
		}
		v = math.Abs(v)
		if v > worst*(size[i]+norm) {
			worst = v / (size[i] + norm)
		}
	}
	return worst
}
