package interior

import (
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/descent"
)

// From Wächter and Biegler (2006), §2.3 and §2.4.
const (
	violationMargin = 1e-5 // γ_θ
	objectiveMargin = 1e-8 // γ_φ
	armijo          = 1e-8 // η_φ
	switchSlope     = 2.3  // s_φ
	switchViolation = 1.1  // s_θ
	shortestShare   = 0.05 // γ_α

	smallViolation, largeViolation = 1e-4, 1e4 // θ_min and θ_max, as shares of the first violation
)

const (
	filterCapacity = 256

	// A whole step may be compared with the largest of windowSize values, if it beats that by windowDecrease of its slope.
	windowSize, windowDecrease = 10, 1e-4

	// Less violation does not excuse a barrier value that rises by this multiple of its size, or of leastValue.
	largestRise, leastValue = 1e5, 10

	// A filter that cuts short this many steps in a row is cleared, a few times at most.
	maxBlockedSteps, maxFilterResets = 5, 5
)

// filter holds pairs of a violation and a barrier value,
// and a point must improve on each pair in one of the two (Fletcher and Leyffer 2002).
type filter struct {
	entries      []filterEntry
	small, limit float64 // violations: below small the objective must fall, and above limit nothing passes
}

type filterEntry struct{ violation, value float64 }

func (s *state) filterEntry(it *iterate) filterEntry {
	return filterEntry{it.violation, s.barrierValue(it, s.mu)}
}

func newFilter() filter { return filter{entries: make([]filterEntry, 0, filterCapacity)} }

func (f *filter) begin(violation float64) {
	f.clear()
	f.small, f.limit = smallViolation*max(1, violation), largeViolation*max(1, violation)
}

func (f *filter) clear() { f.entries = f.entries[:0] }

// margin returns the pair that a successor of e must improve on.
func (e filterEntry) margin() filterEntry {
	return filterEntry{(1 - violationMargin) * e.violation, e.value - objectiveMargin*e.violation}
}

// improvesOn allows for rounding in the value.
func (e filterEntry) improvesOn(other filterEntry) bool {
	return e.violation < other.violation || atMost(e.value, other.value)
}

// atMost is a ≤ b, but for rounding in b.
func atMost(a, b float64) bool { return a-b <= 10*vec.Epsilon*math.Abs(b) }

func (f *filter) add(e filterEntry) {
	e = e.margin()
	f.entries = slices.DeleteFunc(f.entries, func(old filterEntry) bool { return old.violation >= e.violation && old.value >= e.value })
	if len(f.entries) == filterCapacity {
		f.entries = slices.Delete(f.entries, 0, 1)
	}
	f.entries = append(f.entries, e)
}

func (f *filter) admits(e filterEntry) bool {
	return e.violation <= f.limit && !slices.ContainsFunc(f.entries, func(old filterEntry) bool { return !e.improvesOn(old) })
}

// objectiveStep reports whether a step promises enough descent, for its violation, to be held to Armijo's condition.
func (f *filter) objectiveStep(from filterEntry, slope, alpha float64) bool {
	return slope < 0 && from.violation <= f.small && alpha*math.Pow(-slope, switchSlope) > math.Pow(from.violation, switchViolation)
}

// improves reports whether a trial point is good enough beside the current one.
func (f *filter) improves(from, to filterEntry, slope, alpha float64) bool {
	if f.objectiveStep(from, slope, alpha) {
		return atMost(to.value, from.value+armijo*alpha*slope)
	}
	return to.improvesOn(from.margin()) && to.value-from.value <= largestRise*max(leastValue, math.Abs(from.value))
}

// shortestStep returns the step length below which the linear model promises no acceptable point.
func (f *filter) shortestStep(violation, slope float64) float64 {
	shortest := violationMargin
	if slope < 0 {
		shortest = min(shortest, objectiveMargin*violation/-slope)
		if violation <= f.small {
			shortest = min(shortest, math.Pow(violation, switchViolation)/math.Pow(-slope, switchSlope))
		}
	}
	return shortestShare * shortest
}

// filterTest is the acceptance by a filter: steps of Wächter and Biegler (2006).
type filterTest struct {
	*state
	filter *filter

	from    filterEntry
	slope   float64 // of the barrier value
	blocked bool    // the last rejection in this search was by an old entry

	blockedSteps int // in a row
	resets       int

	window   descent.Window // of the last barrier values
	windowMu float64
	slack    float64 // how far their largest is above the present one
}

func (t *filterTest) reset() { t.blockedSteps, t.resets, t.windowMu = 0, 0, 0 }

func (t *filterTest) begin() (shortest float64, worthTrying bool) {
	t.from = t.filterEntry(t.now)
	t.slope = t.barrierSlope(t.now, t.step, t.mu)
	t.blocked = false
	if t.mu != t.windowMu {
		t.window.Reset(windowSize, t.from.value)
		t.windowMu = t.mu
	}
	t.slack = t.window.Push(t.from.value)
	return t.filter.shortestStep(t.from.violation, t.slope), !t.stepIsInconsistent()
}

func (t *filterTest) accepts(alpha float64, shortened bool) bool {
	to := t.filterEntry(t.trial)
	if !shortened && t.beatsRecentValues(to, alpha) || t.run.MayBeNoisy() && t.isWithinNoise(to) {
		return true
	}
	noBetter := to.value >= t.from.value && to.violation >= t.from.violation
	if !t.filter.improves(t.from, to, t.slope, alpha) || shortened && noBetter {
		t.blocked = false
		return false
	}
	if !t.filter.admits(to) {
		t.blocked = true
		return false
	}
	return true
}

// isWithinNoise reports whether the trial point is no worse than noise could make it seem. The derivatives
// can still lead the way then, and the driver ends the solve when they no longer do.
func (t *filterTest) isWithinNoise(to filterEntry) bool {
	noise := 0.0
	for i := range t.m {
		noise += t.run.ConstraintNoise(i)
	}
	return to.violation <= t.from.violation+2*noise && to.value <= t.from.value+2*t.run.LagrangianNoise(t.now.y)
}

// beatsRecentValues lets a whole Newton step raise the barrier value, as it must to get along a
// curved valley (Grippo, Lampariello and Lucidi 1986). A shifted step deserves no such trust.
func (t *filterTest) beatsRecentValues(to filterEntry, alpha float64) bool {
	trusted := t.report.Regularization == 0 && to.violation <= t.from.violation && t.filter.objectiveStep(t.from, t.slope, alpha)
	return trusted && to.value <= t.from.value+t.slack+windowDecrease*t.slope && t.filter.admits(to)
}

func (t *filterTest) blamesCurvature() bool { return t.trial.violation >= t.now.violation }

func (t *filterTest) record(alpha float64) {
	if !t.filter.objectiveStep(t.from, t.slope, alpha) {
		t.filter.add(t.from)
	}
	if !t.blocked {
		t.blockedSteps = 0
		return
	}
	t.blockedSteps++
	if t.blockedSteps >= maxBlockedSteps && t.resets < maxFilterResets {
		t.filter.clear()
		t.blockedSteps = 0
		t.resets++
	}
}
