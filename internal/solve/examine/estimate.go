package examine

import (
	"cmp"
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

// The error of the objective is estimated from sums in its own units, which survive a change of units, origin and mesh:
//
//	f - f* ≈ Σ |yᵢ| violationᵢ + Σ multiplier × distance to its limit + what a step along the constraints would gain.
//
// The first two cost nothing. The third comes from the method's Newton system if it has one (model.go), and otherwise from two calls:
// one for a diagonal model of the curvature (curvature.go), and one at the end of that model's step (line.go).
// Between such measurements it is predicted (forecast.go).

// The violations of equations may cancel in the objective, but are trusted to do so only by this factor.
const mostCancelling = 4

// Estimate is that of the error in a point's objective.
type Estimate struct {
	Error  float64 // in the user's units; +Inf if it has not been estimated
	Excess float64 // the error over what is allowed, as far as it is known

	// Violated says that the excess is above 1, and is that of the constraints' violation.
	Violated bool

	// Level says that the objective has no slope at all.
	Level bool

	// Complete says that the gain of a step is in it. Followed says that the step was taken, and so need not be again.
	Complete, Followed bool
}

// unestimated is the Estimate of a point that is far from a solution.
func unestimated() Estimate { return Estimate{Error: math.Inf(1)} }

// errorTerms is the parts of an estimate, in the method's units.
type errorTerms struct {
	violation float64 // Σ |yᵢ| violationᵢ
	net       float64 // the same with signs
	slack     float64 // the complementarities
	step      float64 // the gain of a step
}

// estimator estimates errors. It measures as seldom as it can, and predicts in between.
type estimator struct {
	*meter
	curvature curvature
	line      line

	forecast
}

// atIterate estimates the error of an iterate that is close to a solution by its residuals. It calls the
// functions only if that is all that stands between the iterate and the end of the solve.
func (s *estimator) atIterate(it Iterate, c Circumstances, a allowance, fall float64) Estimate {
	if level := !s.Anywhere(vec.MaxAbs(it.own.Grad) > 0); level { // then no multiplier is needed, and no step gains anything
		return Estimate{Level: true, Complete: true, Followed: true}
	}
	terms := s.rowTerms(it.own)
	decisive := s.tolerances.Grade(it.Judged) == verdict.GradeOptimal && !c.Polishing
	switch {
	case s.gauge.knowsErrors():
		return s.byGauge(it, terms, a)
	case c.Model != nil && !decisive:
		return s.estimateOf(terms, a)
	case c.Model != nil:
		if estimate, known := s.byModel(c.Model, terms, a); known {
			return estimate
		}
	}

	squares := s.squaredGradient(it)
	predicted := s.estimateOf(terms.withStep(s.gainRate*squares, s.modelRate*squares, fall), a)
	if predicted.Excess > 1 || !decisive {
		return predicted
	}
	gain := s.measureStep(it, a, false)
	s.gainRate, s.modelRate = gain.taken/cmp.Or(squares, 1), gain.model/cmp.Or(squares, 1)
	terms.slack += gain.held
	estimate := s.estimateOf(terms.withStep(gain.taken, gain.model, fall), a)
	estimate.Excess = max(estimate.Excess, over(gain.taken, a.forStep(max(s.line.length, s.length)).aim))
	s.length = s.line.length
	estimate.Complete, estimate.Followed = true, true
	return estimate
}

func (s *estimator) estimateOf(t errorTerms, a allowance) Estimate {
	byViolation, byRest := over(max(math.Abs(t.net), t.violation/mostCancelling), a.plain), over(t.slack+t.step, a.aim)
	return Estimate{
		Error:  (t.violation + t.slack + t.step) / s.units.Objective,
		Excess: max(byViolation, byRest), Violated: byViolation > max(1, byRest),
	}
}

// over is a quotient in which no error at all is within any allowance.
func over(err, allowed float64) float64 {
	if err == 0 {
		return 0
	}
	return err / allowed
}

// byModel leaves the model's step in the line's direction, to be followed if the method ends here.
func (s *estimator) byModel(model Model, terms errorTerms, a allowance) (_ Estimate, known bool) {
	fall, known := model.Correction(s.Spare().V)
	terms.slack, terms.step = 0, fall // the model has the slacks too
	estimate := s.estimateOf(terms, a)
	estimate.Complete = true
	return estimate, known
}

// byGauge serves a sum of squares, whose stationarity is the share of the residuals that a Gauss-Newton step would remove.
func (s *estimator) byGauge(it Iterate, terms errorTerms, a allowance) Estimate {
	terms.step = it.Judged.Optimality() * it.Judged.Optimality() * math.Abs(it.own.F)
	estimate := s.estimateOf(terms, a)
	estimate.Excess, estimate.Violated = 0, false // the gauge has judged it, with allowance for rounding
	estimate.Complete, estimate.Followed = true, true
	return estimate
}

// rowTerms adds up the products of the multipliers and the distances from their limits.
// A multiplier whose limit is absent is left out, here and in the gradient that a step follows.
func (m *meter) rowTerms(p *eval.Point) (t errorTerms) {
	if len(p.C) == 0 && !m.Spread() {
		return t
	}
	for i, y := range p.Y {
		if gap := m.rowGap(p, i); y != 0 && vec.Finite(gap) {
			beyond := p.C[i] - vec.Clip(p.C[i], m.Limits.Lower[i], m.Limits.Upper[i])
			term := y * math.Copysign(max(0, math.Abs(beyond)-m.ConstraintNoise(i)), beyond)
			t.violation += math.Abs(term)
			t.net += term
			t.slack += math.Abs(y) * max(0, gap-math.Abs(beyond))
		}
	}
	sums, _ := m.Combined(eval.Maxima{t.violation, t.net, t.slack}, eval.Maxima{})
	return errorTerms{violation: sums[0], net: sums[1], slack: sums[2]}
}

// rowGap returns how far constraint i is within the limit that its multiplier belongs to.
func (m *meter) rowGap(p *eval.Point, i int) float64 {
	return max(0, vec.BySign(p.Y[i], p.C[i]-m.Limits.Lower[i], m.Limits.Upper[i]-p.C[i]))
}

// stepGain is what a step from a point gains.
type stepGain struct {
	held  float64 // by taking variables to the bounds that are near
	model float64 // by the diagonal model
	taken float64 // by the functions themselves
}

// measureStep takes the step of a diagonal model, until it has gained more than is allowed. If keep is set, it goes on and keeps the best point.
func (s *estimator) measureStep(it Iterate, a allowance, keep bool) stepGain {
	from, enough := s.curvature.residualAt(it), a.aim
	if keep {
		enough = math.Inf(1)
	}
	held, hasMetric := s.curvature.findStep(from)
	s.line.begin(from, hasMetric, keep)
	model, taken := s.line.search(a.plain, enough)
	return stepGain{held: held, model: model, taken: taken}
}

// complete estimates the error of a point at which a method has ended, and follows every lead to a better one.
// The point must be the last through Derivatives. If modelled, the direction is the step of the method's model there.
func (s *estimator) complete(it Iterate, a allowance, modelled bool) Estimate {
	estimate := it.Estimate
	from := s.curvature.residualAt(it)
	s.line.begin(from, false, true)
	switch {
	case estimate.Followed:
	case modelled:
		s.line.search(a.plain, math.Inf(1))
	default:
		terms, gain := s.rowTerms(it.own), s.measureStep(it, a, true)
		terms.slack += gain.held
		terms.step = gain.taken
		estimate = s.estimateOf(terms, a)
	}
	if s.line.excess(a) <= 1 {
		s.line.leaveSaddle(a.aim)
	}
	estimate.Error = max(estimate.Error, s.line.gain/s.units.Objective)
	estimate.Excess = max(estimate.Excess, s.line.excess(a))
	estimate.Complete, estimate.Followed = true, true
	return estimate
}
