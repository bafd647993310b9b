package units

import "math"

const (
	// A function whose gradient is above steep is scaled down to that (Wächter and Biegler 2006, §3.8).
	steep = 100

	// One below flat is scaled up to 1. A gradient may be small by chance, so other evidence must agree:
	// a value or a curvature, over evidenceDiscount, must be below flat too.
	flat, evidenceDiscount = 1e-2, 100
)

// factorFor returns the scale of a function whose largest derivative, in the scaled variables, is given.
func factorFor(largest, evidence float64) float64 {
	switch size := max(largest, evidence); {
	case largest > steep:
		return powerOfTwo(math.Log2(steep / largest))
	case size > 0 && size < flat:
		return powerOfTwo(-math.Log2(size))
	}
	return 1
}

// MakeVisible scales the objective up, if need be, so that a change of the given size is not taken for flat.
func (s *Scales) MakeVisible(change float64) {
	s.Objective = max(s.Objective, powerOfTwo(math.Log2(flat/change)))
}

func (c *Chooser) scaleRows(s *Scales) {
	for i := range s.Row {
		if factor := c.given(c.e.Problem().ConsScale, i); factor > 0 {
			s.Row[i] = powerOfTwo(math.Log2(factor))
			continue
		}
		if c.jacobian == nil {
			continue
		}
		cols, values := c.jacobian.Row(i)
		largest := 0.0
		for k, j := range cols {
			if !c.e.Fixed(j) {
				largest = max(largest, math.Abs(values[k])*s.Unit(j))
			}
		}
		if largest > 0 {
			s.Row[i] = factorFor(largest, c.distanceFromLimits(i)/evidenceDiscount)
		}
	}
}

func (c *Chooser) scaleObjective(s *Scales) {
	if factor := c.e.Problem().ObjScale; factor > 0 && c.occasion != OtherChoice {
		s.Objective = powerOfTwo(math.Log2(factor))
		return
	}
	// The evidence is in sums, because each term of a discretised integral is tiny while the whole is not.
	largest, total := 0.0, 0.0
	for j, g := range c.p.Grad {
		if size := math.Abs(g) * s.Unit(j); !c.e.Fixed(j) {
			largest = max(largest, size)
			total += size
		}
	}
	largest = c.e.Largest(largest)
	evidence := c.e.Largest(max(total, c.curvature(s)/evidenceDiscount))
	s.Objective = factorFor(largest, evidence)

	// A first-order method on a simple set takes the same steps on a steep objective, and saves a pass without the scale.
	problem := c.e.Problem()
	firstOrder := c.hessian == nil && problem.Cons == nil && problem.Linear == nil && !c.e.Projected()
	if scalesVariables := c.e.Anywhere(len(s.Var) > 0); firstOrder && !scalesVariables {
		s.Objective = max(s.Objective, 1)
	}
}

// curvature returns the size of the objective's Hessian or, without one, that of its value.
func (c *Chooser) curvature(s *Scales) (sum float64) {
	if c.hessian == nil {
		return math.Abs(c.p.F)
	}
	for j := range c.p.X {
		cols, values := c.hessian.Lower().Row(j)
		for at, k := range cols {
			sum += math.Abs(values[at]) * s.Unit(j) * s.Unit(k)
		}
	}
	return sum
}
