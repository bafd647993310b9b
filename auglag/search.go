package auglag

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/convexify"
	"github.com/saddleopt/saddle/internal/linalg/vec"
)

const (
	maxTrials      = 60
	maxCorrections = 4
	meritDecrease  = 1e-4

	// A filter that cuts short this many steps in a row is cleared, a few times at most.
	blockedSteps, maxFilterResets = 5, 5

	// zSpread keeps each z within this factor of μ over its gap (Wächter and Biegler 2006, (16)).
	zSpread = 1e10
)

// searchHistory is what one step remembers of those before it.
type searchHistory struct {
	target        []float64
	sigmaShare    float64 // of its usual value, for ill-conditioned constraints
	shift         convexify.Shift
	staleJacobian bool // a rejected point has overwritten it
	tiny          int  // steps in a row that were lost in rounding
	blocked       int  // steps in a row whose last rejection was by an old entry of the filter
	resets        int
}

// lineSearch backtracks along the step and moves to the first acceptable point.
// Outer steps are judged by the filter, and inner steps by the merit function.
func (w *interior) lineSearch() bool {
	h := &w.search
	share := max(boundaryShare, 1-w.mu)
	if w.predictor.active {
		share = min(share, 1-1e-5)
	}
	longest, _ := w.stepsToBoundary(w.now, w.step, share)
	w.report.Norm, w.report.Trials, w.report.Kind = vec.MaxAbs(w.step.v), 0, ""

	if w.negligible() {
		if h.tiny++; h.tiny > 2 || !w.tryPoint(w.step, longest) {
			return false
		}
		w.report.Kind = "tiny"
		return w.accept(w.step, longest, share)
	}
	h.tiny = 0

	test := w.newTest()
	if !w.inner.active && w.inconsistent() {
		return false
	}
	for alpha := longest; w.report.Trials < maxTrials && (alpha == longest || alpha >= test.shortest); alpha /= 2 {
		if !w.tryPoint(w.step, alpha) {
			continue
		}
		test.strict = alpha < longest
		if w.passes(&test, alpha) && w.accept(w.step, alpha, share) {
			w.record(&test, alpha)
			return true
		}
		if alpha == longest && w.m > 0 && (w.inner.active || w.trial.violation >= w.now.violation) && w.correct(&test, alpha, share) {
			w.record(&test, alpha)
			return true
		}
	}
	return false
}

// negligible reports whether the step is lost in rounding, so that no test could judge it.
func (w *interior) negligible() bool {
	for i, d := range w.step.v {
		if math.Abs(d) > 10*vec.Epsilon*math.Abs(w.now.v[i])+1e-30 {
			return false
		}
	}
	return true
}

// inconsistent reports whether the linearised constraints have no
// solution, so that the stabilisation absorbs most of r.
func (w *interior) inconsistent() bool {
	if max(w.residuals.Feasibility, w.errors.primal) <= w.run.Settings.FeasibilityTolerance {
		return false
	}
	return w.system.sigma*vec.MaxAbs(w.step.y) > w.errors.primal/2
}

// tryPoint sets the trial point and reports whether its values are finite.
func (w *interior) tryPoint(d *direction, alpha float64) bool {
	w.report.Trials++
	w.move(w.trial, w.now, d, alpha)
	if vec.FirstNonFinite(w.trial.v) >= 0 || !w.run.Values(w.trial.Point) {
		return false
	}
	for i, y := range w.now.y {
		w.trial.y[i] = y + alpha*d.y[i]
	}
	w.summarise(w.trial)
	return true
}

// correct tries second-order corrections of a rejected trial point: the same
// system, with the constraints' curvature along the step added to its target.
// They keep a curved constraint from cutting short the steps near a solution.
func (w *interior) correct(test *stepTest, alpha, share float64) bool {
	length := alpha
	for range maxCorrections {
		before, curvature := w.trial.violation, 0.0
		for i, r := range w.trial.r {
			predicted := w.now.r[i] + length*(w.system.sigma*w.step.y[i]-w.shifted(w.now, i))
			w.search.target[i] += (r - predicted) / length
			curvature += math.Abs(r - predicted)
		}
		if curvature <= 1e-8*before || !w.solve(w.second) {
			return false
		}
		longest, _ := w.stepsToBoundary(w.now, w.second, share)
		if length = min(alpha, longest); !w.tryPoint(w.second, length) {
			return false
		}
		if w.passes(test, alpha) && w.accept(w.second, length, share) {
			w.report.Kind = "corrected"
			return true
		}
		if w.trial.violation > 0.99*before {
			return false
		}
	}
	return false
}

// accept moves to the trial point, unless its derivatives are not finite.
func (w *interior) accept(d *direction, alpha, share float64) bool {
	from, to, lowRank := w.now, w.trial, w.system.lowRank
	if lowRank != nil && !w.search.staleJacobian {
		lowRank.remember(&w.scaled, from, to)
	}
	if w.search.staleJacobian = !w.run.Derivatives(to.Point); w.search.staleJacobian {
		if lowRank != nil {
			lowRank.hasBefore = false
		}
		return false
	}
	_, dual := w.stepsToBoundary(from, d, share)
	for k, z := range from.z {
		central := w.mu / to.gap[k]
		to.z[k] = vec.Clip(z+dual*d.z[k], central/zSpread, central*zSpread)
	}
	w.now, w.trial = to, from
	w.report.Length, w.report.DualLength = alpha, dual
	return true
}

// stepTest is what trial points are compared with.
type stepTest struct {
	from     filterEntry // in an inner step, the value is the merit function's
	slope    float64
	shortest float64
	blocked  bool
	strict   bool // a shortened step must show progress, and gets no allowance for rounding
}

func (w *interior) entry(it *iterate) filterEntry {
	return filterEntry{it.violation, w.barrierValue(it, w.mu)}
}

func (w *interior) newTest() stepTest {
	t := stepTest{from: w.entry(w.now), slope: w.barrierSlope(w.now, w.step, w.mu)}
	if w.inner.active {
		t.from.value, t.slope = w.merit(w.now), t.slope+w.penaltySlope()
	} else {
		t.shortest = w.filter.shortestStep(t.from.violation, t.slope)
	}
	return t
}

func (w *interior) passes(t *stepTest, alpha float64) bool {
	if w.inner.active {
		merit := w.merit(w.trial)
		return atMost(merit, t.from.value+meritDecrease*alpha*min(t.slope, 0)) && (!t.strict || merit < t.from.value)
	}
	to := w.entry(w.trial)
	if w.predictor.active && to.value < t.from.value+max(1, math.Abs(t.from.value)) {
		return true // the constraints are linear, and watchPredictor judges the progress
	}
	if !w.filter.improves(t.from, to, t.slope, alpha) || t.strict && to.value >= t.from.value && to.violation >= t.from.violation {
		t.blocked = false
		return false
	}
	if !w.filter.admits(to) {
		t.blocked = true
		return false
	}
	return true
}

// record notes an accepted step.
func (w *interior) record(t *stepTest, alpha float64) {
	h := &w.search
	if w.inner.active {
		w.inner.decrement, w.report.Kind = -t.slope, "inner"
		return
	}
	if !w.filter.objectiveStep(t.from, t.slope, alpha) {
		w.filter.add(t.from)
	}
	if h.blocked++; !t.blocked {
		h.blocked = 0
	} else if h.blocked >= blockedSteps && h.resets < maxFilterResets {
		w.filter.clear()
		h.blocked, h.resets = 0, h.resets+1
	}
}
