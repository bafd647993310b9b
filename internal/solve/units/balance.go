package units

import (
	"math"

	"github.com/saddleopt/saddle/internal/solve/eval"
)

// These are in powers of two, and were chosen on CUTEst in its own and in random units.
const (
	// The user's units are questioned if the gradient's entries have a standard deviation
	// above unevenGradient, and given up only if that of the curvature is above unevenCurvature.
	unevenGradient, unevenCurvature = 4, 8

	// A measured response is off by about this much, so less is not worth correcting.
	responseError = 2

	// Each pass at least halves the exponent of a unit's error, and costs one gradient.
	balancingPasses = 6
)

// mayBalance reports whether the objective's curvature is all that a method meets. That of constraints depends on unknown multipliers.
func (c *Chooser) mayBalance() bool { return !c.e.Anywhere(len(c.p.C) > 0) }

// balanceIfUneven looks for units where the sizes have shown none, as at a start of zeros. All units in s must be the same.
func (c *Chooser) balanceIfUneven(s *Scales) {
	if possible := c.mayBalance(); !possible {
		return
	}
	if gradient := c.sampleOf(s, c.p.Grad); gradient.variance(0) <= unevenGradient*unevenGradient {
		return
	}
	response, finite := c.measureResponse(s)
	if !finite {
		return
	}
	if curvature := c.sampleOf(s, response); curvature.variance(0) <= unevenCurvature*unevenCurvature {
		return
	}
	common := c.meanExponent(s)
	c.balance(s, response)

	// An exponential or a high power has uneven curvature far from the solution, and none at it. Then the gradient is as
	// uneven as the curvature, which goes with the square of the units. With true units it goes with their first power.
	if gradient := c.sampleOf(s, c.p.Grad); gradient.variance(2) < gradient.variance(1) {
		for j := range c.p.X {
			c.setUnit(s, j, common)
		}
	}
}

// balance corrects the units until the curvature is about the same along each variable. It is Ruiz's
// equilibration of the Hessian, with responses in place of the norms of its rows. The first is that of the units in s.
func (c *Chooser) balance(s *Scales, response []float64) {
	finite := c.mayBalance()
	for pass := 1; finite; pass++ {
		curvature := c.sampleOf(s, response)
		if curvature.variance(1) <= responseError*responseError {
			return
		}
		c.levelCurvature(s, response, curvature.meanUnit()+curvature.meanDerivative())
		if pass == balancingPasses {
			return
		}
		response, finite = c.measureResponse(s)
	}
}

// levelCurvature makes one pass. A variable may be flat by chance, so its unit grows
// neither past its bounds nor so far that its slope would make the objective's largest term.
func (c *Chooser) levelCurvature(s *Scales, response []float64, level float64) {
	largestTerm := math.Abs(c.p.F)
	for j, g := range c.p.Grad {
		if !c.e.Fixed(j) {
			largestTerm = max(largestTerm, s.Unit(j)*max(math.Abs(g), response[j]))
		}
	}
	largestTerm = c.e.Largest(largestTerm)
	for j, v := range response {
		exponent := log2(s.Unit(j))
		excess := exponent + log2(v) - level
		if v == 0 || math.Abs(excess) < responseError {
			continue
		}
		ceiling := min(largestTerm/math.Abs(c.p.Grad[j]), c.e.Bounds.Upper[j]-c.e.Bounds.Lower[j], eval.Absent)
		corrected := min(exponent-excess/2, max(exponent, log2(ceiling)))
		c.setUnit(s, j, c.allowed(corrected))
	}
}
