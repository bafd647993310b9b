package examine

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/stall"
	"github.com/saddleopt/saddle/internal/solve/verdict"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

const (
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

// noise is what is known of the noise at the last iterate.
type noise struct {
	*meter
	gradientError []float64         // in the method's units
	errors        verdict.Residuals // bounds on those of the residuals; Complementarity is not used

	watch     stall.Watch
	visibleF  float64 // at the last iterate that counted as progress
	sharpened int     // the iterate at which the steps were last looked at
	lastF     float64
	limited   bool // noise has ended the solve
}

func (n *noise) reset() {
	clear(n.gradientError)
	*n = noise{meter: n.meter, gradientError: n.gradientError, watch: stall.NewWatch(noisePatience, noiseProgress)}
}

func (n *noise) persist(a *snapshot.Archive) {
	snapshot.Struct(a, &n.errors)
	snapshot.Values(a, &n.visibleF, &n.lastF)
	snapshot.Ints(a, &n.sharpened)
	n.watch.Persist(a)
}

// PersistDifferences visits what has been learnt of the steps and their errors.
func (x *Examiner) PersistDifferences(a *snapshot.Archive, hasWidths bool) {
	x.Evaluator.PersistDifferences(a, hasWidths)
	snapshot.Lists(a, &x.noise.gradientError)
}

// weigh returns an iterate with the noise counted against it. Near a solution it first makes the derivatives as good as they can be.
func (n *noise) weigh(it Iterate, c Circumstances) Iterate {
	if needed := n.needsBetterDifferences(it, c); needed {
		it = n.sharpen(it, c.Number)
	}
	rested := n.sharpened == 0 || c.Number-n.sharpened >= calibrationInterval
	forwardNext := n.UsesForward() || c.TakesForward && rested && n.suitsForward(it, c, forwardMargin)
	var counted float64
	n.errors, counted = n.residualErrors(it, n.UsesForward())
	n.UseForward(forwardNext)
	n.lastF = it.own.F / n.units.Objective

	if counted > harmlessError*n.tolerances.Optimality {
		it.Judged.Stationarity = max(it.Judged.Stationarity, counted)
		it.Residuals.Stationarity = max(it.Residuals.Stationarity, counted)
	}
	return it
}

func (n *noise) sharpen(it Iterate, number int) Iterate {
	if changed := n.Sharpen(it.own); !changed {
		return it
	}
	n.sharpened = number
	if finite := n.Derivatives(it.own); !finite {
		it.Undefined, it.Judged.Stationarity = true, math.Inf(1)
		return it
	}
	return n.measure(it.own, it.ownGradient, it.Interrupt)
}

func (n *noise) needsBetterDifferences(it Iterate, c Circumstances) bool {
	if n.UsesForward() {
		return !n.suitsForward(it, c, forwardMargin/2)
	}
	errors, _ := n.residualErrors(it, false)
	if c.Number-n.sharpened >= calibrationInterval {
		return n.isNear(it, errors, nearNoise)
	}
	return n.isNear(it, errors, noiseFloor)
}

func (n *noise) suitsForward(it Iterate, c Circumstances, margin float64) bool {
	p := it.own
	change := math.Abs(p.F - n.lastF*n.units.Objective)
	gains := c.Number == 0 || change >= forwardGain*2*float64(len(p.X))*n.LagrangianNoise(p.Y)
	if !gains || c.Trials > forwardTrials {
		return false
	}
	errors, _ := n.residualErrors(it, true)
	return !n.isNear(it, errors, margin)
}

// residualErrors bounds what noise does to the residuals of an iterate, and says how much of the stationarity's error counts against a verdict.
func (n *noise) residualErrors(it Iterate, forward bool) (errors verdict.Residuals, counted float64) {
	p := it.own
	n.gradientError = vec.Resize(n.gradientError, len(p.X))
	n.GradientError(n.gradientError, p, forward)
	errors.Stationarity, counted = n.gauge.noise(it, n.gradientError)
	for i, c := range p.C {
		limit := vec.Clip(c, n.Limits.Lower[i], n.Limits.Upper[i])
		if noise := n.ConstraintNoise(i); min(c-n.Limits.Lower[i], n.Limits.Upper[i]-c) <= noise {
			vec.Raise(&errors.Feasibility, noise/max(math.Abs(limit), min(1, n.units.Row[i])))
		}
	}
	return errors, counted
}

// isNear reports whether an iterate's residuals are within a multiple of their errors, or of the tolerances.
func (n *noise) isNear(it Iterate, errors verdict.Residuals, multiple float64) bool {
	t := n.tolerances
	t.Optimality, t.Feasibility = max(t.Optimality, errors.Stationarity), max(t.Feasibility, errors.Feasibility, errors.Stationarity)
	return t.Excess(it.Judged) <= multiple
}

// reachable returns the tolerances that the noise allows. Once a point is optimal, those are the user's.
func (n *noise) reachable(solved bool) verdict.Tolerances {
	t := n.tolerances
	if !solved {
		t.Optimality = max(t.Optimality, noiseFloor*n.errors.Stationarity)
		t.Feasibility = max(t.Feasibility, noiseFloor*n.errors.Feasibility)
	}
	return t
}

// isAtFloor reports whether the last iterate is close to the best that the noise allows, and that is short of the tolerances.
func (n *noise) isAtFloor(it Iterate, solved bool) bool {
	return n.reachable(solved) != n.tolerances && n.isNear(it, n.errors, nearNoise)
}

// blur returns Iterate.Blur.
func (n *noise) blur(it Iterate, solved bool) float64 {
	if !n.isAtFloor(it, solved) {
		return math.Inf(1)
	}
	return n.LagrangianNoise(it.own.Y) / n.units.Objective
}

// IsDrowned takes the last iterate, and reports whether the iterates have stopped making progress that can be seen through the noise.
func (x *Examiner) IsDrowned(it Iterate, solved bool) bool {
	n, p := &x.noise, it.own
	if !x.MayBeNoisy() || x.root.Small() { // the residuals of a root's last steps show no progress
		return false
	}
	if x.gauge.knowsErrors() && solved && n.errors.Stationarity > x.tolerances.Optimality {
		return true // no polish could be seen
	}
	f, reachable := p.F/x.units.Objective, n.reachable(solved)
	visible := math.Abs(f-n.visibleF) > visibleChange*x.LagrangianNoise(p.Y)/x.units.Objective
	n.watch.Observe(reachable.Excess(it.Judged), visible || reachable == x.tolerances)
	if n.watch.Idle == 0 {
		n.visibleF = f
	}
	return n.watch.Stalled() || n.watch.Idle > floorPatience && n.isAtFloor(it, solved)
}

// examine reports whether noise has made a method fail. If it has not, the differences are made better where they can be.
func (n *noise) examine(c Claim) (limited, sharpened bool) {
	failed := c.Ending == verdict.Stalled || c.Ending == verdict.Infeasible
	if !failed || c.Last.Point == nil || !n.MayBeNoisy() {
		return n.limited, false
	}
	n.watch.Idle = 0
	n.limited = n.isAtFloor(c.Last, n.isOptimal(c.Best.Standing)) && !n.UsesForward()
	if n.limited {
		return true, false
	}
	changed := n.SharpenAtStall(c.Last.own)
	return false, changed && c.Ending == verdict.Stalled
}

// DualNoise returns how much of the largest element of ∇f + Jᵀy at the last iterate may be noise, in the method's units.
// It rises while the iterates make no progress, since the estimate may be too low.
func (x *Examiner) DualNoise() float64 {
	if !x.MayBeNoisy() {
		return 0
	}
	return noiseFloor * float64(1+2*x.noise.watch.Idle) * vec.MaxAbs(x.noise.gradientError)
}

// ResidualErrors returns bounds on what noise has done to the residuals of the last iterate.
func (x *Examiner) ResidualErrors() verdict.Residuals { return x.noise.errors }
