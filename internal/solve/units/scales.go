// Package units is the Reduction stage of a solve. It finds units in which a problem's numbers are near 1,
// shows the problem to a method in those units, and maps points back. It knows nothing of methods.
//
// Every scale is a power of two, so neither direction rounds anything. Only the units that a metric dictates are not: see metric.go.
package units

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

// Scales is a choice of units. With x = Var ∘ x̂, a method sees x̂, Row ∘ c and Objective f.
type Scales struct {
	Var       []float64 // empty if every variable keeps its unit
	Row       []float64
	Objective float64
}

// Unit returns that of variable j.
func (s *Scales) Unit(j int) float64 {
	if len(s.Var) == 0 {
		return 1
	}
	return s.Var[j]
}

// AreOnes reports whether the scales change nothing.
func (s *Scales) AreOnes() bool {
	return len(s.Var) == 0 && s.Objective == 1 && !slices.ContainsFunc(s.Row, isNotOne)
}

func isNotOne(v float64) bool { return v != 1 }

// CopyFrom sets s to other, in its own storage.
func (s *Scales) CopyFrom(other *Scales) {
	s.Var, s.Row, s.Objective = append(s.Var[:0], other.Var...), append(s.Row[:0], other.Row...), other.Objective
}

// Distance returns the base-2 logarithm of the largest ratio of two corresponding scales.
func (s *Scales) Distance(other *Scales) float64 {
	ratio := func(a, b float64) float64 { return max(a/b, b/a) }
	largest := ratio(s.Objective, other.Objective)
	for i, v := range s.Row {
		largest = max(largest, ratio(v, other.Row[i]))
	}
	for j := range max(len(s.Var), len(other.Var)) {
		largest = max(largest, ratio(s.Unit(j), other.Unit(j)))
	}
	return math.Log2(largest)
}

// SetOnes chooses the user's own units, for m constraints.
func (s *Scales) SetOnes(m int) {
	s.Var, s.Row, s.Objective = s.Var[:0], vec.Resize(s.Row, m), 1
	vec.Fill(s.Row, 1)
}

// TimesUnit sets dst = factor Var ∘ v. That takes x̂ to x, or the user's gradient to the method's. dst may be v.
func (s *Scales) TimesUnit(dst, v []float64, factor float64) []float64 {
	if len(s.Var) == 0 {
		return floats.ScaleTo(dst, factor, v)
	}
	for j, unit := range s.Var {
		dst[j] = factor * unit * v[j]
	}
	return dst
}

// OverUnit is the inverse of TimesUnit.
func (s *Scales) OverUnit(dst, v []float64, factor float64) []float64 {
	if len(s.Var) == 0 {
		return floats.ScaleTo(dst, 1/factor, v)
	}
	for j, unit := range s.Var {
		dst[j] = v[j] / (factor * unit)
	}
	return dst
}

// MethodY sets dst to the multipliers of the scaled constraints, given the user's.
func (s *Scales) MethodY(dst, y []float64) []float64 {
	for i, v := range y {
		dst[i] = v * s.Objective / s.Row[i]
	}
	return dst
}

// UserY is the inverse of MethodY.
func (s *Scales) UserY(dst, y []float64) []float64 {
	for i, v := range y {
		dst[i] = v * s.Row[i] / s.Objective
	}
	return dst
}

// Persist visits the scales.
func (s *Scales) Persist(a *snapshot.Archive) {
	snapshot.Lists(a, &s.Var, &s.Row)
	snapshot.Values(a, &s.Objective)
}

// Scales lie between 2^-largestExponent and 2^largestExponent, so that no product of them is near overflow.
const largestExponent = 100

// powerOfTwo returns the power of two that is nearest to 2^exponent.
func powerOfTwo(exponent float64) float64 {
	return math.Ldexp(1, int(math.Round(vec.Clip(exponent, -largestExponent, largestExponent))))
}
