package eval

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// Region is where a problem's points must lie.
type Region struct {
	// Bounds and Limits apply to the variables and to the constraints. They
	// are read anew from the problem for each solve, and must not be changed.
	Bounds, Limits Limits

	// Boundless says that the problem gives no bounds, so a pass need not read them all.
	Boundless bool

	// Threads serve every pass over the problem's vectors and matrices.
	Threads vec.Threads

	project     func(x []float64)
	complements []int
	spare       []float64 // of length n, where needed
}

// WithLimits returns the region with other bounds, limits and projection, as in other units.
func (r *Region) WithLimits(bounds, limits Limits, project func(x []float64)) Region {
	return Region{Bounds: bounds, Limits: limits, Threads: r.Threads, project: project, complements: r.complements, spare: r.spare}
}

// Projected reports whether a projection takes the place of the bounds.
func (r *Region) Projected() bool { return r.project != nil }

// Fixed reports whether the bounds leave variable j no room.
func (r *Region) Fixed(j int) bool { return r.Bounds.Lower[j] == r.Bounds.Upper[j] }

// IsEquation reports whether the limits of constraint i are equal.
func (r *Region) IsEquation(i int) bool { return r.Limits.Lower[i] == r.Limits.Upper[i] }

// Project replaces x by the nearest point within the bounds, or in the problem's set.
func (r *Region) Project(x []float64) {
	if r.project != nil {
		r.project(x)
		return
	}
	lower, upper := r.Bounds.Lower[:len(x)], r.Bounds.Upper[:len(x)]
	for j, v := range x {
		x[j] = vec.Clip(v, lower[j], upper[j])
	}
}

// ProjectedStep returns ‖P(x - length g) - x‖∞, where P is the projection.
func (r *Region) ProjectedStep(x, g []float64, length float64) (largest float64) {
	for j, v := range x {
		r.spare[j] = v - length*g[j]
	}
	r.project(r.spare)
	for j, v := range x {
		// Where x is so large that the step is lost to rounding, the step itself counts.
		lost := (v - length*g[j]) - v + length*g[j]
		vec.Raise(&largest, math.Abs(r.spare[j]-v)+math.Abs(lost))
	}
	return largest
}

// Complement returns the variable that constraint i complements, or -1.
func (r *Region) Complement(i int) int {
	if i >= len(r.complements) {
		return -1
	}
	return r.complements[i]
}
