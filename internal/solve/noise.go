package solve

import (
	"fmt"
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/stall"
	"github.com/saddleopt/saddle/internal/solve/verdict"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

const (
	// Differences aim at an error of this share of the tolerance.
	differenceShare = 1e-2

	// An error of up to harmlessError times the tolerance does not count against a verdict. It is a bound, and mostly far too high.
	harmlessError = 10

	// No method can be expected to bring a residual below noiseFloor times its error.
	noiseFloor = 3

	// Residuals within nearNoise times their errors are close to the best that can be had.
	nearNoise = 30

	// Forward differences serve while the residuals are above forwardMargin times their error, and end below half of that.
	forwardMargin = 10

	// Their bias can cost twice the noise in each variable, so they also end once a step changes f by less than forwardGain times that.
	// A line search of more than forwardTrials ends them too.
	forwardGain, forwardTrials = 5, 10

	// Choosing the steps costs about four gradients, so above the noise floor it is done at most once in so many iterations.
	// Forward differences wait as long, since each change between the two kinds spoils a quasi-Newton update.
	calibrationInterval = 15

	// Progress is a residual that has halved, or a change in f of visibleChange times the noise.
	// The method has stalled after noisePatience iterations without any, or floorPatience within nearNoise.
	noiseProgress, visibleChange, noisePatience, floorPatience = 0.5, 2, 25, 5
)

// noiseState is what the driver knows of the noise at the last iterate.
type noiseState struct {
	errors    Residuals // bounds on those of the residuals; Complementarity is not used
	watch     stall.Watch
	visibleF  float64 // at the last iterate that counted as progress
	sharpened int     // the iterate at which the steps were last looked at
	lastF     float64
	limited   bool // noise has ended the solve
}

func (n *noiseState) reset() { *n = noiseState{watch: stall.NewWatch(noisePatience, noiseProgress)} }

func (n *noiseState) persist(a *snapshot.Archive) {
	snapshot.Struct(a, &n.errors)
	snapshot.Values(a, &n.visibleF, &n.lastF)
	snapshot.Ints(a, &n.sharpened)
	n.watch.Persist(a)
}

func (r *Run) persistDifferences(a *snapshot.Archive) {
	r.PersistDifferences(a)
	snapshot.Lists(a, &r.gradientError)
}

// measureNoisy is measure for functions that may be noisy. Near a solution it first makes the derivatives as good as they can be.
// It reports whether they are still finite then.
func (r *Run) measureNoisy(p *Point) (finite bool) {
	finite = true
	if needed := r.needsBetterDifferences(p); needed {
		if changed := r.Sharpen(p); changed {
			finite = r.Derivatives(p)
			r.noise.sharpened = r.iterates
			r.remeasure(p, finite)
		}
	}
	rested := r.noise.sharpened == 0 || r.iterates-r.noise.sharpened >= calibrationInterval
	forwardNext := r.UsesForward() || r.TakesForward && rested && r.suitsForward(p, forwardMargin)
	r.noise.errors = r.residualErrors(p, r.UsesForward())
	r.UseForward(forwardNext)
	r.noise.lastF = p.F / r.Units.Objective

	if err := r.verdictError(p); err > harmlessError*r.Settings.Tolerance {
		r.last.judged.Stationarity = max(r.last.judged.Stationarity, err)
		r.last.residuals.Stationarity = max(r.last.residuals.Stationarity, err)
	}
	return finite
}

// verdictError returns the error of the stationarity in the method's units. In the user's it may be large for no better reason than a small unit.
func (r *Run) verdictError(p *Point) float64 {
	if r.Gauge != nil {
		return r.noise.errors.Stationarity
	}
	return r.stationarityError(p, func(int) float64 { return 1 })
}

// stationarityError measures the errors of the gradient as the stationarity is measured, where unit(j) is a slope of 1 in variable j.
func (r *Run) stationarityError(p *Point, unit func(j int) float64) (largest float64) {
	for j, err := range r.gradientError {
		gap := min(1, p.X[j]-r.Bounds.Lower[j], r.Bounds.Upper[j]-p.X[j])
		if math.Abs(r.gradient[j]) < noiseFloor*err { // the sign is in doubt, so a bound may not hold the variable
			gap = 1
		}
		vec.Raise(&largest, gap*err/max(math.Abs(p.Grad[j]), unit(j)))
	}
	return largest
}

func (r *Run) needsBetterDifferences(p *Point) bool {
	switch {
	case r.UsesForward():
		return !r.suitsForward(p, forwardMargin/2)
	case r.iterates-r.noise.sharpened >= calibrationInterval:
		return r.isNear(r.residualErrors(p, false), nearNoise)
	}
	return r.isNear(r.residualErrors(p, false), noiseFloor)
}

func (r *Run) suitsForward(p *Point, margin float64) bool {
	change := math.Abs(p.F - r.noise.lastF*r.Units.Objective)
	gains := r.iterates == 0 || change >= forwardGain*2*float64(len(p.X))*r.LagrangianNoise(p.Y)
	return gains && r.last.step.Trials <= forwardTrials && !r.isNear(r.residualErrors(p, true), margin)
}

func (r *Run) remeasure(p *Point, finite bool) {
	if !finite {
		r.last.judged.Stationarity = math.Inf(1)
		return
	}
	step := r.last.step
	r.last, _ = r.measure(p, Unfinished, r.gradient)
	r.last.step = step
}

// residualErrors bounds what noise does to the residuals at p, in the user's units and in the method's.
func (r *Run) residualErrors(p *Point, forward bool) (errors Residuals) {
	u := r.Units
	r.gradientError = vec.Resize(r.gradientError, len(p.X))
	r.GradientError(r.gradientError, p, forward)
	errors.Stationarity = r.stationarityError(p, func(j int) float64 { return min(1, u.Objective*u.Unit(j)) })
	if r.Gauge != nil {
		errors.Stationarity = r.addGaugeNoise(p)
	}
	for i, c := range p.C {
		limit := vec.Clip(c, r.Limits.Lower[i], r.Limits.Upper[i])
		if noise := r.ConstraintNoise(i); min(c-r.Limits.Lower[i], r.Limits.Upper[i]-c) <= noise {
			vec.Raise(&errors.Feasibility, noise/max(math.Abs(limit), min(1, u.Row[i])))
		}
	}
	return errors
}

// isNear reports whether the last iterate's residuals are within a multiple of their errors, or of the tolerances.
func (r *Run) isNear(errors Residuals, multiple float64) bool {
	t := r.Settings.Tolerances()
	t.Optimality, t.Feasibility = max(t.Optimality, errors.Stationarity), max(t.Feasibility, errors.Feasibility, errors.Stationarity)
	return t.Excess(r.last.judged) <= multiple
}

// reachable returns the tolerances that the noise allows.
func (r *Run) reachable() verdict.Tolerances {
	t := r.Settings.Tolerances()
	if !r.HasOptimum() {
		t.Optimality = max(t.Optimality, noiseFloor*r.noise.errors.Stationarity)
		t.Feasibility = max(t.Feasibility, noiseFloor*r.noise.errors.Feasibility)
	}
	return t
}

// isAtNoiseFloor reports whether the last iterate is close to the best that the noise allows, and that is short of the tolerances.
func (r *Run) isAtNoiseFloor() bool {
	return r.reachable() != r.Settings.Tolerances() && r.isNear(r.noise.errors, nearNoise)
}

// isVisiblyBetter compares objectives at the noise floor, where the residuals are too much a matter of chance to rank points by.
func (r *Run) isVisiblyBetter() bool {
	return !r.HasOptimum() && r.isAtNoiseFloor() && r.last.point.F < r.best.F-r.LagrangianNoise(r.last.own.Y)/r.Units.Objective
}

// watchNoise reports whether the iterates have stopped making progress that can be seen through the noise.
func (r *Run) watchNoise(p *Point) (stalled bool) {
	n := &r.noise
	if r.Gauge != nil && r.HasOptimum() && n.errors.Stationarity > r.Settings.Tolerance {
		return true // no polish could be seen
	}
	f := p.F / r.Units.Objective
	visible := math.Abs(f-n.visibleF) > visibleChange*r.LagrangianNoise(p.Y)/r.Units.Objective
	noiseMatters := r.reachable() != r.Settings.Tolerances()
	n.watch.Observe(r.reachable().Excess(r.last.judged), visible || !noiseMatters)
	if n.watch.Idle == 0 {
		n.visibleF = f
	}
	return n.watch.Stalled() || n.watch.Idle > floorPatience && r.isAtNoiseFloor()
}

// WeighNoise is called when a method ends. It reports whether one that has stalled should go on from its
// last iterate, with better differences. Otherwise it notes whether noise was the cause.
func (r *Run) WeighNoise(ending Status) (goOn bool) {
	if ending != Stalled && ending != Infeasible || r.last.point == nil || !r.MayBeNoisy() {
		return false
	}
	r.noise.watch.Idle = 0
	r.noise.limited = r.isAtNoiseFloor() && !r.UsesForward()
	if r.noise.limited {
		return false
	}
	return r.Sharpen(r.last.own) && ending == Stalled
}

// NoiseLimited reports whether the solve has come as close to a solution as the noise allows.
func (r *Run) NoiseLimited() bool { return r.noise.limited }

// DualNoise returns how much of the largest element of ∇f + Jᵀy at the last iterate may be noise, in the method's units.
// It rises while the iterates make no progress, since the estimate may be too low.
func (r *Run) DualNoise() float64 {
	if !r.MayBeNoisy() {
		return 0
	}
	return noiseFloor * float64(1+2*r.noise.watch.Idle) * vec.MaxAbs(r.gradientError)
}

// describeNoise says how large the noise is, in the user's units, and what accuracy that has allowed.
func (r *Run) describeNoise(res *Result) string {
	text := fmt.Sprintf("about %.0e in the objective", r.ObjectiveNoise())
	loudest := 0
	for i := range res.Cons {
		if r.ConstraintNoise(i) > r.ConstraintNoise(loudest) {
			loudest = i
		}
	}
	if len(res.Cons) > 0 && r.ConstraintNoise(loudest) > 0 {
		text += fmt.Sprintf(" and %.0e in %s", r.ConstraintNoise(loudest), r.ConsName(loudest))
	}
	reached := res.Residuals.Max(r.noise.errors)
	return text + fmt.Sprintf(". It allows an optimality of %.0e and a feasibility of %.0e, and hides changes in the objective below %.0e",
		reached.Optimality(), reached.Feasibility, r.LagrangianNoise(res.ConsMultipliers))
}
