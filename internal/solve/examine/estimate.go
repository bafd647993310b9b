package examine

import (
	"cmp"
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/stall"
	"github.com/saddleopt/saddle/internal/solve/verdict"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

// The error of the objective is estimated from sums in its own units, which survive a change of units, origin and mesh:
//
//	f - f* ≈ Σ |yᵢ| violationᵢ + Σ multiplier × distance to its limit + what a step along the constraints would gain.
//
// The first two cost nothing. The third comes from the method's Newton system if it has one, and otherwise from two calls:
// one for a diagonal model of the curvature (curvature.go), and one at the end of that model's step (line.go).

const (
	// One step shows little of what an ill-conditioned problem has left. So the fall over the last 1/windowShare of the
	// iterates counts too, but only up to hiddenCondition times the step's gain, as it says nothing once they converge fast.
	windowShare, hiddenCondition = 5, 1e6

	// It counts for less if the residuals have fallen by more than this factor meanwhile.
	fastFall = 1000

	// The violations of equations may cancel in the objective, but are trusted to do so only by this factor.
	mostCancelling = 4

	// A method is creeping if, for so many iterates and for a window of them, it has neither
	// halved the estimate nor gained creepingShare of it. The examiner's own step then takes it on.
	creepingIterates, creepingShare = 20, 0.01
)

// Model is a method's Newton system at its last iterate, with the exact Hessian.
type Model interface {
	// Correction sets d to the step along the constraints that would remove what is left of the gradient. It returns the fall in
	// the objective from that step and from closing the gaps to the limits, in the method's units. It calls no function but the Hessian.
	Correction(d []float64) (fall float64, known bool)
}

// Steps that shrink by this factor show a regular solution, which leaves nothing to look for along the next.
// They shrink by a half at an inflection, and not at all on a slope that a shift hides.
const FastConvergence = 0.1

// The curvature along a step is the problem's own if it is this many times the shift of the method's Hessian.
const OwnCurvature = 10

// ClearIfConverged clears a model's step if it is far shorter than the last one, in the maximum norm.
func ClearIfConverged(d []float64, last float64) {
	if vec.MaxAbs(d) < FastConvergence*last {
		clear(d)
	}
}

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

// withStep adds the gain of a step, or the recent fall if the step's model leaves room for that.
func (t errorTerms) withStep(taken, model, recentFall float64) errorTerms {
	t.step = max(taken, min(recentFall, hiddenCondition*max(taken, model)))
	return t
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

// room returns how far variable j can move from x against the slope g.
func (m *meter) room(j int, x, g float64) float64 {
	return vec.BySign(g, m.Bounds.Upper[j]-x, x-m.Bounds.Lower[j])
}

// sizeOf returns that of a variable in the method's units. It sets only the lengths of trial steps.
func sizeOf(x float64) float64 { return max(1, math.Abs(x)) }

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
