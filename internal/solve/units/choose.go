package units

import (
	"math"
	"math/rand/v2"

	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/sys/sysmem"
	"github.com/saddleopt/saddle/sparse"
)

// How far, in powers of two, the sizes of the variables may be from 1 before they are scaled.
// Within that the user's units are kept, since a sensible modeller knows more than one point can show.
const (
	FirstOrderMisfit = 4  // the rate of a first-order method falls with the square of the misfit
	NewtonMisfit     = 10 // Newton steps do not depend on units, and only their safeguards do
	LinearMisfit     = 16 // predictor-corrector steps on linear constraints have hardly any safeguards
)

// Policy is what a method asks of a change of units.
type Policy struct {
	Off           bool    // no change at all
	KeepVariables bool    // the user's own code sees the method's variables
	Misfit        float64 // that the method can bear; the default is FirstOrderMisfit
	UsesHessian   bool    // its matrix exists, so looking at it costs little
	Invariant     bool    // its directions are the same in any units, so that wrong ones are not worth a test

	// Krylov says that the problem is likely a large mesh. Each term of its objective should then be near 1,
	// and not their sum, and there is no memory for a model of the terms of its constraints.
	Krylov bool
}

// Occasion is why units are being chosen.
type Occasion int

const (
	ColdStart Occasion = iota

	// At a WarmStart many variables have converged to zero, so a small value says nothing of a unit.
	WarmStart

	// OtherChoice follows a failure. It scales the variables just if ColdStart would not propose to, and ignores the user's scales.
	OtherChoice

	// A Revision is at an iterate that has shown the last scales to be wrong. Units of variables only grow.
	Revision

	// A FeasibilitySearch is a ColdStart with an objective that is scaled to nearly nothing.
	FeasibilitySearch
)

// Chooser chooses scales. The zero value is ready to use, and keeps its storage from one choice to the next.
type Chooser struct {
	e        *eval.Evaluator
	p        *eval.Point
	jacobian *sparse.CSR       // nil if it is not at hand
	hessian  *sparse.Symmetric // of the objective alone; nil if it is not at hand
	occasion Occasion

	nearby *eval.Point // storage for capByRounding
	sizes  sizeModel
	before []float64 // the last units of the variables
	random rand.PCG  // for measureResponse
}

// Choose sets s for the evaluator's problem, which must be in the user's units, from the point p that was last
// through Derivatives. That may have been moved from the start, whose zeros then still say nothing of a size.
func (c *Chooser) Choose(s *Scales, e *eval.Evaluator, p *eval.Point, start []float64, policy Policy, occasion Occasion) {
	_, m := e.Dims()
	c.e, c.p, c.occasion = e, p, occasion
	c.before = append(c.before[:0], s.Var...)
	c.random.Seed(1, 1) // the same start always gets the same units
	s.SetOnes(m)
	// Scaling would spoil the symmetry that a system may have, and its method weighs the equations itself.
	if !policy.Off && e.Problem().Complements == nil {
		c.fetchMatrices(policy)
		if !policy.KeepVariables {
			c.scaleVariables(s, start, policy)
		}
		c.scaleRows(s)
		if weights := c.diagonalOf(e.Problem().ConsMetric); weights != nil {
			c.followConsMetric(s, weights)
		}
		c.scaleObjective(s)
		if policy.Krylov || e.Problem().VarMetric != nil {
			c.scaleByCell(s)
		}
	}
	if occasion == FeasibilitySearch {
		s.Objective *= powerOfTwo(-largestExponent)
	}
	if !sysmem.WorthKeeping(len(start)) {
		c.sizes = sizeModel{}
	}
}

func (c *Chooser) fetchMatrices(policy Policy) {
	e := c.e
	c.jacobian, c.hessian = nil, nil
	if e.LacksMatrices() {
		return
	}
	if e.HasJacobian() {
		c.jacobian, _ = e.Jacobian()
	}
	if policy.UsesHessian {
		c.fetchObjectiveHessian()
	}
}

func (c *Chooser) fetchObjectiveHessian() {
	e := c.e
	c.hessian = nil
	hessian, err := e.Hessian()
	clear(c.p.Y)
	if finite := err == nil && e.UpdateHessian(c.p, 1, c.p.Y); finite {
		c.hessian = hessian
	}
}

// given returns the user's factor number k, or 0 if there is none or it has been tried already.
func (c *Chooser) given(factors []float64, k int) float64 {
	if factors == nil || c.occasion == OtherChoice {
		return 0
	}
	return factors[k]
}

// distanceFromLimits returns that of constraint i from the nearer one, or 0 if it has none.
func (c *Chooser) distanceFromLimits(i int) float64 {
	value, limits := c.p.C[i], c.e.Limits
	distance := min(math.Abs(value-limits.Lower[i]), math.Abs(value-limits.Upper[i]))
	if distance >= eval.Absent/2 {
		return 0
	}
	return distance
}

// log2 is log₂|v| to within 0.09, and exact at powers of two. It is a quarter of the cost.
func log2(v float64) float64 {
	const fractionBits, bias = 52, 1023
	return float64(math.Float64bits(math.Abs(v)))/(1<<fractionBits) - bias
}
