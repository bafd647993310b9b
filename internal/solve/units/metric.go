package units

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/sparse"
)

// About three units in four take both bounds there and back without rounding, so this many neighbours are enough.
const unitsTried = 64

// diagonalOf returns that of a diagonal metric, unless it has been tried already.
func (c *Chooser) diagonalOf(m *sparse.Metric) []float64 {
	if m == nil || c.occasion == OtherChoice {
		return nil
	}
	return m.Diagonal
}

// largestOf returns the largest weight on any process.
func (c *Chooser) largestOf(weights []float64) float64 { return c.e.Largest(vec.MaxAbs(weights)) }

// followVarMetric makes a diagonal inner product the plain one, so that every method uses it. The heaviest variable keeps the mean of the units in s.
func (c *Chooser) followVarMetric(s *Scales, weights []float64) {
	common, heaviest := powerOfTwo(c.meanExponent(s)), c.largestOf(weights)
	c.allocateUnits(s)
	for j, weight := range weights {
		s.Var[j] = exactAtBounds(common*math.Sqrt(heaviest/weight), c.e.Bounds.Lower[j], c.e.Bounds.Upper[j])
	}
}

// exactAtBounds returns a unit next to the given one that takes a scaled bound back to the very number
// that the user gave. Rounding is monotonic, so no point within the bounds can then leave them.
func exactAtBounds(unit, lower, upper float64) float64 {
	for range unitsTried {
		if float64(lower/unit)*unit == lower && float64(upper/unit)*unit == upper {
			return unit
		}
		unit *= 1 + 0x1p-30
	}
	return powerOfTwo(math.Log2(unit))
}

// followConsMetric does the same for the multipliers, to the nearest power of two.
func (c *Chooser) followConsMetric(s *Scales, weights []float64) {
	exponents := 0.0
	for _, scale := range s.Row {
		exponents += math.Log2(scale)
	}
	heaviest := c.largestOf(weights)
	for i, weight := range weights {
		s.Row[i] = math.Log2(heaviest/weight) / 2
	}
	shift := c.e.Sum(exponents-floats.Sum(s.Row)) / max(1, c.e.Sum(float64(len(weights))))
	for i, exponent := range s.Row {
		s.Row[i] = powerOfTwo(exponent + max(0, shift))
	}
}
