package asymptotes

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// A pass works on so many variables at a time, whose terms stay in cache.
const tileSize = 256

// tile is the minimum of the approximate Lagrangian in some variables. Its loops are most of the method's work.
//
// As in package box, each gives the longest possible front of its slices to a kernel in assembly, and finishes in Go.
// The two agree to rounding.
type tile struct {
	a, b, t, x [tileSize]float64
	pole       [tileSize]float64 // 1 / (1 - t²)
	yield      [tileSize]float64 // pole⁴ over the Lagrangian's curvature in t
	free       [tileSize]float64 // 1, or 0 at a bound or a move limit
	response   [tileSize]float64 // the last row's rates times yield, in the free variables

	rates [][tileSize]float64 // by row: its slope in t, over pole²
}

// addTerms adds a function with gradient g to the Lagrangian: signed g to a, and weight |g| to b.
func (s *tile) addTerms(g []float64, signed, weight float64) {
	done := front(len(g))
	if done > 0 {
		addTermsSIMD(s, g[:done], signed, weight)
	}
	for j := done; j < len(g); j++ {
		s.a[j] += signed * g[j]
		s.b[j] += weight * math.Abs(g[j])
	}
}

// minimise completes a and b with the spans and the damping, and finds the step from x.
func (s *tile) minimise(x, span, lower, upper []float64, damping float64) {
	done := front(len(x))
	if done > 0 {
		minimiseSIMD(s, x[:done], span, lower, upper, damping, moveLimit)
	}
	for j := done; j < len(x); j++ {
		a, b := span[j]*s.a[j], span[j]*s.b[j]+damping
		ratio := vec.Clip(a/b, -1, 1)
		best := -ratio / (1 + math.Sqrt(1-ratio*ratio))
		t := vec.Clip(best, -moveLimit, moveLimit)
		wanted := x[j] + span[j]*t
		next := vec.Clip(wanted, lower[j], upper[j])
		if next != wanted {
			t = (next - x[j]) / span[j]
		}
		pole := 1 / (1 - t*t)
		s.a[j], s.b[j], s.t[j], s.x[j] = a, b, t, next
		s.pole[j], s.yield[j], s.free[j] = pole, pole*pole/(2*(b+a*t)), vec.Flag(t == best)
	}
}

// sumObjective returns the tile's share of the reach, and of the change in the objective without its damping.
func (s *tile) sumObjective(g, span []float64) (reach, value float64) {
	done := front(len(g))
	if done > 0 {
		reach, value = sumObjectiveSIMD(s, g[:done], span)
	}
	for j := done; j < len(g); j++ {
		a, t := span[j]*g[j], s.t[j]
		stretched := t * s.pole[j]
		reach += t * stretched
		value += (a + math.Abs(a)*t) * stretched
	}
	return reach, value
}

// sumRow returns the tile's share of a row's sums in a [change]. It sets the row's rates, and the response.
func (s *tile) sumRow(rates, g, span []float64, side, damping float64) (value, linear, terms, bound float64) {
	done := front(len(g))
	if done > 0 {
		value, linear, terms, bound = sumRowSIMD(s, rates[:done], g, span, side, damping)
	}
	for j := done; j < len(g); j++ {
		a, t := side*span[j]*g[j], s.t[j]
		at, bt := a*t, (math.Abs(a)+damping)*t
		value += (a + bt) * t * s.pole[j]
		linear += at
		terms += math.Abs(at)
		rates[j] = a + at*t + 2*bt
		response := rates[j] * s.yield[j]
		bound += rates[j] * response
		s.response[j] = response * s.free[j]
	}
	return value, linear, terms, bound
}
