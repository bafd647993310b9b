package auglag

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/private"
)

const (
	predictorPatience = 8 // iterations without a new least error

	// A probe that gets less far than this says little of the true step, and its second-order term is scaled down.
	shortProbe = 0.1

	// So many steps in a row below that length show that the iterate is too close to its bounds.
	jammedSteps = 2
)

// predictor is the state of Mehrotra's (1992) predictor-corrector steps, which choose μ anew in every
// iteration. They serve problems with linear constraints for as long as those look convex and the
// error keeps falling. Then the monotone rule takes over for good.
type predictor struct {
	active   bool
	least    float64 // the least error so far
	idle     int     // iterations since then
	jammed   int
	moved    bool      // the iterate has been recentred
	products []float64 // the aim of a step for each gap times its multiplier; without a corrector, μ
}

func (s *scaled) affine() bool { return private.Of(s.run).Affine() }

// meanProduct returns the mean product of gap and multiplier after the given steps along d.
func (w *interior) meanProduct(d *direction, primal, dual float64) (mean float64) {
	for k, b := range w.bounds {
		mean += (w.now.gap[k] + primal*b.sign*d.v[b.index]) * (w.now.z[k] + dual*d.z[k])
	}
	return mean / float64(len(w.bounds))
}

// watchPredictor looks after the predictor-corrector steps. It reports whether they have failed
// so far from a solution that the method should start again without them.
func (w *interior) watchPredictor() (failed bool, err error) {
	p := &w.predictor
	if p.jammed++; w.report.Trials == 0 || w.report.Length > shortProbe {
		p.jammed = 0
	}
	if p.jammed >= jammedSteps && !p.moved && w.m > 0 {
		p.moved, p.least = true, math.Inf(1)
		err = w.recentre()
	}
	if p.idle++; w.errors.at(0) < 0.99*p.least {
		p.least, p.idle = w.errors.at(0), 0
	}
	if p.idle > predictorPatience && w.polished > 0 {
		w.endPredictor()
	}
	return p.active && p.idle > predictorPatience, err
}

func (w *interior) endPredictor() {
	if w.predictor.active && w.report.Trials > 0 {
		clear(w.second.v)
		clear(w.second.z)
		w.mu = vec.Clip(0.8*w.meanProduct(w.second, 0, 0), w.smallestBarrier(), 1e5)
		w.filter.clear()
	}
	w.predictor.active = false
}

// predict probes with a step that aims at μ = 0, and sets μ by how far that could go.
// It leaves the products for a corrected step, which allow for the probe's second-order term.
func (w *interior) predict() {
	probe, products := w.second, w.predictor.products
	clear(products)
	if w.centre(0); !w.solve(probe) {
		vec.Fill(products, w.mu)
		return
	}
	primal, dual := w.stepsToBoundary(w.now, probe, 1)
	now := w.meanProduct(probe, 0, 0)
	share := vec.Clip(w.meanProduct(probe, primal, dual)/now, 0, 1)
	w.mu = max(now*share*share*share, w.smallestBarrier())
	w.filter.clear()
	weight := min(primal, dual)
	if weight > shortProbe {
		weight = 1
	}
	for k, b := range w.bounds {
		products[k] = w.mu - weight*b.sign*probe.v[b.index]*probe.z[k]
	}
}

// recentre moves to Mehrotra's starting point: the nearest point that meets
// the equations, with its gaps and multipliers shifted by the size of its errors.
func (w *interior) recentre() error {
	it, d := w.now, w.step
	clear(it.z)
	if err := w.estimateMultipliers(math.Inf(1)); err != nil {
		return err
	}
	w.linearise(it)
	clear(w.system.residual)
	w.system.solve(d, it.r)

	gaps := w.trial.gap
	var gapShift, zShift, sum, sumGap, sumZ float64
	for k, b := range w.bounds {
		gaps[k], it.z[k] = it.gap[k]+b.sign*d.v[b.index], b.sign*w.dual[b.index]
		gapShift, zShift = max(gapShift, -1.5*gaps[k]), max(zShift, -1.5*it.z[k])
	}
	for k, gap := range gaps {
		gap, z := gap+gapShift, it.z[k]+zShift
		sum, sumGap, sumZ = sum+gap*z, sumGap+gap, sumZ+z
	}
	gapShift, zShift = max(gapShift+sum/max(sumZ, 1e-300)/2, 1), max(zShift+sum/max(sumGap, 1e-300)/2, 1)
	for i, v := range it.v {
		room := min(gapShift, (w.upper[i]-w.lower[i])/2)
		d.v[i] = vec.Clip(v+d.v[i], w.lower[i]+room, w.upper[i]-room) - v
	}
	clear(d.y)
	for k, z := range it.z {
		it.z[k] = max(z, 0) + zShift
	}
	copy(w.trial.z, it.z)
	if w.tryPoint(d, 1) && w.run.Derivatives(w.trial.Point) {
		w.now, w.trial = w.trial, w.now
	} else {
		w.run.Derivatives(it.Point)
	}
	w.filter.begin(w.now.violation)
	w.measure()
	return nil
}
