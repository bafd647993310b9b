package linesearch

import (
	"cmp"

	"github.com/saddleopt/saddle/internal/linalg/vec"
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
	}
	if step := t.vertex(); a.Refine && step <= longest && step != t.Step {
		if next := s.try(line, step, false); next.change < t.change {
			t = next
		}
	}
	return t.Point, true
}

func (a Armijo) shorter(t *trial, corner float64) float64 {
	step := a.Ratio * t.Step
	if a.Ratio == 0 {
		if step = t.Step / 2; t.predicted < 0 {
			step = vec.Clip(t.vertex(), t.Step/10, t.Step/2)
		}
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
	if vertex := t.vertex(); vertex > 1.5*t.Step {
		return vec.Clip(vertex, 2*t.Step, 10*t.Step)
	}
	return 0
}
