package units

import (
	"cmp"
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
)

// A start that is this many powers of two below its ceiling is taken to mean zero.
const negligibleStart = 16

// A model is in good units if at most this share of its variables are not. Per-unit
// power flows have a few such outliers, and take half as many iterations again if all are scaled.
const outlierShare = 0.01

// span is the range, in powers of two, in which the evidence puts the size of a variable.
type span struct{ least, most float64 }

// nearestToOne returns the size that asks for the least change of unit.
func (s span) nearestToOne() float64 { return vec.Clip(0, s.least, s.most) }

// withinBounds keeps a size below the distance between the bounds of variable j.
func (c *Chooser) withinBounds(s span, j int) span {
	if width := c.e.Bounds.Upper[j] - c.e.Bounds.Lower[j]; width < eval.Absent {
		return span{min(s.least, log2(width)), min(s.most, log2(width))}
	}
	return s
}

// scaleVariables sets s.Var, unless the user's units are within the misfit.
func (c *Chooser) scaleVariables(s *Scales, start []float64, policy Policy) {
	misfit := cmp.Or(policy.Misfit, FirstOrderMisfit)
	switch {
	case c.e.Projected():
		c.scaleTogether(s, misfit)
	case c.jacobian == nil && c.hessian == nil, policy.Krylov:
		c.scaleByGradient(s, misfit)
	default:
		c.scaleByTerms(s, start, misfit)
	}
	if doubtful := c.needsTrial(policy); doubtful {
		c.tryUnits(s)
	}
	for j := range c.p.X {
		if factor := c.given(c.e.Problem().VarScale, j); factor > 0 && !c.e.Projected() {
			c.setUnit(s, j, -math.Log2(factor))
		}
		if c.occasion == Revision && !c.e.Projected() && len(c.before) > 0 {
			c.setUnit(s, j, log2(max(s.Unit(j), c.before[j])))
		}
	}
	if weights := c.diagonalOf(c.e.Problem().VarMetric); weights != nil && !c.e.Projected() {
		c.followVarMetric(s, weights)
	}
	if c.e.Coupled() {
		c.allocateUnits(s)
		c.e.ShareVariables(s.Var)
	}
	scaled := slices.ContainsFunc(s.Var, isNotOne)
	if c.e.Coupled() { // all processes have units, or none
		scaled = c.e.Anywhere(scaled)
	}
	if !scaled {
		s.Var = s.Var[:0]
	}
}

// needsTrial reports whether the units that the sizes propose must be tested. Wrong ones do Newton steps little harm,
// and no test is made of the user's own factors or metric, of a second choice, or of the one unit that a projection allows.
func (c *Chooser) needsTrial(policy Policy) bool {
	newtonSteps := policy.Invariant || policy.Misfit > FirstOrderMisfit
	if newtonSteps || c.occasion == OtherChoice || c.e.Projected() || c.e.Coupled() {
		return false
	}
	return !c.e.Anywhere(c.e.Problem().VarScale != nil || c.e.Problem().VarMetric != nil)
}

func (c *Chooser) allocateUnits(s *Scales) {
	if len(s.Var) == 0 {
		s.Var = vec.Resize(s.Var, len(c.p.X))
		vec.Fill(s.Var, 1)
	}
}

// setUnit allocates the units only once one differs from 1.
func (c *Chooser) setUnit(s *Scales, j int, exponent float64) {
	unit := powerOfTwo(exponent)
	if unit == s.Unit(j) || c.e.Fixed(j) {
		return
	}
	c.allocateUnits(s)
	s.Var[j] = unit
}

// allowed leaves out the small units where the occasion gives no ground for them.
func (c *Chooser) allowed(exponent float64) float64 {
	if c.occasion == WarmStart || c.occasion == Revision {
		return max(exponent, 0)
	}
	return exponent
}

// scaleByTerms gives every variable its own size as its unit, if more than a few are far from 1. The scaled problem
// is then the same whatever the user's units were, up to the rounding to powers of two. Otherwise it scales only those few.
func (c *Chooser) scaleByTerms(s *Scales, start []float64, misfit float64) {
	model := &c.sizes
	model.build(c, start)
	model.estimate(misfit)
	if misfits := c.countMisfits(misfit); misfits > 0 {
		c.capByCurvature(misfit)
	}
	misfits := c.countMisfits(misfit)
	userScales := c.e.Problem().VarScale != nil
	all := float64(misfits) > outlierShare*c.e.Sum(float64(len(start)))
	outliers := c.occasion != OtherChoice
	if c.occasion == OtherChoice && !userScales {
		all = !all
	} else if c.occasion != OtherChoice && userScales {
		all = true // the variables that the user has left out must match the rest
	}
	for j := range c.p.X {
		if all || outliers && c.misfitOf(j) > misfit {
			c.setUnit(s, j, c.allowed(c.exponentOf(j)))
		}
	}
}

func (c *Chooser) countMisfits(misfit float64) (count int) {
	for j := range c.p.X {
		if c.misfitOf(j) > misfit {
			count++
		}
	}
	return int(c.e.Sum(float64(count)))
}

// misfitOf returns how many powers of two the evidence puts variable j from 1, at least.
func (c *Chooser) misfitOf(j int) float64 {
	if c.e.Fixed(j) {
		return 0
	}
	return math.Abs(c.allowed(c.withinBounds(c.sizes.span(j), j).nearestToOne()))
}

func (c *Chooser) exponentOf(j int) float64 {
	size := c.withinBounds(c.sizes.span(j), j)
	if c.sizes.known[j] && size.most-size.least > negligibleStart {
		return size.nearestToOne()
	}
	return size.least
}

// scaleByGradient has less to go on, and changes only the units that are plainly wrong. A
// variable is at least as large as its start, and at most so large that its term outweighs all the others.
func (c *Chooser) scaleByGradient(s *Scales, misfit float64) {
	largestTerm := math.Abs(c.p.F)
	for j, x := range c.p.X {
		if !c.e.Fixed(j) {
			largestTerm = max(largestTerm, math.Abs(c.p.Grad[j]*x))
		}
	}
	largestTerm = c.e.Largest(largestTerm)
	threshold := math.Exp2(misfit)
	for j, x := range c.p.X {
		most := math.Inf(1)
		if x != 0 && c.p.Grad[j] != 0 {
			most = largestTerm / math.Abs(c.p.Grad[j])
		}
		width := c.e.Bounds.Upper[j] - c.e.Bounds.Lower[j]
		size := min(vec.Clip(1, math.Abs(x), most), width)
		if size < 1/threshold && x != 0 { // the ceiling shows that it is not small by chance
			size = min(math.Abs(x), size)
		}
		if size > threshold || size < 1/threshold {
			c.setUnit(s, j, c.allowed(log2(size)))
		}
	}
}

// scaleTogether gives all variables one unit, as a projection needs.
func (c *Chooser) scaleTogether(s *Scales, misfit float64) {
	extent, steepest := c.e.Largest(vec.MaxAbs(c.p.X)), c.e.Largest(vec.MaxAbs(c.p.Grad))
	if extent == 0 || steepest == 0 {
		return
	}
	size := span{log2(extent), log2(max(extent, math.Abs(c.p.F)/steepest))}
	if exponent := c.allowed(size.nearestToOne()); math.Abs(exponent) > misfit {
		for j := range c.p.X {
			c.setUnit(s, j, exponent)
		}
	}
}
