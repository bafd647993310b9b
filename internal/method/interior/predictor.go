package interior

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/step"
	"github.com/saddleopt/saddle/internal/solve/stall"
	"github.com/saddleopt/saddle/internal/sys/pool"
)

const (
	// The rule has failed after this many iterations that do not lower the error to predictorProgress of its
	// least value, nor the objective of a feasible point by the share predictorDescent.
	predictorPatience, predictorProgress, predictorDescent = 8, 0.99, 1e-4

	// A probe that gets less far than this says little of the true step, and its second-order term is scaled down.
	shortProbe = 0.1

	// So many steps in a row below that length show that the iterate is too close to its bounds.
	maxShortSteps = 2

	// μ can fall abruptly here, so a step keeps at least this share of each gap.
	keptGap = 1e-5

	// With Krylov steps in the controls, μ is at least this share of the mean product. A sudden fall takes away the curvature that keeps their systems easy.
	reducedFall = 0.01

	// The monotone rule takes over at this share of the mean product, and at most at largestBarrier.
	takeOverShare, largestBarrier = 0.8, 1e5

	// With nonlinear constraints μ passes its usual first value only up to this multiple of the violation, and never passes largestJamBarrier.
	// A larger one drives flowsheets so far from their good starts that they take twice the iterations.
	jamBarrier, largestJamBarrier = 100, 1000

	// Mehrotra's start shifts the gaps and the multipliers by this multiple of their most negative values.
	startShift = 1.5

	// The objective is nearly quadratic if it exceeds its model by at most this share of the model's terms.
	modelError = 0.5
)

// predictorCorrector is Mehrotra's (1992) rule, which chooses μ anew in every iteration. It serves
// for as long as the problem looks convex and the error keeps falling.
type predictorCorrector struct {
	*state
	search *lineSearch
	test   lenientTest

	watch      stall.Watch
	leastF     float64 // at a feasible iterate that counted as progress
	shortSteps int     // in a row
	recentred  bool
}

func (r *predictorCorrector) reset() {
	*r = predictorCorrector{state: r.state, search: r.search, test: r.test, leastF: math.Inf(1), watch: stall.NewWatch(predictorPatience, predictorProgress)}
}

func (r *predictorCorrector) boundaryShare() float64 { return min(boundaryShareAt(r.mu), 1-keptGap) }

func (r *predictorCorrector) acceptance() acceptance {
	if r.hasLinearConstraints() {
		return &r.test
	}
	return r.test.filterTest
}

func (r *predictorCorrector) update() (progressing bool, err error) {
	r.shortSteps++
	if r.report.Trials == 0 || r.report.Length > shortProbe {
		r.shortSteps = 0
	}
	if r.shortSteps >= maxShortSteps && !r.recentred && r.total.rows > 0 && r.hasLinearConstraints() {
		r.recentred, r.watch.Least = true, math.Inf(1)
		err = r.recentre()
	}
	descended := r.isFeasible() && r.now.F < r.leastF-predictorDescent*math.Abs(r.now.F)
	if descended {
		r.leastF = r.now.F
	}
	r.watch.Observe(r.errors.at(0), descended)
	return !r.watch.Stalled(), err
}

// end leaves a μ that suits the iterate, unless no step has been tried yet.
func (r *predictorCorrector) end() {
	if r.report.Trials > 0 {
		r.mu = vec.Clip(takeOverShare*r.meanProduct(), r.smallestBarrier(), largestBarrier)
		r.test.filter.clear()
	}
}

// setProducts probes with a step that aims at μ = 0, and sets μ by how far that could go.
// The products of the corrected step allow for the probe's second-order term.
func (r *predictorCorrector) setProducts(k *newton) {
	probe := r.second
	r.run.Threads.Fill(k.products, 0)
	k.setResidual(0)
	report := k.solve(probe, step.Rough)
	if !report.Usable() {
		vec.Fill(k.products, r.mu)
		return
	}
	primal, dual := probe.stepsToBoundary(1)
	now := r.meanProduct()
	share := vec.Clip(r.meanProductAfter(probe, primal, dual)/now, 0, 1)
	r.mu = max(now*share*share*share, r.smallestBarrier())
	if k.solver.isReduced() {
		r.mu = max(r.mu, reducedFall*now)
	}
	if !r.hasLinearConstraints() { // a large μ gets past a jam, but otherwise only drives the iterates off
		r.mu = min(r.mu, vec.Clip(jamBarrier*r.errors.primal, defaultBarrier, largestJamBarrier))
	}
	r.test.filter.clear()
	weight := min(primal, dual)
	if weight > shortProbe {
		weight = 1
	}
	r.run.Threads.For(len(r.bounds), correcting{k, probe, weight})
}

type correcting struct {
	*newton
	probe  *direction
	weight float64
}

func (l correcting) Over(own pool.Span) {
	products, dv, dz := own.Of(l.products), l.probe.v, own.Of(l.probe.z)
	for k, b := range l.boundsIn(own) {
		products[k] = l.mu - l.weight*b.sign()*dv[b.index]*dz[k]
	}
}

// meanProduct returns the mean product of a gap and its multiplier.
func (r *predictorCorrector) meanProduct() float64 {
	return r.metric.slope(r.now.z, r.now.gap) / float64(r.total.bounds)
}

// meanProductAfter is meanProduct after the given steps along d.
func (r *predictorCorrector) meanProductAfter(d *direction, primal, dual float64) float64 {
	sum := r.run.Threads.Reduce(len(r.bounds), predicting{r.state, d, primal, dual}).Sums[0]
	return r.run.Sum(sum) / float64(r.total.bounds)
}

type predicting struct {
	*state
	d                        *direction
	primalLength, dualLength float64
}

func (l predicting) Over(own pool.Span) pool.Totals {
	z, gaps, dv, dz := own.Of(l.now.z), own.Of(l.now.gap), l.d.v, own.Of(l.d.z)
	sum := 0.0
	for k, b := range l.boundsIn(own) {
		sum += (gaps[k] + l.primalLength*b.sign()*dv[b.index]) * (z[k] + l.dualLength*dz[k])
	}
	return pool.Sum(sum)
}

// recentre moves to Mehrotra's starting point: the nearest point that meets
// the equations, with its gaps and multipliers shifted by the size of its errors.
func (r *predictorCorrector) recentre() error {
	it, d, k := r.now, r.step, r.search.newton
	clear(it.z)
	if err := k.estimateMultipliers(math.Inf(1)); err != nil {
		return err
	}
	r.linearise(it, r.mu)
	clear(k.residual)
	k.system.solve(d, it.r, k.solver.tolerance)

	gaps := r.trial.gap
	for i, b := range r.bounds {
		gaps[i] = it.gap[i] + b.sign()*d.v[b.index]
		it.z[i] = b.sign() * r.dual[b.index]
	}
	gapShift, zShift := r.mehrotraShifts(gaps, it.z)
	for i, v := range it.v {
		room := min(gapShift, (r.upper[i]-r.lower[i])/2)
		d.v[i] = vec.Clip(v+d.v[i], r.lower[i]+room, r.upper[i]-room) - v
	}
	r.run.ShareVariables(d.v)
	for i, z := range it.z {
		it.z[i] = max(z, 0) + zShift
	}
	copy(r.trial.y, it.y)
	copy(r.trial.z, it.z)
	finite := r.search.tryPoint(d, 1) && r.run.Derivatives(r.trial.Point)
	if finite {
		r.now, r.trial = r.trial, r.now
	} else {
		r.run.Derivatives(it.Point)
	}
	r.test.filter.begin(r.now.violation)
	r.measure()
	return nil
}

// mehrotraShifts returns what makes the gaps and their multipliers positive and of like products. Each is at least 1.
func (s *problem) mehrotraShifts(gaps, z []float64) (gapShift, zShift float64) {
	for k, gap := range gaps {
		gapShift = max(gapShift, -startShift*gap)
		zShift = max(zShift, -startShift*z[k])
	}
	gapShift, zShift = s.run.Largest(gapShift), s.run.Largest(zShift)
	var products, sumGap, sumZ float64
	for k, gap := range gaps {
		products += (gap + gapShift) * (z[k] + zShift)
		sumGap += gap + gapShift
		sumZ += z[k] + zShift
	}
	products, sumGap, sumZ = s.run.Sum(products), s.run.Sum(sumGap), s.run.Sum(sumZ)
	const tiny = 1e-300 // keeps 0/0 away
	return max(gapShift+products/max(sumZ, tiny)/2, 1), max(zShift+products/max(sumGap, tiny)/2, 1)
}

// lenientTest accepts any step on which the objective is nearly quadratic and the barrier value does not double, and leaves the rest
// to the filter. The constraints are linear, so every step lowers the violation, and the rule itself watches the progress.
type lenientTest struct{ *filterTest }

func (t *lenientTest) accepts(alpha float64, shortened bool) bool {
	before, after := t.from.value, t.barrierValue(t.trial, t.mu)
	trusted := after < before || after < before+max(1, math.Abs(before)) && t.followsModel(alpha)
	return trusted || t.filterTest.accepts(alpha, shortened)
}

// followsModel reports whether the objective at the trial point is not much above its quadratic model.
func (t *lenientTest) followsModel(alpha float64) bool {
	d, product := t.step.v[:t.n], t.work[:t.n]
	t.hessianTimes(product, d)
	linear, quadratic := alpha*t.metric.slope(t.now.Grad, d), alpha*alpha*t.metric.slope(product, d)/2
	allowance := modelError * (math.Abs(linear) + math.Abs(quadratic))
	return atMost(t.trial.F, t.now.F+linear+quadratic+allowance)
}

// hessianTimes multiplies by the objective's Hessian at the iterate. The constraints are linear.
func (s *state) hessianTimes(dst, v []float64) {
	switch {
	case s.hessian != nil:
		s.hessian.Apply(dst, v)
	case s.run.HasHessian():
		hessian, _ := s.run.Hessian()
		hessian.Apply(dst, v)
	default:
		s.run.HessProd(dst, s.now.Point, 1, s.now.y, v)
	}
}
