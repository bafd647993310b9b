package descent

import (
	"math"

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

	whole    Trial // the whole step
	prepared bool  // the trial point is already there

	from, to      *eval.Point // for arriveKernel
	sy, predicted float64     // see Curvature
	measured      bool        // those two belong to the last move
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
	s.differentiated, s.measured = false, false
	trial := s.whole
	if !s.prepared || step != 1 {
		sums, largest := s.Passes.Run((*moveKernel)(s), 1, 1)
		trial = Trial{sums[0], largest[0]}
	}
	s.prepared = false
	s.moved = trial.Largest > 0
	s.norm = trial.Largest / step
	return trial.Predicted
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
	return s.arrive(s.Now, s.Old)
}

// Curvature returns sᵀy for the step s that was just taken and its change of gradient y, and the change in f
// that the gradient predicted. They cost nothing if the search has asked for the slope there.
func (s *State) Curvature() (sy, predicted float64) {
	if !s.measured {
		s.arrive(s.Old, s.Now)
	}
	return s.sy, s.predicted
}

func (s *State) arrive(from, to *eval.Point) (slope float64) {
	s.from, s.to = from, to
	sums, _ := s.Passes.Run((*arriveKernel)(s), 3, 0)
	s.sy, s.predicted, s.measured = sums[1], sums[2], true
	return sums[0]
}

type arriveKernel State

func (k *arriveKernel) Pass(c *vec.Chunk) {
	c.Sums[0], c.Sums[1], c.Sums[2] = box.Arrive(c.Of(k.to.X), c.Of(k.from.X), c.Of(k.Direction), c.Of(k.to.Grad), c.Of(k.from.Grad), k.step)
}

// Overshoot is [box.Overshoot].
const Overshoot = box.Overshoot

// Toward is [box.Toward].
func Toward(x, target, lower, upper float64) float64 { return box.Toward(x, target, lower, upper) }

// Reach is [box.Reach].
func Reach(x, d, lower, upper float64) float64 { return box.Reach(x, d, lower, upper) }
