package interior

import (
	"math"

	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/examine"
	"github.com/saddleopt/saddle/internal/solve/stall"
)

// From Wächter and Biegler (2006), §3.3.
const (
	violationPrice = 1000 // ρ, which is also the most that a multiplier brings into or out of the phase
	resumeShare    = 0.9  // κ_resto: the share of the violation at entry at which the phase may end
)

const (
	// The phase goes on while each step leaves less than this share of the violation. An early return jams again.
	fastFall = 0.9

	// After a retreat it ends only at this share of the violation.
	retreatShare = 0.01

	// The restoration problem is solved when its error is below this, at the smallest μ.
	restorationTolerance = 1e-7

	// It has stalled if its objective stops moving by this share.
	restorationProgress = 1e-3

	// The tolerance of [examine.Violation.IsStationary] at its solution.
	stationaryShare = 1e-5
)

// restoration is the feasibility phase. It minimises the violation by the same kind of steps as the optimality
// phase, on a problem with elastic variables, until the outer filter admits its iterate. It begins with the
// 1-norm of the violation, which leaves few constraints violated. From a local minimum of that it goes on
// with the squares, whose minimum is elsewhere. Only if that fails too is the problem locally infeasible.
//
// Where the bounds have jammed the steps, the squares come first as well. They add no bounds of their own, and they spread a violation along a mesh.
type restoration struct {
	barrierSolver
	elastic *elastic // its formulation
	outer   *barrierSolver

	entry     float64 // the violation at which the phase began
	previous  float64 // and that at the iterate before this one
	retreated bool    // the phase is to reach the constraints, or a verdict
	spreading bool    // it began with the squares, and has not tried the 1-norm
	watch     stall.Watch
	lastValue float64 // at the last iterate that counted as progress
}

// newRestoration shares the outer problem's matrices and its step solver, since the pattern is the same.
func newRestoration(outer *barrierSolver, memory int) *restoration {
	n, m := outer.n, outer.m
	form := &elastic{run: outer.run, first: n + m, anchor: make([]float64, n), weight: make([]float64, n)}
	p := problem{run: outer.run, form: form, n: n, m: m, jacobian: outer.jacobian, hessian: outer.hessian, transposeTimes: outer.transposeTimes, rowMask: outer.rowMask, reduced: outer.reduced}
	r := &restoration{elastic: form, outer: outer, watch: stall.NewWatch(patience, errorProgress)}
	r.connect(newState(p), outer.newton.solver, memory)
	return r
}

func (r *restoration) begin(jammed bool) {
	from := r.outer.now
	r.entry, r.previous, r.retreated, r.spreading = from.violation, from.violation, false, jammed
	r.outer.filter.add(r.outer.filterEntry(from)) // so that the outer steps cannot lead back here
	if jammed {
		r.useSquares(from.z)
	} else {
		r.useSum(from.z)
	}
}

// beginAfterRetreat takes the squares at once, as they are the surer way to a verdict.
func (r *restoration) beginAfterRetreat() {
	from := r.outer.now
	r.entry, r.previous, r.retreated, r.spreading = from.violation, from.violation, true, false
	r.outer.endPredictor()
	r.outer.search.reset()
	r.outer.filter.clear()
	r.end()
	r.useSquares(from.z)
}

func (r *restoration) useSum(z []float64) {
	r.elastic.price, r.elastic.stiffness = violationPrice, 0
	r.start(z)
}

func (r *restoration) useSquares(z []float64) {
	r.elastic.price, r.elastic.stiffness = 0, violationPrice/r.metric.residualNorm(r.outer.now.r)
	r.start(z)
}

// start poses the restoration problem at the outer iterate, with the given multipliers for the outer bounds.
func (r *restoration) start(z []float64) {
	from, it, e := r.outer.now, r.now, r.elastic
	r.setBounds()
	copyPrimal(it, from)
	for k := range from.z {
		it.z[k] = min(z[k], violationPrice)
	}
	clear(it.y)
	for j, x := range from.X {
		e.anchor[j], e.weight[j] = x, 1/max(1, x*x)
	}
	ghosts, _ := r.run.Ghosts()
	clear(e.weight[:ghosts])
	r.mu = max(r.outer.mu, r.metric.residualNorm(from.r))
	r.fitElastic()
	r.reset(false)
	r.filter.begin(it.violation)
	r.watch = stall.NewWatch(patience, errorProgress)
}

// setBounds makes p and n positive for the 1-norm. For the squares, p is free and n is fixed at zero.
func (r *restoration) setBounds() {
	copy(r.lower, r.outer.lower)
	copy(r.upper, r.outer.upper)
	for i, mask := range r.rowMask {
		p, n := r.elastic.first+i, r.elastic.first+r.m+i
		r.lower[p], r.upper[p], r.lower[n], r.upper[n] = 0, 0, 0, 0
		switch {
		case mask == 0:
		case r.elastic.price > 0:
			r.upper[p], r.upper[n] = math.Inf(1), math.Inf(1)
		default:
			r.lower[p], r.upper[p] = math.Inf(-1), math.Inf(1)
		}
	}
	r.allocateBounds()
}

// copyPrimal copies x and s with their gaps and the problem's values. Those come first in the restoration problem too.
func copyPrimal(to, from *iterate) {
	copy(to.v, from.v)
	copy(to.gap, from.gap)
	eval.CopyValues(to.Point, from.Point)
}

// fitElastic sets p and n so that the constraints hold exactly. So the restoration problem needs no restoration of its own.
func (r *restoration) fitElastic() {
	it, first := r.now, r.elastic.first
	for i, mask := range r.rowMask {
		p, n := r.elastic.split(it.C[i]-it.v[r.n+i], r.mu)
		it.v[first+i], it.v[first+r.m+i] = mask*p, mask*n
	}
	for k := len(r.outer.bounds); k < len(r.bounds); k++ {
		it.gap[k] = it.v[r.bounds[k].index]
		it.z[k] = r.mu / it.gap[k]
	}
	r.summarise(it)
	r.measure()
}

// check offers the iterate as a point of the outer problem, without multipliers.
func (r *restoration) check() (status solve.Status) {
	outer := r.outer
	r.measure()
	copyPrimal(outer.now, r.now)
	clear(outer.now.y)
	outer.summarise(outer.now)
	r.report.Kind = "inner"
	outer.report = r.report
	outer.residuals, status = r.run.Check(outer.now.Point, r.report, true)

	value := r.barrierValue(r.now, r.mu)
	r.watch.Observe(r.errors.at(0), math.Abs(value-r.lastValue) > restorationProgress*math.Abs(value))
	if r.watch.Idle == 0 {
		r.lastValue = value
	}
	if status == solve.Unfinished && r.watch.Stalled() {
		return solve.Stalled
	}
	return status
}

func (r *restoration) update() (event, error) {
	now := r.outer.filterEntry(r.outer.now)
	fallsFast := now.violation < fastFall*r.previous
	r.previous = now.violation
	goal := resumeShare * r.entry
	if r.retreated {
		goal = retreatShare * r.entry
	}
	if !fallsFast && now.violation <= goal && r.outer.filter.admits(now) {
		return feasibleEnough, nil
	}
	if !r.monotone.canLower() && r.errors.at(0) <= restorationTolerance {
		return r.atMinimum(), nil
	}
	r.monotone.update()
	r.measure() // the objective changes with μ
	return proceed, nil
}

func (r *restoration) recover() event {
	switch e := r.barrierSolver.recover(); e {
	case needsFeasibility: // it is never jammed
		r.fitElastic()
		r.filter.clear()
	case stalled:
		return r.atMinimum()
	}
	r.measure()
	return proceed
}

// atMinimum decides what follows when the violation can fall no further.
func (r *restoration) atMinimum() event {
	outer, e := r.outer, r.run.Evaluator
	if outer.residuals.Feasibility <= r.run.Settings.FeasibilityTolerance {
		outer.filter.clear() // it is all that stands in the way
		return feasibleEnough
	}
	if r.spreading {
		r.spreading = false
		r.useSum(r.now.z)
		return proceed
	}
	if r.elastic.price > 0 && outer.now.violation > 0 {
		r.useSquares(r.now.z)
		return proceed
	}
	violation := examine.Squared(e, r.now.Point, r.rowMask, r.second.y)
	if least := r.run.Examiner().IsLeastViolation(violation, r.now.Point, stationaryShare, r.work[:r.n]); least {
		return locallyInfeasible
	}
	return stalled
}

// end leaves the outer problem on its central path, with y = 0 for the equations.
func (r *restoration) end() {
	outer := r.outer
	for k, gap := range outer.now.gap {
		outer.now.z[k] = min(outer.mu/gap, violationPrice)
	}
	outer.matchMultipliers()
	outer.measure()
}
