package units

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

const (
	// A function whose gradient is above steep is scaled down to that (Wächter and Biegler 2006, §3.8).
	steep = 100

	// One below flat is scaled up to 1. A gradient may be small by chance, so other evidence must agree:
	// a value or a curvature, over evidenceDiscount, must be below flat too.
	flat, evidenceDiscount = 1e-2, 100

	// The tolerances would be a large share of a function whose value and terms are all below
	// tinyTerms, however steep it is. It is scaled up as far as its gradient allows.
	tinyTerms = 1e-3

	// A nonlinear constraint that holds, and whose gradient is below vanished, is more likely degenerate than in tiny units.
	// What is left of that gradient may be rounding error, which a scale would turn into a force.
	vanished = 100 * vec.Epsilon
)

// factorFor returns the scale of a function whose largest derivative, in the scaled variables, and largest term are given.
func factorFor(largest, evidence, term float64) float64 {
	switch size := max(largest, evidence); {
	case largest > steep:
		return powerOfTwo(math.Log2(steep / largest))
	case size > 0 && size < flat:
		return powerOfTwo(-math.Log2(size))
	case size > 0 && term < tinyTerms:
		return powerOfTwo(math.Log2(max(1, min(1/term, steep/size))))
	}
	return 1
}

// sizeOf returns that of variable j: its value, or its unit if the value says nothing.
func (c *Chooser) sizeOf(s *Scales, j int) float64 { return cmp.Or(math.Abs(c.p.X[j]), s.Unit(j)) }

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
		distance := c.distanceFromLimits(i)
		largest, term := 0.0, max(distance, math.Abs(c.p.C[i]))
		for k, j := range cols {
			if !c.e.Fixed(j) {
				largest = max(largest, math.Abs(values[k])*s.Unit(j))
				term = max(term, math.Abs(values[k])*c.sizeOf(s, j))
			}
		}
		degenerate := largest < vanished && distance == 0 && !c.e.Problem().IsAffine(i)
		if largest > 0 && !degenerate {
			s.Row[i] = factorFor(largest, distance/evidenceDiscount, term)
		}
	}
	if c.jacobian == nil {
		return
	}
	c.scaleCommonRows(s)
	doubtful := c.e.Anywhere(len(s.Row) > 0 && floats.Max(s.Row) > doubtfulFactor)
	if doubtful && !c.e.Problem().HasLinearConstraints() {
		c.capByRounding(s)
	}
}

// scaleCommonRows gives each row that the processes have in common the least scale that any share of it calls for.
func (c *Chooser) scaleCommonRows(s *Scales) {
	_, rows := c.e.Common()
	if rows == 0 {
		return
	}
	common := s.Row[:rows]
	for i, scale := range common {
		common[i] = 1 / scale
		if _, values := c.jacobian.Row(i); vec.MaxAbs(values) == 0 { // this share says nothing
			common[i] = 0
		}
	}
	c.e.Reduce(nil, common)
	for i, inverse := range common {
		common[i] = 1 / cmp.Or(inverse, 1)
	}
}

func (c *Chooser) scaleObjective(s *Scales) {
	if factor := c.e.Problem().ObjScale; factor > 0 && c.occasion != OtherChoice {
		s.Objective = powerOfTwo(math.Log2(factor))
		return
	}
	// The evidence is in sums, because each term of a discretised integral is tiny while the whole is not.
	largest, total, terms := 0.0, 0.0, math.Abs(c.p.F)
	for j, g := range c.p.Grad {
		if size := math.Abs(g) * s.Unit(j); !c.e.Fixed(j) {
			largest = max(largest, size)
			total += size
			terms += math.Abs(g) * c.sizeOf(s, j)
		}
	}
	largest = c.e.Largest(largest)
	curvature := c.curvature(s)
	if c.e.Coupled() {
		total, curvature, terms = c.e.Sum(total), c.e.Sum(curvature), math.Abs(c.p.F)+c.e.Sum(terms-math.Abs(c.p.F))
	}
	evidence := c.e.Largest(max(total, curvature/evidenceDiscount))
	s.Objective = factorFor(largest, evidence, c.e.Largest(terms))

	// A first-order method on a simple set takes the same steps on a steep objective, and saves a pass without the scale.
	problem := c.e.Problem()
	firstOrder := c.hessian == nil && problem.Cons == nil && problem.Linear == nil && !c.e.Projected()
	if scalesVariables := c.e.Anywhere(len(s.Var) > 0); firstOrder && !scalesVariables {
		s.Objective = max(s.Objective, 1)
	}
}

// scaleByCell takes the objective's largest derivative up to 1, as far as the number of its terms explains its being less.
func (c *Chooser) scaleByCell(s *Scales) {
	largest := 0.0
	for j, g := range c.p.Grad {
		if !c.e.Fixed(j) {
			largest = max(largest, math.Abs(g)*s.Unit(j)*s.Objective)
		}
	}
	largest, terms := c.e.Largest(largest), c.e.Sum(float64(len(c.p.X)))
	if given := c.e.Problem().ObjScale > 0; !given && largest > 0 {
		s.Objective *= powerOfTwo(math.Log2(vec.Clip(1/largest, 1, terms)))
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
