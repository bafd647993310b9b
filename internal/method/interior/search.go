package interior

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/sys/pool"
)

const (
	maxTrials = 60 // halvings, by which any step is lost in rounding

	// A step is negligible if it changes each variable by less than this share of it, or than tinyChange.
	// After maxTinySteps of those in a row, the step counts as failed.
	negligibleShare, tinyChange = 10 * vec.Epsilon, 1e-30
	maxTinySteps                = 2

	// Second-order corrections go on while each lowers the violation to correctionProgress of
	// what it was: p_max and κ_soc of Wächter and Biegler (2006), §2.4.
	maxCorrections, correctionProgress = 4, 0.99

	// Constraints whose curvature explains less than this share of the violation need no correction.
	leastCurvature = 1e-8

	// A forced step may raise the barrier value by this share.
	forcedRise = 1e-6

	// zSpread keeps each z within this factor of μ over its gap (their (16)).
	zSpread = 1e10
)

// acceptance judges the trial points of one line search.
type acceptance interface {
	// begin looks at the iterate and the step. It returns the shortest length that is worth trying, and whether any is.
	begin() (shortest float64, worthTrying bool)

	// accepts judges the trial point, at the given length. A step that has
	// been shortened must show progress, and gets no allowance for rounding.
	accepts(alpha float64, shortened bool) bool

	// blamesCurvature reports whether a second-order correction might save the rejected trial point.
	blamesCurvature() bool

	// record is told the length that was accepted.
	record(alpha float64)
}

// lineSearch backtracks along the step, and moves to the first acceptable point.
type lineSearch struct {
	*state
	newton *newton

	staleJacobian bool // a rejected point has overwritten it
	tinySteps     int  // in a row
}

func (s *lineSearch) reset() { s.staleJacobian, s.tinySteps = false, 0 }

// recover puts things back after a failed search.
func (s *lineSearch) recover() {
	s.tinySteps = 0
	if s.staleJacobian {
		s.staleJacobian = !s.run.Derivatives(s.now.Point)
	}
}

// backtrack searches with steps that use at most the given share of any gap.
func (s *lineSearch) backtrack(test acceptance, share float64) (moved bool) {
	longest, _ := s.step.stepsToBoundary(share)
	s.report.Norm, s.report.Trials, s.report.Kind = s.metric.stepNorm(s.step.v), 0, ""
	if noticeable := s.run.Anywhere(!s.stepIsNegligible()); !noticeable {
		return s.takeTinyStep(longest, share)
	}
	s.tinySteps = 0

	shortest, worthTrying := test.begin()
	if !worthTrying {
		return false
	}
	for alpha := longest; s.report.Trials < maxTrials && (alpha == longest || alpha >= shortest); alpha /= 2 {
		if finite := s.tryPoint(s.step, alpha); !finite {
			continue
		}
		moved = test.accepts(alpha, alpha < longest) && s.accept(s.step, alpha, share)
		if !moved && alpha == longest && s.total.rows > 0 && test.blamesCurvature() {
			moved = s.correct(test, alpha, share)
		}
		if moved {
			test.record(alpha)
			return true
		}
	}
	return false
}

// force takes the whole step unless it clearly raises the barrier value, as it does when the derivatives are wrong.
func (s *lineSearch) force(share float64) (moved bool) {
	longest, _ := s.step.stepsToBoundary(share)
	s.report.Norm, s.report.Trials, s.report.Kind = s.metric.stepNorm(s.step.v), 0, "forced"
	if finite := s.tryPoint(s.step, longest); !finite {
		return false
	}
	from, to := s.barrierValue(s.now, s.mu), s.barrierValue(s.trial, s.mu)
	return to-from <= forcedRise*max(min(1, s.run.Units.Objective), math.Abs(from)) && s.accept(s.step, longest, share)
}

// stepIsNegligible reports whether the step is lost in rounding, so that no test could judge it.
func (s *lineSearch) stepIsNegligible() bool {
	for i, d := range s.step.v {
		if math.Abs(d) > negligibleShare*math.Abs(s.now.v[i])+tinyChange {
			return false
		}
	}
	return true
}

// takeTinyStep takes a negligible step untested, since it may still improve the multipliers.
func (s *lineSearch) takeTinyStep(alpha, share float64) (moved bool) {
	s.tinySteps++
	if s.tinySteps > maxTinySteps {
		return false
	}
	if finite := s.tryPoint(s.step, alpha); !finite {
		return false
	}
	s.report.Kind = "tiny"
	return s.accept(s.step, alpha, share)
}

// tryPoint sets the trial point and reports whether its values are finite.
func (s *lineSearch) tryPoint(d *direction, alpha float64) (finite bool) {
	s.report.Trials++
	finite = s.move(s.trial, s.now, d, alpha) && s.form.evaluate(s.trial)
	switch {
	case !finite:
	case s.form.alwaysConsistent() || s.hasLinearConstraints():
		s.summarise(s.trial)
	default:
		s.summariseWithReset(s.trial)
	}
	return finite
}

// correct tries second-order corrections of a rejected trial point: the same
// system, with the constraints' curvature along the step added to its target.
// They keep a curved constraint from cutting short the steps near a solution.
func (s *lineSearch) correct(test acceptance, alpha, share float64) (moved bool) {
	length := alpha
	for range maxCorrections {
		before := s.trial.violation
		curvature := s.newton.addCurvature(length)
		if curvature <= leastCurvature*before {
			return false
		}
		if report := s.newton.solve(s.second, s.newton.solver.tolerance); !report.Usable() {
			return false
		}
		longest, _ := s.second.stepsToBoundary(share)
		length = min(alpha, longest)
		if finite := s.tryPoint(s.second, length); !finite {
			return false
		}
		moved = test.accepts(alpha, false) && s.accept(s.second, length, share)
		if moved {
			s.report.Kind = "corrected"
			return true
		}
		if s.trial.violation > correctionProgress*before {
			return false
		}
	}
	return false
}

// accept moves to the trial point, unless its derivatives are not finite.
func (s *lineSearch) accept(d *direction, alpha, share float64) (moved bool) {
	from, to, learner := s.now, s.trial, s.newton.quasiNewton
	longest, dual := d.stepsToBoundary(share)
	s.moveMultipliers(d, alpha, dual)
	if learner != nil && !s.staleJacobian {
		learner.remember(&s.problem, from, to)
	}
	s.staleJacobian = !s.run.Derivatives(to.Point)
	if s.staleJacobian {
		if learner != nil {
			learner.hasBefore = false
		}
		return false
	}
	s.run.Threads.For(len(s.bounds), movingZ{s.state, d, dual})
	s.blockedGain = 0
	if longest < 1 && !s.form.alwaysConsistent() {
		s.blockedGain = (1 - longest) * s.stakeOf(d)
	}
	s.now, s.trial = to, from
	s.report.Length, s.report.DualLength = alpha, dual
	return true
}

// moveMultipliers sets y at the trial point. That of an inequality keeps step with those of its limits. So does that of an equation,
// if the constraints are linear. Otherwise it is in the Hessian, and goes only as far as x, where its model is trusted. So does a rough dy.
func (s *lineSearch) moveMultipliers(d *direction, primal, dual float64) {
	l := movingY{state: s.state, d: d, ofEquations: dual, ofInequalities: dual}
	if s.newton.solver.isInexact() || s.form.alwaysConsistent() {
		l.ofEquations, l.ofInequalities = primal, primal
	} else if !s.hasLinearConstraints() {
		l.ofEquations = primal
	}
	s.run.Threads.For(s.m, l)
}

type movingY struct {
	*state
	d                           *direction
	ofEquations, ofInequalities float64 // lengths
}

func (l movingY) Over(rows pool.Span) {
	to, dy := rows.Of(l.trial.y), rows.Of(l.d.y)
	for i, y := range rows.Of(l.now.y) {
		length := l.ofInequalities
		if l.fixed(l.n + rows.From + i) {
			length = l.ofEquations
		}
		to[i] = y + length*dy[i]
	}
}

type movingZ struct {
	*state
	d      *direction
	length float64
}

func (l movingZ) Over(own pool.Span) {
	to, gaps, dz := own.Of(l.trial.z), own.Of(l.trial.gap), own.Of(l.d.z)
	for k, z := range own.Of(l.now.z) {
		central := l.mu / gaps[k]
		to[k] = vec.Clip(z+l.length*dz[k], central/zSpread, central*zSpread)
	}
}

// stakeOf returns what a whole step would gain in the objective, or what it would pay there for meeting the
// constraints. A rise beyond that is the barrier's own push, and no reason for a larger μ.
func (s *lineSearch) stakeOf(d *direction) float64 {
	slope, price := s.metric.slope(s.gradient, d.v), s.metric.slope(s.now.y, s.now.r)+s.metric.slope(d.y, s.now.r)
	return max(-slope, min(slope, math.Abs(price)))
}
