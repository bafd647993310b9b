package interior

import (
	"math"

	"github.com/saddleopt/saddle/internal/method/stall"
	"github.com/saddleopt/saddle/internal/solve"
)

const (
	// The last iterations gain digits cheaply, and the objective is only as good as
	// the sum of all complementarities. So the method aims at this share of the
	// tolerance, for a limited number of iterations.
	polishShare      = 0.01
	polishIterations = 10

	// A problem in small units is within the tolerances long before it is solved. So while the scaled error is
	// above farFromPolished times the tolerance, an iteration counts as only this much of one.
	farFromPolished, farIteration = 100, 0.1

	// The method has stalled after this many iterations that neither lower the error to
	// errorProgress of its least value, nor move the objective by objectiveProgress of its size.
	patience                         = 200
	errorProgress, objectiveProgress = 0.9, 1e-4
)

// stopping offers each iterate to the driver. It asks to go on past an optimal point while that is cheap, and notices a stall.
type stopping struct {
	*state
	warm     bool    // the start had multipliers
	polished float64 // iterations in a row that were optimal

	watch stall.Watch
	lastF float64 // at the last iterate that counted as progress
}

func (s *stopping) reset(warm bool) {
	*s = stopping{state: s.state, warm: warm, watch: stall.NewWatch(patience, errorProgress)}
}

// check returns Unfinished if the iteration is to go on.
func (s *stopping) check() (status solve.Status) {
	s.measure()
	s.residuals, status = s.run.Check(s.now.Point, s.report, s.wantsPolish())
	s.countPolish()
	s.noteProgress()
	if status == solve.Unfinished && s.watch.Stalled() {
		return solve.Stalled
	}
	return status
}

func (s *stopping) wantsPolish() bool {
	goal := polishShare * s.run.Settings.Tolerance
	unfinished := s.errors.at(0) > goal && s.polished < polishIterations
	if s.warm { // the caller wants speed, and only complementarity adds up
		return unfinished && s.errors.mostProduct > goal
	}
	neverFactorised := s.report.Penalty == 0 // one factorisation tells a minimum from a saddle
	return unfinished || neverFactorised
}

func (s *stopping) countPolish() {
	tolerance := s.run.Settings.Tolerance
	switch {
	case !s.isOptimal():
		s.polished = 0
	case s.errors.at(0) <= farFromPolished*tolerance && (len(s.bounds) == 0 || s.mu <= tolerance):
		s.polished++
	default:
		s.polished += farIteration
	}
}

func (s *stopping) noteProgress() {
	f := s.now.F * s.objectiveScale
	s.watch.Observe(s.errors.at(0), math.Abs(f-s.lastF) > objectiveProgress*max(1, math.Abs(f)))
	if s.watch.Idle == 0 {
		s.lastF = f
	}
}
