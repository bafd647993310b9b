package interior

import (
	"math"

	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/stall"
)

const (
	// The last iterations gain digits cheaply, and the objective is only as good as
	// the sum of all complementarities. So the method aims at this share of the
	// tolerance, for a limited number of iterations.
	polishShare      = 0.01
	polishIterations = 10

	// The method has stalled after this many iterations that neither lower the error to
	// errorProgress of its least value, nor move the barrier value by objectiveProgress of its size.
	patience                         = 200
	errorProgress, objectiveProgress = 0.9, 1e-7
)

// optimality is the phase that solves the user's problem. It asks the driver to go on past an optimal point while that is cheap, and notices a stall.
type optimality struct {
	barrierSolver
	warm     bool    // the start had multipliers
	polished float64 // iterations in a row that were optimal

	neededSize float64 // of multipliers that could not be shrunk

	offered   solve.Point
	firstF    float64
	watch     stall.Watch
	lastValue float64 // at the last iterate that counted as progress
}

func (s *optimality) begin(warm, predict bool) {
	s.reset(predict)
	s.warm, s.polished = warm, 0
	s.firstF, s.lastValue = s.now.F, 0
	s.watch = stall.NewWatch(patience, errorProgress)
}

// check returns Unfinished if the iteration is to go on.
func (s *optimality) check() (status solve.Status) {
	s.measure()
	onlyFeasibility := s.seeksOnlyFeasibility()
	if onlyFeasibility {
		status = s.checkWithoutMultipliers()
	} else {
		s.residuals, status = s.run.Check(s.whole(), s.report, s.wantsPolish())
	}
	s.countPolish()
	s.noteProgress()
	if status == solve.Unfinished && s.watch.Stalled() {
		return solve.Stalled
	}
	return status
}

// seeksOnlyFeasibility reports whether the objective looks constant. That is not known at the start, which may be a saddle point.
func (s *optimality) seeksOnlyFeasibility() bool {
	return s.report.Penalty != 0 && s.now.F == s.firstF && s.metric.gradientNorm(s.now.Grad) == 0
}

// checkWithoutMultipliers offers the iterate with y = 0, which makes any feasible point optimal. So μ need not fall.
func (s *optimality) checkWithoutMultipliers() (status solve.Status) {
	s.offered = *s.now.Point
	s.offered.Y = s.second.y
	clear(s.offered.Y)
	polish := s.errors.primal > polishShare*s.run.Settings.FeasibilityTolerance && s.polished < 1
	s.residuals, status = s.run.Check(&s.offered, s.report, polish)
	return status
}

func (s *optimality) wantsPolish() bool {
	goal := polishShare * s.run.Settings.Tolerance
	if len(s.run.Units.Var) > 0 { // the user's residuals may be small merely for their units
		goal = min(goal, s.run.Settings.Tolerance*s.run.Units.Objective)
	}
	excess := s.errors.productSum > s.form.allowedSum(s.now)
	unfinished := (s.errors.at(0) > goal || excess) && s.polished < polishIterations
	atFloor := s.polished >= 2 && s.watch.Idle > 0 // rounding, or constraints that conflict in their last digits
	if atFloor && !excess {
		return false
	}
	if s.newton.solver.isInexact() { // then the last digits are as dear as the first
		return unfinished && excess
	}
	if s.warm { // the caller wants speed, and only complementarity adds up
		return unfinished && (s.errors.mostProduct > goal || excess)
	}
	neverStepped := s.report.Penalty == 0 // the curvature of one step's system tells a minimum from a saddle
	return unfinished || neverStepped
}

func (s *optimality) countPolish() {
	s.polished++
	if !s.isOptimal() {
		s.polished = 0
	}
}

func (s *optimality) noteProgress() {
	f := s.barrierValue(s.now, s.mu)
	s.watch.Observe(s.errors.at(0), math.Abs(f-s.lastValue) > objectiveProgress*max(min(1, s.run.Units.Objective), math.Abs(f)))
	if s.watch.Idle == 0 {
		s.lastValue = f
	}
}
