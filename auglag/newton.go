package auglag

import (
	"github.com/saddleopt/saddle/internal/linalg/convexify"
	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// In outer steps σ = 1/ρ follows μ to zero, which keeps Newton's rate of convergence.
const (
	sigmaPerMu, sigmaCut = 1e-9, 1e-4
	// Dependent constraints can hide so small a σ in rounding. It then rises within these limits.
	visibleSigma, largestOuterSigma = 1e-12, 1e-4
)

// newtonStep sets the step, with the Hessian shifted until the step descends on
// the augmented Lagrangian. It reports whether there is a step.
func (w *interior) newtonStep() (found bool, err error) {
	k := &w.system
	w.loadNewtonSystem()
	sigma, changed := w.inner.sigma, false
	if !w.inner.active {
		sigma = w.outerSigma()
	}
	for delta := 0.0; delta <= convexify.LargestShift; {
		inertia, err := k.factorize(delta, sigma)
		if err != nil {
			return false, err
		}
		// In exact arithmetic at least m eigenvalues are negative, and exactly m if the subproblem is convex.
		switch blurred := inertia.Negative < w.m; {
		case blurred && !w.inner.active && sigma < largestOuterSigma:
			sigma, changed = max(100*sigma, visibleSigma), true
		case inertia.Negative > w.m:
			w.endPredictor()
			delta = w.search.shift.After(delta)
		case inertia.Zero > 0:
			delta = w.search.shift.After(delta)
		case !w.aim() && !k.Tighten():
			delta = w.search.shift.After(delta)
		case !k.Usable() || (blurred || !k.Accurate()) && k.Tighten():
		case !w.inner.active && !changed && w.affine() && w.inconsistent():
			sigma, changed = sigma*sigmaCut, true // linear constraints may only be ill-conditioned
		default:
			if !w.inner.active && sigma < w.outerSigma() && !w.inconsistent() {
				w.search.sigmaShare = max(w.search.sigmaShare*sigmaCut, sigmaCut*sigmaCut)
			}
			w.search.shift.Accept(delta)
			w.report.Regularization, w.report.Penalty, w.report.Barrier = delta, 1/sigma, w.mu
			return true, nil
		}
	}
	return false, nil
}

func (w *interior) outerSigma() float64 {
	return w.search.sigmaShare * sigmaPerMu * vec.Clip(w.mu, 1e-8, defaultBarrier)
}

// aim sets the step from the factorised system, and reports whether it is accurate enough to try.
func (w *interior) aim() bool {
	w.setTarget()
	if vec.Fill(w.predictor.products, w.mu); w.predictor.active {
		w.predict()
	}
	w.centre(w.mu)
	return w.solve(w.step)
}

// centre sets the dual residual of a step that aims at the given products of gaps and multipliers.
func (w *interior) centre(mu float64) {
	residual := w.system.residual
	copy(residual, w.dual)
	for k, b := range w.bounds {
		residual[b.index] += b.sign * (mu*b.damping - w.predictor.products[k]/w.now.gap[k])
	}
}

func (w *interior) loadNewtonSystem() {
	it, k := w.now, &w.system
	weight := 0.0 // without a finite Hessian, the shift takes its place
	if clear(k.curvature); k.lowRank != nil {
		k.lowRank.update(&w.scaled, k.curvature)
	} else if w.run.UpdateHessian(it.Point, 1, it.Y) {
		weight = w.objectiveScale
	}
	k.Load(weight, w.rowScale, nil)
	for b, bound := range w.bounds {
		k.curvature[bound.index] += it.z[b] / it.gap[b]
	}
}

// shifted returns r + σ (λ - y), which a Newton step drives to zero.
// In an outer step λ = y, and in an inner step λ = 0.
func (w *interior) shifted(it *iterate, i int) float64 {
	if w.inner.active {
		return it.r[i] - w.inner.sigma*it.y[i]
	}
	return it.r[i]
}

func (w *interior) setTarget() {
	for i := range w.search.target {
		w.search.target[i] = w.shifted(w.now, i)
	}
}

// solve sets a direction for the current target, and reports whether it is accurate enough to try.
func (w *interior) solve(d *direction) bool {
	it := w.now
	usable := w.system.solve(d, w.search.target)
	for k, b := range w.bounds {
		d.z[k] = (w.predictor.products[k]-it.z[k]*b.sign*d.v[b.index])/it.gap[k] - it.z[k]
	}
	return usable
}
