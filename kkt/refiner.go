package kkt

import (
	"cmp"
	"math"

	"github.com/saddleopt/saddle/sparse"
)

const (
	defaultRefinerTolerance = 1e-14 // some tens of units of rounding
	defaultRefinerSteps     = 10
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

	a                        *sparse.Symmetric
	b, residual, size, trial []float64
	backwardError            float64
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
	r.a = a
	if n := a.SymmetricDim(); len(r.b) != n {
		r.b, r.residual, r.size, r.trial = make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	}
	return r.solver().Factorize(a)
}

// Solve sets dst = A⁻¹ b; dst may be b.
func (r *Refiner) Solve(dst, b []float64) {
	copy(r.b, b)
	r.solver().Solve(dst, b)
	r.backwardError = r.measure(dst)
	for range cmp.Or(r.MaxSteps, defaultRefinerSteps) {
		before := r.backwardError
		if before <= cmp.Or(r.Tolerance, defaultRefinerTolerance) {
			return
		}
		r.Solver.Solve(r.trial, r.residual)
		for i, v := range dst {
			r.trial[i] += v
		}
		after := r.measure(r.trial)
		if after < before {
			r.backwardError = after
			copy(dst, r.trial)
		}
		if !(after < before/2) {
			return
		}
	}
}

// BackwardError returns, for the last solve, the largest |b - Ax|ᵢ / (|A||x| + ‖b‖∞)ᵢ:
// the relative change to the entries of A, and to b in norm, that makes x exact
// (Oettli and Prager 1964). It is +Inf if x is not finite.
func (r *Refiner) BackwardError() float64 { return r.backwardError }

// measure sets the residual of x and returns its backward error.
func (r *Refiner) measure(x []float64) (worst float64) {
	start, allCols, allValues := r.a.Lower().Raw()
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
