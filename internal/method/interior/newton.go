package interior

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/convexify"
	"github.com/saddleopt/saddle/internal/linalg/vec"
)

const (
	// σ = 1/ρ is this multiple of μ, which keeps Newton's rate of convergence.
	// Below smallestSigmaMu it stops following μ, as it would be lost in rounding.
	sigmaPerMu, smallestSigmaMu = 1e-9, 1e-8

	// Dependent constraints can hide so small a σ in rounding. It then rises by
	// sigmaGrowth, from visibleSigma, until it passes largestSigma.
	sigmaGrowth, visibleSigma, largestSigma = 100, 1e-12, 1e-4

	// Ill-conditioned constraints can look inconsistent beside σ. It is then cut by this factor, twice at most.
	sigmaCut = 1e-4

	// Steps are refined fully only once the error is below this.
	refinedError = 1e-3

	// estimateSigma regularises the least-squares estimate of the multipliers.
	estimateSigma = 1e-8
)

// newton finds Newton steps. It shifts the Hessian until the inertia shows that the step descends on the augmented Lagrangian.
type newton struct {
	*state
	system
	shift      convexify.Shift
	sigmaShare float64 // of its usual value, for ill-conditioned constraints

	// The right-hand side. A step aims at zero for target, and at products for each gap times its multiplier.
	target, products []float64
}

// aim is the barrier rule, as the Newton system sees it.
type aim interface {
	setProducts(k *newton)
	noteNonconvex()
}

// stabilisation is the σ of one step, with what may be done to it.
type stabilisation struct {
	sigma   float64
	mayFall bool
}

// defect is why a factorisation gave no step.
type defect int

const (
	noDefect defect = iota
	sigmaHidden
	sigmaTooLarge
	negativeCurvature
	singular
	loosePivots
)

func (k *newton) reset() {
	k.shift, k.sigmaShare = convexify.Shift{}, 1
	if k.lowRank != nil {
		k.lowRank.reset()
	}
}

// findStep sets the step, and reports whether there is one.
func (k *newton) findStep(a aim) (found bool, err error) {
	k.Refine(k.errors.at(0) < refinedError)
	found, err = k.correctInertia(a, stabilisation{sigma: k.usualSigma(), mayFall: k.elastic == nil})
	if found && k.step.sigma < k.usualSigma() && !k.stepIsInconsistent() { // a cut has helped, so it stays
		k.sigmaShare = max(k.sigmaShare*sigmaCut, sigmaCut*sigmaCut)
	}
	return found, err
}

func (k *newton) usualSigma() float64 {
	return k.sigmaShare * sigmaPerMu * vec.Clip(k.mu, smallestSigmaMu, defaultBarrier)
}

// correctInertia is Algorithm IC of Wächter and Biegler (2006), with a remedy for each further defect.
func (k *newton) correctInertia(a aim, s stabilisation) (found bool, err error) {
	k.load()
	delta := 0.0
	if far := k.errors.at(0) >= refinedError; far {
		delta = k.shift.First()
	}
	if delta > 0 {
		a.noteNonconvex()
	}
	for delta <= convexify.LargestShift {
		flaw, err := k.try(a, delta, s)
		if err != nil {
			return false, err
		}
		switch flaw {
		case noDefect:
			k.shift.Accept(delta)
			k.report.Regularization, k.report.Penalty, k.report.Barrier = delta, 1/s.sigma, k.mu
			return true, nil
		case sigmaHidden:
			s.sigma, s.mayFall = max(sigmaGrowth*s.sigma, visibleSigma), false
		case sigmaTooLarge:
			s.sigma, s.mayFall = sigmaCut*s.sigma, false
		case negativeCurvature:
			a.noteNonconvex()
			delta = k.shift.After(delta)
		case singular:
			delta = k.shift.After(delta)
		case loosePivots:
			k.Tighten()
		}
	}
	return false, nil
}

// try factorises and, if the inertia allows, solves for the step.
func (k *newton) try(a aim, delta float64, s stabilisation) (defect, error) {
	inertia, err := k.factorize(delta, s.sigma)
	if err != nil {
		return noDefect, err
	}
	// In exact arithmetic at least m eigenvalues are negative, and exactly m if the subproblem is convex.
	tooFewNegative := inertia.Negative < k.total.rows
	switch {
	case tooFewNegative && s.sigma < largestSigma:
		return sigmaHidden, nil
	case inertia.Negative > k.total.rows:
		return negativeCurvature, nil
	case inertia.Zero > 0:
		return singular, nil
	}

	copy(k.target, k.now.r)
	a.setProducts(k)
	k.setResidual(k.mu)
	usable := k.solve(k.step) && k.Usable()
	switch {
	case (!usable || tooFewNegative || !k.Accurate()) && k.CanTighten():
		return loosePivots, nil
	case !usable && k.run.Coupled() && s.sigma < largestSigma: // a row that only common variables can meet has the pivot σ
		return sigmaHidden, nil
	case !usable:
		return singular, nil
	case s.mayFall && k.stepIsInconsistent():
		return sigmaTooLarge, nil
	}
	return noDefect, nil
}

// load puts the iterate's Hessian, Jacobian and barrier terms into the system.
func (k *newton) load() {
	it := k.now
	clear(k.curvature)
	objectiveWeight := 1.0
	if k.elastic != nil {
		objectiveWeight = 0
		k.elastic.curvature(k.curvature, k.mu)
	}
	if k.lowRank != nil {
		k.lowRank.update(k.system.problem, k.curvature)
	}
	weight := 0.0 // without a finite Hessian, the shift takes its place
	if finite := k.hessian != nil && k.run.UpdateHessian(it.Point, objectiveWeight, it.y); finite {
		weight = 1
	}
	k.Load(weight, k.rowMask, k.reduced.free)
	for i, b := range k.bounds {
		k.curvature[b.index] += it.z[i] / it.gap[i]
	}
}

// setResidual sets the dual residual of a step that aims at the products, with the damping that goes with mu.
func (k *newton) setResidual(mu float64) {
	copy(k.residual, k.dual)
	for i, b := range k.bounds {
		k.residual[b.index] += b.sign() * (mu*b.damping() - k.products[i]/k.now.gap[i])
	}
}

// solve sets a direction for the current right-hand side, and reports whether it is accurate enough to try.
func (k *newton) solve(d *direction) (usable bool) {
	it := k.now
	usable = k.system.solve(d, k.target)
	for i, b := range k.bounds {
		d.z[i] = (k.products[i]-it.z[i]*b.sign()*d.v[b.index])/it.gap[i] - it.z[i]
	}
	return usable
}

// addCurvature adds to the target what the linearised constraints missed at the trial point, which is
// the given length along a step. It returns the 1-norm of that error.
func (k *newton) addCurvature(length float64) (missed float64) {
	for i, r := range k.trial.r {
		predicted := k.now.r[i] + length*(k.rowSigma[i]*k.step.y[i]-k.now.r[i])
		k.target[i] += (r - predicted) / length
		missed += math.Abs(r - predicted)
	}
	return k.run.Sum(missed)
}

// estimateMultipliers sets y by least squares on the dual residual, or to zero if that gives values past the limit.
func (k *newton) estimateMultipliers(limit float64) error {
	it := k.now
	clear(it.y)
	if k.total.rows == 0 {
		return nil
	}
	k.linearise(it, k.mu)
	copy(k.residual, k.dual)
	for i, b := range k.bounds {
		k.residual[b.index] -= b.sign() * it.z[i]
	}
	vec.Fill(k.curvature, 1)
	k.Load(0, k.rowMask, k.reduced.free)
	if _, err := k.factorize(0, estimateSigma); err != nil {
		return err
	}
	clear(k.target)
	usable := k.system.solve(k.step, k.target)
	if largest := k.norm(k.step.y); usable && largest <= limit {
		copy(it.y, k.step.y)
	}
	return nil
}
