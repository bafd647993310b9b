package examine

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

// Candidate is the best point so far, in the user's units.
type Candidate struct {
	X, Y     []float64
	F        float64
	Standing verdict.Standing
	Estimate Estimate

	IsLast    bool // it is the last iterate
	MayBeLuck bool // see Examiner.MayBeLuck
	Examined  bool // its estimate is final
}

// Claim is how a method has ended, and what the driver knows then.
type Claim struct {
	Ending    verdict.Status
	Best      Candidate
	Last      Iterate // its Point is nil if the method offered none
	GapClosed bool    // at the best point
	OwnProof  bool    // an ending as Infeasible rests on a test that the examiner cannot repeat

	Iterates int       // of the whole solve
	Start    []float64 // of the solve, in the user's units
	Warm     bool      // the start had multipliers

	// MayGoOn says that the method can be run again from a better point, or with better differences. The audit then waits.
	// Preliminary says that others will follow unless it has found an optimum.
	MayGoOn, Preliminary bool
}

// Findings is the evidence about a claim, with the particulars.
type Findings struct {
	verdict.Evidence

	Candidate Candidate // the best point, as examined
	Excused   Iterate   // the last iterate, if that has proved optimal but for rounding; otherwise its Point is nil

	Better   Improvement   // if the evidence is Improvable
	Conflict Conflict      // if one has been found
	Mismatch eval.Mismatch // that the audit has found, unless its Function is empty

	Next         Next
	NoiseLimited bool // the solve has come as close to a solution as the noise allows
	sharpened    bool // the method has stalled, and the differences are now better
}

// Next is what the findings leave for the method to do.
type Next int

const (
	Nothing Next = iota
	FromBetterPoint
	WithBetterDifferences
)

// Improvement is a point that is better than one that passed as a solution, in the user's units.
type Improvement struct {
	X    []float64 // lasts until the next examination
	Gain float64   // in the objective
}

// Examine gathers the evidence about a claim. The cheap tests come first, and a dear one is
// made only for a verdict that is still standing. The run must still be in the method's units.
func (x *Examiner) Examine(c Claim) Findings {
	f := Findings{Candidate: c.Best}
	f.Evidence = verdict.Evidence{Ending: c.Ending, Best: c.Best.Standing, FeasibleSeen: x.FeasibleSeen(), GapClosed: c.GapClosed}
	f.NoiseLimited, f.sharpened = x.noise.examine(c)
	x.UseForward(false)
	f.Ray = x.divergence.examine(c, x.history)
	f.LeastViolation, f.Conflict = x.infeasibility.examine(c, f.FeasibleSeen)
	f = x.weighRounding(c, f)
	f = x.root.excuse(c, f)
	f = x.excuseViolation(c, f)
	f = x.weighError(c, f)
	if onPlateau := c.Ending == verdict.Optimal && c.Last.Estimate.Level && !c.Best.IsLast && !x.isOptimal(f.Best); onPlateau {
		f.Improvable, f.Better = true, Improvement{X: c.Best.X, Gain: c.Last.Point.F - c.Best.F}
	}
	f.Next = next(c, f)
	if f.Next == Nothing && (!c.Preliminary || x.isOptimal(f.Best)) {
		f = x.audit(c, f)
	}
	f.Candidate.Standing = f.Best
	return f
}

// next returns how the method can go on, if it may.
func next(c Claim, f Findings) Next {
	switch {
	case !c.MayGoOn:
	case f.Improvable && f.Upheld() == verdict.Stalled && !c.Preliminary:
		return FromBetterPoint
	case f.sharpened:
		return WithBetterDifferences
	}
	return Nothing
}

// weighRounding decides what rounding error has done to the gradient. An optimal point that was found among rounding errors must be
// borne out by its neighbours. The last iterate of a method that has stalled is optimal if all that is left of its gradient is rounding.
func (x *Examiner) weighRounding(c Claim, f Findings) Findings {
	if x.gauge.knowsErrors() || x.Problem().Differences() {
		return f
	}
	stalled := f.Upheld() == verdict.Stalled
	if x.isOptimal(f.Best) && c.Best.MayBeLuck {
		residuals, luck := x.around.confirm(c.Best, x.history.firstF)
		f.Luck, f.Candidate.MayBeLuck = luck, false
		if luck {
			f.Best.Residuals = residuals
		}
	}
	last := c.Last
	if !stalled || last.Point == nil || !(last.Judged.Feasibility <= x.tolerances.Feasibility) || x.isOptimal(f.Best) && last.Point.F >= c.Best.F {
		return f
	}
	// An earlier point that is as low and has smaller residuals is the better one to return.
	asLow := c.Best.F <= last.Point.F+x.tolerances.Optimality*math.Abs(last.Point.F)
	if own := c.Best.Standing.Residuals; asLow && !f.Luck && !x.isOptimal(f.Best) && own.Feasibility <= x.tolerances.Feasibility && own.Optimality() < last.Judged.Optimality() {
		f = x.around.excuse(f, c.Best.X, c.Best.Y, x.history.firstF)
	}
	if f.Excused.Point == nil {
		f = x.around.excuse(f, last.Point.X, last.Point.Y, x.history.firstF)
	}
	return f
}

func (m *meter) isOptimal(s verdict.Standing) bool {
	return m.tolerances.GradeOf(s) == verdict.GradeOptimal
}

// weighError completes the estimate of the error at a best point that is close to a solution by its residuals, and looks for a better one.
func (x *Examiner) weighError(c Claim, f Findings) Findings {
	best := &f.Candidate
	byResiduals := f.Evidence
	byResiduals.Best.Excess = 0
	if c.Iterates == 0 || best.Examined || x.Problem().Complements != nil || !x.tolerances.Decide(byResiduals).ClaimsSolution() {
		return f
	}
	cutShort := c.Ending.IsLimit() || c.Ending == verdict.Stopped
	if cutShort && f.Best.Excess > 1 {
		return f
	}
	it, finite := Iterate{}, false
	if c.Ending != verdict.Stopped {
		it, finite = x.remeasure(*best, c.Last)
	}
	if !finite {
		f.Best.Disproved = f.Best.Disproved || !best.Estimate.Complete
		f.Unaudited = f.Best.Disproved && x.Exhausted
		return f
	}

	asked := effort{warm: c.Warm, spent: !x.isOptimal(f.Best) || f.Excused.Point != nil}
	if asked.spent {
		it.Estimate = unestimated()
	}
	a := x.allowanceAt(it, x.history.objectives, asked)
	modelled := it.Estimate.Complete && best.IsLast
	best.Estimate, best.Examined = x.estimator.complete(it, a, modelled), true
	f.Best.Excess = best.Estimate.Excess
	if x.Exhausted { // the estimate was cut short
		f.Best.Disproved, f.Unaudited = true, true
	}
	if line := &x.estimator.line; line.excess(a) > 1 {
		f.Improvable, f.Better = true, Improvement{X: x.units.TimesUnit(line.better, line.better, 1), Gain: line.gain / x.units.Objective}
		// One line shows only the least that is left.
		least := verdict.Standing{Excess: errorFactor * line.excess(a)}
		f.Best.Disproved = f.Best.Disproved || x.tolerances.GradeOf(least) < verdict.GradeNearOptimal
	}
	return f
}

// remeasure returns the best point as an iterate that is the last through Derivatives.
func (x *Examiner) remeasure(best Candidate, last Iterate) (it Iterate, finite bool) {
	p, finite := x.revisit(best, last)
	it = Iterate{own: p, ownGradient: last.ownGradient, Estimate: best.Estimate}
	if finite && p != last.own {
		x.units.MethodY(p.Y, best.Y)
		x.bestGradient = vec.Resize(x.bestGradient, len(p.X))
		Measure(x.Evaluator, p, x.bestGradient)
		it.ownGradient = x.bestGradient
	}
	return it, finite
}

// revisit returns the best point in the method's units, as the last through Derivatives. It usually is that already.
func (m *meter) revisit(best Candidate, last Iterate) (p *eval.Point, finite bool) {
	if best.IsLast && (last.calls == m.calls() || m.pointsAreWhole()) {
		return last.own, true
	}
	return m.evaluateAt(best.X)
}

// pointsAreWhole reports whether a Point holds all that is known there, so that it does not matter which was evaluated last.
func (m *meter) pointsAreWhole() bool {
	_, rows := m.Dims()
	p := m.Problem()
	return rows == 0 && !m.Spread() && !m.HasHessian() && p.HessProd == nil && p.Precond == nil && !p.Differences()
}

// EndAttempt forgets what a method has told the examiner.
func (x *Examiner) EndAttempt() {
	x.UseForward(false)
	x.infeasibility.forget()
	x.estimator.forget()
	x.root.forget()
}
