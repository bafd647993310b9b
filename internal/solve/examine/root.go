package examine

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

const (
	// A change counts as none at this share of an equation's terms, or of the way that they have come. That is
	// how a root at zero is found, which has no size of its own. A tighter tolerance lowers it, as far as rounding allows.
	negligibleShare, leastNegligibleShare = 1e-12, 64 * vec.Epsilon

	// A variable that starts at its solution does not travel. Where noise is suspected, this share of its value is added.
	restingShare = 1e-3

	// A Krylov step is accurate only beside its largest element. So without a matrix each variable is
	// given this share of the longest travel, and what counts as zero is then the rounding error of that.
	sharedTravel = 1e-3

	// A step that rounding error has caused is below this share of the terms, unless the equations are dependent or nearly so.
	regularShare = 1e-8

	// Without a step, a residual must be within this share of the tolerance, beside its terms. That allows for a condition number of 1000.
	singularShare = 1e-3

	// Newton's steps shrink by (k-1)/k at a root of multiplicity k. Past this ratio, noise or an inexact Jacobian holds them up.
	slowContraction = 0.9

	// An iterate that is no root is judged to miss the tolerance by at least this factor, so that it is not near-optimal either.
	unsolvedFactor = 2 * verdict.NearFactor
)

// Root judges whether an iterate solves a square system. A small residual does not show that, since an equation may be in
// tiny units or belong to a fine mesh. The Newton step does: it estimates the error in x, however the equations are scaled.
//
// A variable's error is measured against its value or its travel, whichever is less. The value alone would depend on the
// origin, and the travel alone on the start. The travel is the farthest that the variable has been from its start.
//
// A method calls Begin once. Before it offers an iterate it calls Weigh and, if that asks for it, TakeStep.
type Root struct {
	*meter
	terms termMeter

	start, travel, excess []float64 // by variable

	// By row: |F|, and |J| times |x|, the travel and a step.
	residual, byValue, byTravel, byStep []float64

	now, before rootEvidence
	pending     bool // now is about the next point to be observed
}

// rootEvidence is what is known of one iterate.
type rootEvidence struct {
	weighed bool // its terms have been measured
	small   bool // each violation is within the tolerance, or within the rounding of its terms
	rounded bool // each residual is within that rounding, or the noise

	solved     bool
	acceptable bool // it is a root if the method can do no better

	violation float64 // the largest that rounding does not explain
	step      float64 // the Newton step over the reach; 0 if that is not known
}

// Root returns the judge of square systems.
func (x *Examiner) Root() *Root { return &x.root }

// Begin takes the start of a method.
func (r *Root) Begin(p *eval.Point) {
	n, m := len(p.X), len(p.C)
	r.start = append(r.start[:0], p.X...)
	r.travel, r.excess = vec.Resize(r.travel, n), vec.Resize(r.excess, n)
	r.residual, r.byValue, r.byTravel, r.byStep = vec.Resize(r.residual, m), vec.Resize(r.byValue, m), vec.Resize(r.byTravel, m), vec.Resize(r.byStep, m)
	clear(r.travel)
	r.forget()
}

func (r *Root) forget() { r.now, r.before, r.pending = rootEvidence{}, rootEvidence{}, false }

// Weigh takes the next iterate, which was last through Derivatives. It reports whether the verdict depends on the Newton step.
// Without a matrix it measures the terms only where the residuals are within the tolerance, or if the method wants them.
func (r *Root) Weigh(p *eval.Point, wantsTerms bool) (needsStep bool) {
	r.before, r.now, r.pending = r.now, rootEvidence{}, true
	r.extendTravel(p.X)
	violation := 0.0
	for i := range p.C {
		r.residual[i] = r.residualOf(p, i)
		vec.Raise(&violation, r.rowViolation(i, p.C[i], p.X))
	}
	largest := r.LargestOf(eval.Maxima{violation, vec.MaxAbs(r.residual)}, 2)
	r.now.violation, r.now.solved = largest[0], largest[1] == 0
	worthProducts := wantsTerms || r.now.violation <= r.tolerances.Feasibility
	if r.now.solved || !r.HasJacobian() && !worthProducts {
		return false
	}
	r.weighTerms(p)
	return r.now.small && r.everyRow(r.IsMet)
}

func (r *Root) extendTravel(xs []float64) {
	for j, x := range xs {
		vec.Raise(&r.travel[j], math.Abs(x-r.start[j]))
	}
	if r.HasJacobian() {
		return
	}
	least := sharedTravel * r.Largest(vec.MaxAbs(r.travel))
	for j := range r.travel {
		vec.Raise(&r.travel[j], least)
	}
}

// residualOf returns |F| for an equation. It is zero for an inequality, and for a complement that holds its variable on a bound.
func (r *Root) residualOf(p *eval.Point, i int) float64 {
	c, j := p.C[i], r.Complement(i)
	if j >= 0 {
		gap := vec.BySign(c, r.Bounds.Upper[j]-p.X[j], p.X[j]-r.Bounds.Lower[j])
		return math.Abs(c) * vec.Flag(gap > negligibleShare*r.travel[j])
	}
	if limit := r.Limits.Lower[i]; limit == r.Limits.Upper[i] {
		return math.Abs(c - limit)
	}
	return 0
}

func (r *Root) weighTerms(p *eval.Point) {
	r.terms.measure(r.byValue, r.Evaluator, p, p.X)
	r.terms.measure(r.byTravel, r.Evaluator, p, r.travel)
	unexplained, aboveRounding := 0.0, false
	for i, residual := range r.residual {
		if !r.isRounding(i) {
			vec.Raise(&unexplained, r.rowViolation(i, p.C[i], p.X))
		}
		aboveRounding = aboveRounding || residual > r.uncertainty(p, i)
	}
	largest := r.LargestOf(eval.Maxima{unexplained, vec.Flag(aboveRounding)}, 2)
	r.now.weighed, r.now.violation = true, largest[0]
	r.now.small, r.now.rounded = largest[0] <= r.tolerances.Feasibility, largest[1] == 0
}

func (r *Root) isWithinTolerance(p *eval.Point, i int) bool {
	return r.rowViolation(i, p.C[i], p.X) <= r.tolerances.Feasibility
}

// isBelow reports whether the residual of equation i is within a share of its terms and of their travel, or is next to nothing.
func (r *Root) isBelow(share float64, p *eval.Point, i int) bool {
	return r.residual[i] <= share*min(r.byValue[i], r.byTravel[i])+r.negligible(i)+r.uncertainty(p, i)
}

// isRounding reports whether equation i has a residual, and the rounding of its own terms explains that.
func (r *Root) isRounding(i int) bool {
	return r.residual[i] > 0 && r.residual[i] <= roundingOfTerms*r.byValue[i]
}

// uncertainty is the residual below which equation i cannot be told from zero.
func (r *Root) uncertainty(p *eval.Point, i int) float64 {
	return roundingOfTerms*(r.byValue[i]+math.Abs(p.C[i])) + noiseFloor*r.ConstraintNoise(i)
}

// negligible is the change in the terms of equation i that counts as none.
func (r *Root) negligible(i int) float64 {
	return vec.Clip(r.tolerances.Feasibility, leastNegligibleShare, negligibleShare) * r.Size(i)
}

// reach is the travel of the terms of equation i, with an allowance for those at rest.
func (r *Root) reach(i int) float64 { return r.byTravel[i] + restingShare*r.byValue[i] }

// IsMet reports whether errors of x within the tolerance could explain the residual of equation i. The iterate must be Weighed.
func (r *Root) IsMet(i int) bool {
	allowed := r.tolerances.Feasibility * r.reach(i)
	return r.now.rounded || r.residual[i] <= allowed+r.negligible(i)
}

// Size returns that of the terms of equation i. The iterate must be Weighed.
func (r *Root) Size(i int) float64 { return max(r.byValue[i], r.byTravel[i]) }

// Travel returns that of each variable. It must not be changed.
func (r *Root) Travel() []float64 { return r.travel }

// Weighed reports whether the iterate's terms have been measured.
func (r *Root) Weighed() bool { return r.now.weighed }

// Small reports whether the iterate's residuals are within the tolerance, but for rounding.
func (r *Root) Small() bool { return r.now.small }

// Rounded reports whether the iterate's residuals are all rounding error, so that their norm cannot judge a step.
func (r *Root) Rounded() bool { return r.now.rounded }

// Solved reports whether the iterate is a root.
func (r *Root) Solved() bool { return r.now.solved }

// TakeStep judges the iterate by its Newton step, which is nil if the Jacobian is singular.
func (r *Root) TakeStep(p *eval.Point, step []float64) {
	if step == nil {
		r.now.solved = r.holdsWithoutStep(p)
		r.now.acceptable = r.now.solved
		return
	}
	if converged := r.hasConverged(p, step); converged {
		r.now.solved, r.now.acceptable = true, true
		return
	}
	r.terms.measure(r.byStep, r.Evaluator, p, step)
	r.now.step = r.stepOverReach()
	r.now.acceptable = r.isAcceptable(p)
	short := r.now.step <= r.tolerances.Feasibility
	heldUp := short && r.before.step > 0 && r.now.step > slowContraction*r.before.step
	exhausted := r.now.rounded && (short || r.before.rounded)
	r.now.solved = r.now.acceptable && (heldUp || exhausted)
}

// holdsWithoutStep demands residuals that are next to nothing. Rounding excuses no violation, as dependent equations may contradict each other.
func (r *Root) holdsWithoutStep(p *eval.Point) bool {
	return r.everyRow(func(i int) bool {
		return r.isWithinTolerance(p, i) && r.isBelow(singularShare*r.tolerances.Feasibility, p, i)
	})
}

// hasConverged reports whether each variable's step is within the tolerance, or else is negligible in every equation.
// The residuals must bear that out, since an inexact step may have overlooked an equation.
func (r *Root) hasConverged(p *eval.Point, step []float64) bool {
	tolerance := r.tolerances.Feasibility
	for j, change := range step {
		r.excess[j] = change
		if math.Abs(change) <= tolerance*min(math.Abs(p.X[j]), r.travel[j]) {
			r.excess[j] = 0
		}
	}
	r.terms.measure(r.byStep, r.Evaluator, p, r.excess)
	return r.everyRow(func(i int) bool {
		return r.byStep[i] <= r.negligible(i) && r.isBelow(tolerance, p, i)
	})
}

// isAcceptable reports whether the step is within the tolerance of each equation's terms. If all residuals are rounding error then so is the step,
// and it matters only where a violation is to be excused: a long one shows that the equations are dependent.
func (r *Root) isAcceptable(p *eval.Point) bool {
	tolerance := r.tolerances.Feasibility
	return r.everyRow(func(i int) bool {
		if r.now.rounded && r.isWithinTolerance(p, i) {
			return true
		}
		return max(r.byStep[i], r.residual[i]) <= max(tolerance, regularShare)*r.Size(i)
	})
}

func (r *Root) stepOverReach() (largest float64) {
	for i, change := range r.byStep {
		if change > r.negligible(i) {
			vec.Raise(&largest, change/r.reach(i))
		}
	}
	return r.Largest(largest)
}

// everyRow reports whether a condition holds on all processes.
func (r *Root) everyRow(holds func(i int) bool) bool {
	fails := false
	for i := range r.residual {
		fails = fails || !holds(i)
	}
	return !r.Anywhere(fails)
}

// feasibility returns that by which an iterate is judged. It is unchanged unless the iterate has been weighed as a root.
func (r *Root) feasibility(measured float64) float64 {
	if !r.pending {
		r.now = rootEvidence{}
		return measured
	}
	r.pending = false
	if r.now.solved {
		return r.now.violation
	}
	return max(measured, unsolvedFactor*r.tolerances.Feasibility)
}
