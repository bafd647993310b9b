package descent

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
)

// path is the state of a search, whose trial point is in State.Old.
type path struct {
	// Unbent, if not nil, marks the variables for which the predicted change ignores
	// the projection, as in rule (2.6a) of Schwartz and Polak (1995).
	Unbent []bool

	step, norm     float64
	moved          bool
	differentiated bool // the trial point's derivatives have been evaluated
	finite         bool // those derivatives are finite
}

// Value implements linesearch.Line.
func (s *State) Value(step float64) (value, predicted float64) {
	predicted = s.move(step)
	if !s.moved {
		eval.Recall(s.Old, s.Now.F)
		return s.Now.F, 0
	}
	finite := vec.Finite(predicted) && s.Run.Values(s.Old)
	s.Report.Trials++
	if !finite {
		return math.Inf(1), predicted
	}
	return s.Old.F, predicted
}

// move sets the trial point, and returns the change in f that the gradient predicts.
func (s *State) move(step float64) (predicted float64) {
	s.step = step
	s.differentiated = false
	sums, largest := s.Passes.Run((*moveKernel)(s), 1, 1)
	s.moved = largest[0] > 0
	s.norm = largest[0] / step
	return sums[0]
}

type moveKernel State

func (k *moveKernel) Pass(c *vec.Chunk) {
	var predicted, largest float64
	x := c.Of(k.Now.X)
	to, d, g := c.Of(k.Old.X)[:len(x)], c.Of(k.Direction)[:len(x)], c.Of(k.Now.Grad)[:len(x)]
	lower, upper := c.Of(k.Run.Bounds.Lower)[:len(x)], c.Of(k.Run.Bounds.Upper)[:len(x)]
	step := k.step
	for i, from := range x {
		to[i] = from + step*d[i]
		if !k.NoBounds {
			to[i] = vec.Clip(to[i], lower[i], upper[i])
		}
		change := to[i] - from
		if size := math.Abs(change); size > largest {
			largest = size
		}
		if k.Unbent != nil && k.Unbent[c.From+i] {
			change = step * d[i]
		}
		predicted += g[i] * change
	}
	c.Sums[0], c.Maxima[0] = predicted, largest
}

// differentiate evaluates the derivatives at the trial point, at most once.
func (s *State) differentiate() (finite bool) {
	if !s.differentiated {
		s.finite = s.Run.Derivatives(s.Old)
		s.differentiated = true
	}
	return s.finite
}

// Slope implements linesearch.Line. At a corner it is the slope on arrival.
func (s *State) Slope() float64 {
	if finite := s.differentiate(); !finite {
		return math.NaN()
	}
	sums, _ := s.Passes.Run((*slopeKernel)(s), 1, 0)
	return sums[0]
}

type slopeKernel State

func (k *slopeKernel) Pass(c *vec.Chunk) {
	if k.NoBounds {
		c.Sums[0] = floats.Dot(c.Of(k.Old.Grad), c.Of(k.Direction))
		return
	}
	x := c.Of(k.Now.X)
	to, d, g := c.Of(k.Old.X)[:len(x)], c.Of(k.Direction)[:len(x)], c.Of(k.Old.Grad)[:len(x)]
	slope, step := 0.0, k.step
	for i, from := range x {
		// Only the variables that no bound has stopped, up to rounding, add to the slope.
		full := step * d[i]
		if to[i] == from+full || math.Abs(to[i]-from) >= (1-Overshoot)*(1-Overshoot)*math.Abs(full) {
			slope += g[i] * d[i]
		}
	}
	c.Sums[0] = slope
}

// Overshoot is the share by which a step to a bound is lengthened, so that rounding cannot leave it short.
const Overshoot = 8 * vec.Epsilon

// Toward returns the step from x that ends at target or, if that is outside, exactly on the bound.
func Toward(x, target, lower, upper float64) float64 {
	switch {
	case target <= lower:
		return (lower - x) * (1 + Overshoot)
	case target >= upper:
		return (upper - x) * (1 + Overshoot)
	}
	return target - x
}

// Reach returns the step along d at which x meets a bound, which may be +Inf.
func Reach(x, d, lower, upper float64) float64 {
	if d == 0 {
		return math.Inf(1)
	}
	return (vec.BySign(d, lower, upper) - x) / d
}
