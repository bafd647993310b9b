package examine

import (
	"math"

	"github.com/saddleopt/saddle/internal/solve/stall"
	"github.com/saddleopt/saddle/internal/solve/verdict"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

const (
	// One step shows little of what an ill-conditioned problem has left. So the fall over the last 1/windowShare of the
	// iterates counts too, but only up to hiddenCondition times the step's gain, as it says nothing once they converge fast.
	windowShare, hiddenCondition = 5, 1e6

	// It counts for less if the residuals have fallen by more than this factor meanwhile.
	fastFall = 1000

	// A method is creeping if, for so many iterates and for a window of them, it has neither
	// halved the estimate nor gained creepingShare of it. The examiner's own step then takes it on.
	creepingIterates, creepingShare = 20, 0.01
)

// forecast is what the iterates of one attempt have shown, in the method's units.
type forecast struct {
	// From the last measurement: the gain of its step, and the most that its model saw, each over the squared gradient.
	gainRate, modelRate float64

	length float64 // of that step. One short step after a long one may only cross a valley.

	older, newer mark // the window reaches back to the older

	watch     stall.Watch // of a point whose residuals are within the tolerances
	progressF float64     // in the user's units, at the last iterate that counted as progress
}

// mark is an earlier iterate.
type mark struct {
	number int
	f      float64

	optimality float64
}

func (s *estimator) forget() {
	s.forecast = forecast{older: mark{number: -1}, watch: stall.NewWatch(creepingIterates, 0.5)}
}

func (f *forecast) persist(a *snapshot.Archive) {
	snapshot.Values(a, &f.gainRate, &f.modelRate, &f.length, &f.older.f, &f.newer.f, &f.older.optimality, &f.newer.optimality, &f.progressF)
	snapshot.Ints(a, &f.older.number, &f.newer.number)
	f.watch.Persist(a)
}

// recentFall records an iterate, and returns how far the objective has moved within the window.
func (f *forecast) recentFall(now mark) float64 {
	switch {
	case f.older.number < 0:
		f.older, f.newer = now, now
	case now.number > f.newer.number+now.number/windowShare:
		f.older, f.newer = f.newer, now
	}
	kept := over(fastFall*now.optimality, f.older.optimality)
	return math.Abs(f.older.f-now.f) * min(1, kept*kept)
}

// withStep adds the gain of a step, or the recent fall if the step's model leaves room for that.
func (t errorTerms) withStep(taken, model, recentFall float64) errorTerms {
	t.step = max(taken, min(recentFall, hiddenCondition*max(taken, model)))
	return t
}

// squaredGradient returns the squared norm of the gradient, in which a variable near the bound ahead of it counts by its distance.
func (m *meter) squaredGradient(it Iterate) float64 {
	x, gradient := it.own.X, it.ownGradient
	if m.Projected() {
		step := m.ProjectedStep(x, gradient, 1)
		return m.Sum(step * step)
	}
	squares := 0.0
	for j, g := range gradient {
		squares += g * g * min(1, m.room(j, x[j], g)/(usualStride*sizeOf(x[j])))
	}
	return m.Sum(squares)
}

// isCreeping takes an iterate, and reports whether the method has long failed to lower an error that alone keeps it from the end.
func (s *estimator) isCreeping(it Iterate, number int) bool {
	err := math.Inf(1)
	if s.tolerances.Grade(it.Judged) == verdict.GradeOptimal && it.Estimate.Excess > 1 {
		err = it.Estimate.Error
	}
	if math.IsInf(min(err, s.watch.Least), 1) { // there has been no such error yet
		return false
	}
	s.watch.Observe(err, it.Feasible && s.progressF-it.Point.F > creepingShare*s.watch.Least)
	if s.watch.Idle == 0 {
		s.progressF = it.Point.F
	}
	return s.watch.Stalled() && s.watch.Idle > number/windowShare
}
