// Package linesearch has rules that choose the length of a step along a descent path.
//
// A [Rule] sees only scalars, through a [Line], which may be straight or bent
// by a projection. Near a minimum, differences of the function drown in rounding
// while its slope is still accurate. Every rule then judges a step by the trapezoid rule
// on the slopes, which gives the approximate Wolfe conditions of Hager and Zhang (2005).
package linesearch

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

const (
	maxTrials       = 100  // in one search, or in one stage of it
	defaultDecrease = 1e-4 // the share of the predicted fall that Armijo's condition requires

	// A step that is too short is lengthened by this factor, until one that is too long is known.
	expansion = 4

	// When a shortened step is judged by its slopes alone, the slope must have risen to this share of the first.
	// Otherwise, with a wrong gradient, every small enough step would be accepted.
	noisyCurvature = 0.9
)

// Rule is a way to choose a step. It holds no state.
type Rule interface {
	// Search returns an acceptable step, which need not be the last that it tried, or false.
	Search(line Line, start Start) (Point, bool)
}

// Line is a function along a path that leaves the current point at step 0.
type Line interface {
	// Value moves to a step. It returns the function there, which is +Inf where it
	// is undefined, and the change that the gradient at step 0 predicts. On a straight path
	// that is the step times the slope. It is zero once the step is lost in rounding.
	Value(step float64) (value, predicted float64)

	// Slope returns the derivative at the last step, or NaN where it is undefined.
	Slope() float64
}

// Start describes a search.
type Start struct {
	// Value and Slope are the function and its derivative at step 0. The slope is negative.
	Value, Slope float64

	// First is the first step to try, by default 1. Max is the longest, by default without limit.
	First, Max float64

	// Slack is how far above Value the test for sufficient decrease starts. A positive
	// one makes the search nonmonotone (Grippo, Lampariello and Lucidi 1986). Only Armijo and Goldstein need heed it.
	Slack float64

	// Noise is the size of a change in the function that may be only rounding.
	Noise float64

	// Corner, if positive, is the step at which the path first meets a bound. Armijo
	// tries it before any shorter step, and takes it unless the function rises.
	Corner float64
}

// Point is a step with the function's value there.
type Point struct {
	Step, Value float64
}

func (s *Start) steps() (first, longest float64) {
	first, longest = s.First, s.Max
	if longest <= 0 {
		longest = math.MaxFloat64
	}
	if first <= 0 {
		first = 1
	}
	return min(first, longest), longest
}

// trial is a step that was tried.
type trial struct {
	Point
	change, predicted float64 // change is estimated from the slopes if noisy, and +Inf if undefined
	slope             float64 // if it was asked for, or noisy
	noisy             bool
}

func (s *Start) try(line Line, step float64, withSlope bool) (t trial) {
	t.Step = step
	t.Value, t.predicted = line.Value(step)
	t.change = t.Value - s.Value
	t.noisy = math.Abs(t.change) <= s.Noise && t.predicted < 0
	if vec.Finite(t.change) && t.predicted != 0 && (withSlope || t.noisy) {
		t.slope = line.Slope()
		if t.noisy {
			t.change = (t.predicted + step*t.slope) / 2
		}
	}
	if !vec.Finite(t.change + t.slope) {
		t.change, t.noisy = math.Inf(1), false
	}
	return t
}

// decreases is Armijo's condition.
func (s *Start) decreases(t *trial, share float64, shortened bool) bool {
	return t.predicted < 0 && t.change <= s.Slack+share*t.predicted && !(t.noisy && shortened && t.slope < noisyCurvature*s.Slope)
}

// vertex returns the minimiser of the parabola that fits the start and the trial, or +Inf if it has none.
func (t *trial) vertex() float64 {
	if bend := t.change - t.predicted; bend > 0 {
		return -t.predicted * t.Step / (2 * bend)
	}
	return math.Inf(1)
}
