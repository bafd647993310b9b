package linesearch

import (
	"cmp"
	"math"
)

const (
	defaultBisectionTolerance = 1e-4
	defaultCurveFitTolerance  = 1e-8 // tighter, since the last digits take few trials
)

// Bisection minimises along the line by halving a segment in which the slope
// changes its sign (Nemirovski 1999, Algorithm 2.2.1). Each trial needs a slope.
type Bisection struct {
	// Tolerance ends the search once the slope is this share of the first,
	// or the segment this share of the step. The default is 1e-4.
	Tolerance float64
}

// Search implements [Rule].
func (b Bisection) Search(line Line, s Start) (Point, bool) {
	noFit := func(_, _ sample) float64 { return math.NaN() }
	return s.findStationary(line, cmp.Or(b.Tolerance, defaultBisectionTolerance), noFit)
}

// CurveFit is [Bisection] that moves to the minimum of a polynomial through its last two trials
// whenever that is well placed (Nemirovski 1999, §2.3.4). It converges superlinearly, and
// is exact on a quadratic. Pick it when a method needs exact searches.
type CurveFit struct {
	// Tolerance is as for Bisection. The default is 1e-8.
	Tolerance float64

	// FalsePosition fits a parabola to the slopes alone (§2.3.2), in place of a cubic to the values too (§2.3.3).
	FalsePosition bool
}

// Search implements [Rule].
func (c CurveFit) Search(line Line, s Start) (Point, bool) {
	fit := cubicMinimum
	if c.FalsePosition {
		fit = secantZero
	}
	return s.findStationary(line, cmp.Or(c.Tolerance, defaultCurveFitTolerance), fit)
}

// secantZero returns where the line through the two slopes is zero.
func secantZero(a, b sample) float64 { return b.step + b.slope/(b.slope-a.slope)*(a.step-b.step) }

// findStationary narrows a segment from a falling point to one that rises or is higher than the start.
func (s *Start) findStationary(line Line, tolerance float64, fit func(a, b sample) float64) (Point, bool) {
	step, longest := s.steps()
	low, high, last := trial{}, math.Inf(1), sample{0, 0, s.Slope}
	move, olderMove := math.Inf(1), math.Inf(1)
	for range maxTrials {
		t := s.try(line, step, true)
		if t.predicted == 0 {
			break
		}
		lower := t.change < 0
		switch {
		case lower && (math.Abs(t.slope) <= -tolerance*s.Slope || step == longest && t.slope < 0):
			return t.Point, true
		case lower && t.slope < 0:
			low = t
		default:
			high = step
		}
		now := sample{step, t.change, t.slope}
		step = fit(last, now)
		if math.IsInf(high, 1) {
			step = min(expansion*low.Step, longest)
		} else if high-low.Step <= tolerance*high {
			break
		} else if !(low.Step < step && step < high && math.Abs(step-now.step) < olderMove/2) {
			step = (low.Step + high) / 2
		}
		last = now
		move, olderMove = math.Abs(step-now.step), move
	}
	return low.Point, s.decreases(&low, 0, true)
}
