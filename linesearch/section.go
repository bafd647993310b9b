package linesearch

import (
	"cmp"
	"math"
)

const (
	defaultGoldenTolerance      = 1e-4
	defaultFibonacciEvaluations = 20

	// Fibonacci's last share is 1/2, at which its two points would coincide, so this takes its place.
	lastFibonacciShare = 0.51

	// While a segment is sought, a step is divided by the first or multiplied by the second.
	encloseCut, encloseStretch = 4, 2
)

// Golden minimises along the line by golden sections (Nemirovski 1999, §2.1.2). Each trial shrinks
// a segment around the minimum to 0.618 of itself. Pick it when slopes are dear or the function has kinks.
type Golden struct {
	// Tolerance is the last segment's length, relative to the first's. The default is 1e-4.
	Tolerance float64
}

// Search implements [Rule].
func (g Golden) Search(line Line, s Start) (Point, bool) {
	evaluations := 1 + math.Ceil(-math.Log(cmp.Or(g.Tolerance, defaultGoldenTolerance))/math.Log(math.Phi))
	return s.section(line, int(min(evaluations, maxTrials)), func(int) float64 { return 1 / math.Phi })
}

// Fibonacci is [Golden] for a number of trials that is fixed beforehand. No other
// method leaves a shorter segment for that number (Nemirovski 1999, §2.1.1).
type Fibonacci struct {
	// Evaluations is the number of trials once a segment holds the minimum, at most 100. The default is 20.
	Evaluations int
}

// Search implements [Rule].
func (f Fibonacci) Search(line Line, s Start) (Point, bool) {
	return s.section(line, min(cmp.Or(f.Evaluations, defaultFibonacciEvaluations), maxTrials), func(left int) float64 {
		share := 1.0 // F(k-1) / F(k), from k = 1
		for range left - 1 {
			share = 1 / (1 + share)
		}
		return max(share, lastFibonacciShare)
	})
}

// section is Algorithm 2.1.1. Its two inner points lie at share(k) of the segment from its
// ends, where k counts them and the evaluations that are still to come.
func (s *Start) section(line Line, evaluations int, share func(k int) float64) (Point, bool) {
	low, high, best, found := s.enclose(line)
	if !found {
		return Point{}, false
	}
	kept := s.try(line, low+share(evaluations)*(high-low), false)
	for k := evaluations; k > 1; k-- {
		step := high - share(k)*(high-low)
		if kept.Step <= (low+high)/2 {
			step = low + share(k)*(high-low)
		}
		next := s.try(line, step, false)
		left, right := kept, next
		if left.Step > right.Step {
			left, right = right, left
		}
		if left.change <= right.change {
			kept, high = left, right.Step
		} else {
			kept, low = right, left.Step
		}
	}
	if kept.change < best.change {
		best = kept
	}
	return best.Point, true
}

// enclose returns a segment that holds a minimum and is of its size, and the lowest point that it met on the way.
func (s *Start) enclose(line Line) (low, high float64, best trial, found bool) {
	first, longest := s.steps()
	best = s.try(line, first, false)
	for trials := 1; !s.decreases(&best, 0, high > 0); trials++ {
		if trials == maxTrials || best.predicted == 0 {
			return 0, 0, best, false
		}
		high = best.Step
		best = s.try(line, best.Step/encloseCut, false)
	}
	for trials := 1; high == 0; trials++ {
		if best.Step == longest || trials == maxTrials {
			return low, best.Step, best, true
		}
		if next := s.try(line, min(encloseStretch*best.Step, longest), false); next.change < best.change {
			low, best = best.Step, next
		} else {
			high = next.Step
		}
	}
	for trials := 1; low == 0 && trials < maxTrials; trials++ {
		if next := s.try(line, best.Step/encloseCut, false); next.change < best.change {
			high, best = best.Step, next
		} else {
			low = next.Step
		}
	}
	return low, high, best, true
}
