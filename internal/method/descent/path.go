package descent

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/box"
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

	trial    Trial // the last move
	prepared bool  // that is the whole step, and the search has yet to ask for it

	departure, arrival float64 // the slopes at the ends of the last move; arrival is NaN until it is asked for
}

// Trial describes a move s to a trial point.
type Trial struct {
	Predicted float64 // gᵀs
	Largest   float64 // ‖s‖∞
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
	s.arrival = math.NaN()
	if !s.prepared || step != 1 {
		sums, largest := s.Passes.Run((*moveKernel)(s), 1, 1)
		s.trial = Trial{sums[0], largest[0]}
	}
	s.prepared = false
	s.moved = s.trial.Largest > 0
	s.norm = s.trial.Largest / step
	return s.trial.Predicted
}

// Bounds returns those of the variables from to to-1. If there are none it returns the first ones, which stay in cache.
func (s *State) Bounds(from, to int) box.Bounds {
	if s.NoBounds {
		from, to = 0, to-from
	}
	return box.Bounds{Lower: s.Run.Bounds.Lower[from:to], Upper: s.Run.Bounds.Upper[from:to]}
}

// MoveRange sets the variables from to to-1 of the trial point. A pass that computes
// the direction can thus take the whole step while the vectors are in cache; see SearchFrom.
func (s *State) MoveRange(from, to int, step float64) (t Trial) {
	t.Predicted, t.Largest = box.Move(s.Old.X[from:to], s.Now.X[from:to], s.Direction[from:to], s.Now.Grad[from:to], s.Bounds(from, to), step)
	return t
}

type moveKernel State

func (k *moveKernel) Pass(c *vec.Chunk) {
	trial := (*State)(k).MoveRange(c.From, c.To, k.step)
	c.Sums[0], c.Maxima[0] = trial.Predicted, trial.Largest
	if k.Unbent == nil {
		return
	}
	x := c.Of(k.Now.X)
	to, d, g, unbent := c.Of(k.Old.X)[:len(x)], c.Of(k.Direction)[:len(x)], c.Of(k.Now.Grad)[:len(x)], k.Unbent[c.From:c.To][:len(x)]
	predicted, step := 0.0, k.step
	for i, from := range x {
		change := to[i] - from
		if unbent[i] {
			change = step * d[i]
		}
		predicted += g[i] * change
	}
	c.Sums[0] = predicted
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
	s.arrival = sums[0]
	return s.arrival
}

type slopeKernel State

func (k *slopeKernel) Pass(c *vec.Chunk) {
	d, g := c.Of(k.Direction), c.Of(k.Old.Grad)
	if k.NoBounds {
		c.Sums[0] = floats.Dot(g, d)
	} else {
		c.Sums[0] = box.Arrive(c.Of(k.Old.X), c.Of(k.Now.X), d, g, k.step)
	}
}

const (
	// A move was straight if neither the bounds nor rounding altered its predicted change by more than this share.
	straightWithin = 1e-6

	// A slope that has flattened to this share is beyond doubt. Wolfe's condition usually asks for 0.9.
	clearlyFlatter = 0.99
)

// Curved reports whether the step s that Search has just taken, and its change of gradient y, have an sᵀy
// that is positive beyond rounding. The slopes of the search usually settle that without a pass.
func (s *State) Curved() bool {
	predicted := s.trial.Predicted
	straight := math.Abs(predicted-s.step*s.departure) <= straightWithin*-predicted
	if straight && s.arrival >= clearlyFlatter*s.departure {
		return true
	}
	sums, _ := s.Passes.Run((*curvatureKernel)(s), 2, 0)
	return sums[0] > -vec.Epsilon*sums[1]
}

type curvatureKernel State

func (k *curvatureKernel) Pass(c *vec.Chunk) {
	c.Sums[0], c.Sums[1] = box.Curvature(c.Of(k.Now.X), c.Of(k.Old.X), c.Of(k.Now.Grad), c.Of(k.Old.Grad))
}

// Overshoot is [box.Overshoot].
const Overshoot = box.Overshoot

// Toward is [box.Toward].
func Toward(x, target, lower, upper float64) float64 { return box.Toward(x, target, lower, upper) }

// Reach is [box.Reach].
func Reach(x, d, lower, upper float64) float64 { return box.Reach(x, d, lower, upper) }
