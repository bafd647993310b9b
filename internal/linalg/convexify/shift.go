// Package convexify chooses the multiple δ of the identity that is added to a Hessian to make it positive definite.
package convexify

import "github.com/saddleopt/saddle/internal/sys/snapshot"

// The inertia correction of Wächter and Biegler (2006), Algorithm IC.
const (
	firstShift       = 1e-4
	smallestShift    = 1e-20
	firstShiftGrowth = 100
	shiftGrowth      = 8
	shiftDecay       = 1.0 / 3

	// LargestShift is the δ at which to give up.
	LargestShift = 1e40
)

// A δ that has failed at this many times the last good one grows as fast as a first one, since the last is no guide.
const outgrownRatio = 1e5

// After nonconvexSteps shifted steps in a row, 0 is tried only once δ has fallen fallingSteps times in a row.
// That saves a tenth of the factorisations on the nonconvex problems of CUTEst.
const nonconvexSteps, fallingSteps = 6, 3

// Shift chooses the values of δ to try until the inertia is right.
type Shift struct {
	last           float64
	shifted, eased int // steps in a row: that had a shift, and that got by with a smaller one than the step before
}

// First returns a δ that saves the trial of 0 while that is nearly sure to fail: the
// last steps have all needed a shift, and it has not long been falling.
func (s *Shift) First() float64 {
	if s.shifted >= nonconvexSteps && s.eased < fallingSteps {
		return s.After(0)
	}
	return 0
}

// After returns the next δ to try.
func (s *Shift) After(delta float64) float64 {
	switch {
	case delta == 0 && s.last == 0:
		return firstShift
	case delta == 0:
		return max(smallestShift, shiftDecay*s.last)
	case s.last == 0 || delta > outgrownRatio*s.last:
		return firstShiftGrowth * delta
	}
	return shiftGrowth * delta
}

// Accept remembers the δ that worked.
func (s *Shift) Accept(delta float64) {
	switch {
	case delta == 0:
		s.shifted, s.eased = 0, 0
		return
	case delta < s.last:
		s.eased++
	default:
		s.eased = 0
	}
	s.shifted++
	s.last = delta
}

// Persist visits the last shift.
func (s *Shift) Persist(a *snapshot.Archive) {
	snapshot.Values(a, &s.last)
	snapshot.Ints(a, &s.shifted, &s.eased)
}
