package linesearch

import (
	"cmp"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// Safeguards on the minimum of the parabola, as multiples of the last step.
const (
	leastCut, mostCut         = 2, 10 // a shorter step is the last divided by between these
	leastStretch, mostStretch = 2, 10 // a longer one is the last multiplied by between these

	// Past this multiple, the parabola is lower at twice the step than at the step.
	stretchFrom = 1.5
)

// Armijo backtracks until the function has fallen by a share of what its gradient
// predicts (Birgin and Martínez 2014, steps LS1 to LS3). It needs no slopes away
// from a minimum, and suits projected paths and steps whose natural length is 1.
type Armijo struct {
	// Decrease is that share, below 1. The default is 1e-4.
	Decrease float64

	// Ratio, below 1, is the factor between one step and the next. By default a step
	// is shortened by quadratic interpolation, to between 0.1 and 0.5 of itself, and lengthened by 2 to 10.
	Ratio float64

	// Extrapolations is the most times that an acceptable first step is lengthened. The default is none.
	Extrapolations int

	// Refine tries one more step, at the minimum of a parabola, as conjugate gradients need.
	Refine bool
}

// Search implements [Rule].
func (a Armijo) Search(line Line, s Start) (Point, bool) {
	share := cmp.Or(a.Decrease, defaultDecrease)
	first, longest := s.steps()
	t := s.try(line, first, false)
	for trials := 1; !s.decreases(&t, share, t.Step < first); trials++ {
		if t.Step == s.Corner && (t.noisy || t.change <= 0) {
			return t.Point, true
		}
		if trials == maxTrials || t.predicted == 0 && t.change == 0 {
			return Point{}, false
		}
		t = s.try(line, a.shorter(&t, s.Corner), false)
	}
	if t.Step == first {
		t = a.extrapolate(line, &s, t, share, longest)
	}
	if step := t.vertex(); a.Refine && step <= longest && step != t.Step {
		if next := s.try(line, step, false); next.change < t.change {
			t = next
		}
	}
	return t.Point, true
}

// extrapolate lengthens an acceptable step for as long as the function keeps falling.
func (a Armijo) extrapolate(line Line, s *Start, t trial, share, longest float64) trial {
	for range a.Extrapolations {
		step := min(a.longer(&t), longest)
		if step <= t.Step {
			break
		}
		next := s.try(line, step, false)
		if !s.decreases(&next, share, false) || next.change >= t.change {
			break
		}
		t = next
	}
	return t
}

func (a Armijo) shorter(t *trial, corner float64) float64 {
	var step float64
	switch {
	case a.Ratio != 0:
		step = a.Ratio * t.Step
	case t.predicted < 0:
		step = vec.Clip(t.vertex(), t.Step/mostCut, t.Step/leastCut)
	default:
		step = t.Step / leastCut
	}
	if step < corner && corner < t.Step {
		return corner
	}
	return step
}

// longer returns 0 if the parabola says that a step twice as long would be no better.
func (a Armijo) longer(t *trial) float64 {
	if a.Ratio != 0 {
		return t.Step / a.Ratio
	}
	if vertex := t.vertex(); vertex > stretchFrom*t.Step {
		return vec.Clip(vertex, leastStretch*t.Step, mostStretch*t.Step)
	}
	return 0
}
