// Package stencil places finite differences within bounds.
package stencil

import "github.com/saddleopt/saddle/internal/linalg/vec"

// Relative steps that balance truncation against rounding (Nocedal and Wright 2006, §8.1).
const (
	FirstOrderStep  = 1.5e-8 // ε^½, for a slope from two values
	SecondOrderStep = 6e-6   // ε^⅓, for a slope from three
	CurvatureStep   = 1.2e-4 // ε^¼, for a second derivative from three
)

// Stencil is a value of one variable and two further ones.
type Stencil struct{ At, A, B float64 }

// Within steps by h from x: to both sides if there is room, and otherwise twice to the side that has more.
func Within(x, h, lower, upper float64) Stencil {
	if lower <= x-h && x+h <= upper {
		return Stencil{x, x + h, x - h}
	}
	h = min(h, max(upper-x, x-lower)/2)
	if upper-x < x-lower {
		h = -h
	}
	return Stencil{x, vec.Clip(x+h, lower, upper), vec.Clip(x+2*h, lower, upper)}
}

// Fixed reports whether the bounds left no room for three different points.
func (s Stencil) Fixed() bool { return s.A == s.At || s.A == s.B }

// Slope differentiates the parabola through the values at the three points.
// A fixed variable cannot be varied, and gets zero.
func (s Stencil) Slope(f, fa, fb float64) float64 {
	if s.Fixed() {
		return 0
	}
	a, b := s.A-s.At, s.B-s.At
	return ((fa-f)*(b/a) - (fb-f)*(a/b)) / (b - a)
}

// Curvature is Slope for the second derivative.
func (s Stencil) Curvature(f, fa, fb float64) float64 {
	if s.Fixed() {
		return 0
	}
	a, b := s.A-s.At, s.B-s.At
	return 2 * ((fa-f)/a - (fb-f)/b) / (a - b)
}
