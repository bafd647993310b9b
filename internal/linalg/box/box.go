// Package box holds the fused loops of the methods for bounds, and of the stopping test.
//
// Each function gives the longest possible front of its slices to a kernel in assembly, which the module
// in ../dense/gen generates, and finishes in Go. The two store the same values, and differ in the order of their sums.
// A conversion float64(a*b) keeps the compiler from fusing a product that the assembly rounds.
package box

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/dense"
	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// front returns how many of n elements go to the assembly.
func front(n int) int {
	const lanes = 4
	if !dense.Vectorised() {
		return 0
	}
	return n - n%lanes
}

// Bounds are the limits of some variables.
type Bounds struct{ Lower, Upper []float64 }

// Overshoot is the share by which a step to a bound is lengthened, so that rounding cannot leave it short.
const Overshoot = 8 * vec.Epsilon

// Toward returns the step from x that ends at target or, if that is outside, exactly on the bound.
func Toward(x, target, lower, upper float64) float64 {
	switch {
	case target <= lower:
		return (lower - x) * (1 + Overshoot)
	case target >= upper:
		return (upper - x) * (1 + Overshoot)
	}
	return target - x
}

// Reach returns the step along d at which x meets a bound, which may be +Inf.
func Reach(x, d, lower, upper float64) float64 {
	if d == 0 {
		return math.Inf(1)
	}
	return (vec.BySign(d, lower, upper) - x) / d
}

// Move sets to = P(x + step d). With s = to - x, it returns gᵀs and ‖s‖∞.
func Move(to, x, d, g []float64, b Bounds, step float64) (predicted, largest float64) {
	n, done := len(x), front(len(x))
	to, d, g, lower, upper := to[:n], d[:n], g[:n], b.Lower[:n], b.Upper[:n]
	if done > 0 {
		predicted, largest = moveSIMD(to[:done], x, d, g, lower, upper, step)
	}
	for i := done; i < n; i++ {
		to[i] = vec.Clip(x[i]+float64(step*d[i]), lower[i], upper[i])
		s := to[i] - x[i]
		if size := math.Abs(s); size > largest {
			largest = size
		}
		predicted += g[i] * s
	}
	return predicted, largest
}

// Arrive returns the slope of the path on arrival at the end of a Move, where the gradient is g.
func Arrive(to, x, d, g []float64, step float64) (slope float64) {
	n, done := len(x), front(len(x))
	to, d, g = to[:n], d[:n], g[:n]
	if done > 0 {
		slope = arriveSIMD(to[:done], x, d, g, step)
	}
	for i := done; i < n; i++ {
		// Only the variables that no bound has stopped, up to rounding, add to the slope.
		full, s := float64(step*d[i]), to[i]-x[i]
		if to[i] == x[i]+full || math.Abs(s) >= (1-Overshoot)*(1-Overshoot)*math.Abs(full) {
			slope += g[i] * d[i]
		}
	}
	return slope
}

// Project turns d into a step within the bounds: scale d, as far as it fits, in the free variables, and to the bound
// that -g points at in the others. It returns gᵀd, dᵀd, and the longest multiple of d that stays within the bounds.
func Project(d, x, g []float64, b Bounds, free []bool, scale float64) (slope, squares, longest float64) {
	n, done := len(x), front(len(x))
	d, g, lower, upper, free := d[:n], g[:n], b.Lower[:n], b.Upper[:n], free[:n]
	longest = math.Inf(1)
	if done > 0 {
		slope, squares, longest = projectSIMD(d[:done], x, g, lower, upper, free, scale)
	}
	for i := done; i < n; i++ {
		at, step := x[i], float64(scale*d[i])
		switch target := at + step; {
		case !free[i] && g[i] == 0:
			step = 0
		case !free[i]:
			step = (vec.BySign(g[i], upper[i], lower[i]) - at) * (1 + Overshoot)
		case target <= lower[i] || target >= upper[i]:
			step = Toward(at, target, lower[i], upper[i])
		}
		if reach := Reach(at, step, lower[i], upper[i]); reach < longest {
			longest = reach
		}
		slope += g[i] * step
		squares += step * step
		d[i] = step
	}
	return slope, squares, longest
}
