package units

import "math"

const (
	// Proposed units must lower the variance of the derivatives by this much: see [sample]. Less can be chance.
	leastGain = 1

	// Where the proposal fails as a whole, a variable may still keep its unit if that is this many powers of two from the rest.
	// A start is seldom so far off by chance.
	outlying = 7
)

// tryUnits puts the units in s to the test, since the sizes that proposed them may be chance, or an offset.
//
// A true unit shows in the derivatives: if a variable's numbers are a thousand times larger than the others', the derivatives with
// respect to it are a thousand times smaller. So units stand only if they make the curvature, and each row of the Jacobian, more even.
func (c *Chooser) tryUnits(s *Scales) {
	if proposed := c.e.Anywhere(len(s.Var) > 0); !proposed {
		c.balanceIfUneven(s)
		return
	}
	response, finite := c.measureResponse(s)
	if !finite {
		return
	}
	if helps := c.weighUnits(s, response); helps {
		c.balance(s, response)
		return
	}
	common := c.commonExponent(s, response)
	if kept := c.keepOutliers(s, common); kept {
		c.confirmOutliers(s, common)
		return
	}
	c.balanceIfUneven(s)
}

// gains holds, for each variable, how much its unit has evened the derivatives out. It is NaN if nothing has tested that unit.
func (c *Chooser) gains() []float64 { return c.e.Spare().V }

// weighUnits sets the gains, and reports whether the units help as a whole. They stand if nothing tests them.
func (c *Chooser) weighUnits(s *Scales, response []float64) (helps bool) {
	gains := c.gains()
	curvature := c.sampleOf(s, response)
	for j, v := range response {
		gains[j] = math.NaN()
		if v != 0 && curvature.count > 1 {
			gains[j] = curvature.gain(log2(s.Unit(j)), log2(v))
		}
	}
	count := curvature.count
	total := count * (curvature.variance(0) - curvature.variance(1))
	for i := 0; c.jacobian != nil && i < len(c.p.C); i++ {
		row := c.weighRow(s, i)
		if row.count > 1 {
			count += row.count
			total += row.count * (row.variance(0) - row.variance(1))
		}
	}
	return count < 2 || total > leastGain*count
}

// weighRow adds the evidence of one row of the Jacobian to the gains.
func (c *Chooser) weighRow(s *Scales, i int) (row sample) {
	gains := c.gains()
	cols, values := c.jacobian.Row(i)
	for at, j := range cols {
		if values[at] != 0 && !c.e.Fixed(j) {
			row.add(log2(s.Unit(j)), log2(values[at]))
		}
	}
	for at, j := range cols {
		if row.count < 2 || values[at] == 0 || c.e.Fixed(j) {
			continue
		}
		if math.IsNaN(gains[j]) {
			gains[j] = 0
		}
		gains[j] += row.gain(log2(s.Unit(j)), log2(values[at]))
	}
	return row
}

// meanExponent returns that of the units of the variables that are not fixed.
func (c *Chooser) meanExponent(s *Scales) float64 {
	var sum, count float64
	for j := range c.p.X {
		if !c.e.Fixed(j) {
			sum += log2(s.Unit(j))
			count++
		}
	}
	return c.e.Sum(sum) / max(1, c.e.Sum(count))
}

// commonExponent returns that of one unit for all variables, which cannot spoil the conditioning.
// A large one is cut to the length of a Newton step, because the start may be large only for its origin.
func (c *Chooser) commonExponent(s *Scales, response []float64) float64 {
	var slope, curvature float64
	for j, g := range c.p.Grad {
		if !c.e.Fixed(j) {
			slope += math.Abs(g)
			curvature += response[j]
		}
	}
	slope, curvature = c.e.Sum(slope), c.e.Sum(curvature)
	exponent := c.meanExponent(s)
	if exponent > 0 && slope < curvature {
		exponent = max(0, exponent+math.Log2(slope/curvature))
	}
	if math.Abs(exponent) <= FirstOrderMisfit {
		return 0
	}
	return exponent
}

// keepOutliers gives the variables the common unit, except those far from the rest whose own unit has done no harm.
// It reports whether there are any such.
func (c *Chooser) keepOutliers(s *Scales, common float64) (kept bool) {
	mean := c.meanExponent(s)
	for j, gain := range c.gains() {
		far := math.Abs(log2(s.Unit(j))-mean) > outlying
		if far && !(gain <= 0) && !c.e.Fixed(j) {
			kept = true
		} else {
			c.setUnit(s, j, common)
		}
	}
	return c.e.Anywhere(kept)
}

// confirmOutliers tests them again, since their response may have come from a neighbour whose unit was wrong.
func (c *Chooser) confirmOutliers(s *Scales, common float64) {
	if response, finite := c.measureResponse(s); finite {
		c.weighUnits(s, response)
		c.keepOutliers(s, common)
	}
}
