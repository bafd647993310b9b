package units

import (
	"math"
	"math/rand/v2"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

const (
	// Each variable moves by about this share of its unit. That is far above the best step for a difference,
	// because a factor of two is accuracy enough, and the gradient may be noisy.
	responseStep = 0x1p-13

	// A change in a derivative is taken for rounding error below this share of it.
	leastResponse = 1e3 * vec.Epsilon
)

// measureResponse finds how fast each entry of the objective's gradient changes as all variables move at random, each by its unit.
// With D the units, that is |H D v|, so D times it estimates the norms of the rows of the scaled Hessian D H D,
// for the price of one gradient. The result is 0 where no change shows, and lasts until the next call.
func (c *Chooser) measureResponse(s *Scales) (response []float64, finite bool) {
	spare := c.e.Spare()
	step := responseStep
	finite = c.evaluateNearby(s, step)
	if !finite { // some unit may be far too large
		step *= responseStep
		finite = c.evaluateNearby(s, step)
	}
	if !finite {
		return nil, false
	}
	for j, g := range c.p.Grad {
		change := math.Abs(spare.Trial.Grad[j] - g)
		spare.U[j] = 0
		if change > leastResponse*math.Abs(g) && !c.e.Fixed(j) {
			spare.U[j] = change / step
		}
	}
	return spare.U, true
}

// evaluateNearby takes the gradient at the spare point, after a random move within the bounds.
// The moves differ in length as well as in sign, so that those of two neighbours do not cancel.
func (c *Chooser) evaluateNearby(s *Scales, step float64) (finite bool) {
	q := c.e.Spare().Trial
	random := rand.New(&c.random)
	for j, x := range c.p.X {
		draw := 2*random.Float64() - 1
		move := step * s.Unit(j) * (draw + math.Copysign(0.5, draw))
		lower, upper := c.e.Bounds.Lower[j], c.e.Bounds.Upper[j]
		if x+move < lower || x+move > upper {
			move = -move
		}
		q.X[j] = vec.Clip(x+move, lower, upper)
	}
	return c.e.GradientAside(q)
}
