package auglag

import (
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// From Wächter and Biegler (2006), §2.3 and §2.4.
const (
	violationMargin = 1e-5
	objectiveMargin = 1e-8
	armijo          = 1e-8
	switchSlope     = 2.3
	switchViolation = 1.1
	shortestShare   = 0.05

	filterCapacity = 256
)

// filter judges outer steps. It holds pairs of a violation and a barrier value,
// and a point must improve on each pair in one of the two (Fletcher and Leyffer 2002).
type filter struct {
	entries      []filterEntry
	small, limit float64 // violations: below small the objective must fall, and above limit nothing passes
}

type filterEntry struct{ violation, value float64 }

func (f *filter) begin(violation float64) {
	f.clear()
	f.small, f.limit = 1e-4*max(1, violation), 1e4*max(1, violation)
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
	return to.improvesOn(from.margin()) && to.value-from.value <= 1e5*max(10, math.Abs(from.value))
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
