package examine

import (
	"math"

	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

const (
	// The scale of the objective is wrong if its gradient passes outgrownGradient. One
	// that was scaled up, perhaps for being flat by chance, gets less benefit of the doubt.
	outgrownGradient, outgrownAfterScalingUp = 1e12, 1e6
)

// Iterate is a point that has been measured. It lasts until the next one is.
type Iterate struct {
	// In the user's units.
	Point     *eval.Point
	Gradient  []float64 // ∇f + Jᵀy
	Residuals verdict.Residuals

	// Judged has the larger of each residual in the user's units and in the method's. A gradient
	// can be small merely for its unit, so a point must be optimal in both.
	Judged verdict.Residuals

	Estimate Estimate
	Allowed  float64 // the error that is aimed at, in the user's units; 0 far from a solution
	Creeping bool    // the method has long failed to lower that error

	Reachable verdict.Tolerances // those that the noise allows
	Feasible  bool               // within those
	Undefined bool               // better differences were not finite

	// Blur is the least change in the objective that shows through the noise, if the residuals
	// are too much a matter of chance to rank points by. Otherwise it is +Inf.
	Blur float64

	Divergence verdict.Status // Unbounded, Escaped or Unfinished
	Interrupt  verdict.Status // of any process

	// In the method's units.
	own         *eval.Point
	ownGradient []float64
	scaled      Measurement // on this process

	doubtful bool    // it would be a solution, but rounding may hide a contradiction
	extent   float64 // the largest variable on this process, in either unit
	calls    int     // when it was measured
}

// Circumstances is what the driver knows of an iterate.
type Circumstances struct {
	Number    int            // 0 for the first
	Trials    int            // of the line search that found it
	Start     []float64      // of the solve, in the user's units
	Solved    bool           // an earlier iterate is optimal
	Interrupt verdict.Status // why this process should stop, if it should

	Model     Model // nil if the method has none
	Polishing bool  // the method will go on even if the iterate is optimal
	Warm      bool  // the start had multipliers

	TakesForward     bool // the method can use forward differences
	SeeksFeasibility bool // any feasible point will do
	MayEscape        bool // the attempt can turn to a search for one
}

// Observe measures an iterate: the point that was last through Derivatives.
func (x *Examiner) Observe(p *eval.Point, c Circumstances) Iterate {
	it := x.measure(p, x.gradient, c.Interrupt)
	if x.MayBeNoisy() {
		it = x.noise.weigh(it, c)
	}
	if c.Number == 0 {
		x.history.firstF, x.history.firstExtent = it.Point.F, x.Largest(it.extent)
		x.history.objectives = objectiveRange{it.Point.F, it.Point.F}
	}
	x.history.objectives = x.history.objectives.including(it.Point.F)
	it.Judged.Feasibility = x.root.feasibility(it.Judged.Feasibility)
	it = x.doubtFeasibility(it, c)
	it.Reachable, it.Blur = x.noise.reachable(c.Solved), x.noise.blur(it, c.Solved)
	it.Feasible = it.Judged.Feasibility <= it.Reachable.Feasibility
	x.history.feasibleSeen = x.history.feasibleSeen || it.Feasible
	it = x.estimate(it, c)
	it.Divergence = x.divergence.test(it, c, x.history)
	return it
}

// estimate returns an iterate with the error of its objective. A subproblem's matters only through that of its outer problem.
func (x *Examiner) estimate(it Iterate, c Circumstances) Iterate {
	if x.units.Nested || x.Problem().Complements != nil {
		it.Estimate = Estimate{Complete: true, Followed: true}
		return it
	}
	fall := x.estimator.recentFall(mark{c.Number, it.own.F, it.Judged.Optimality()})
	if x.tolerances.Grade(it.Judged) >= verdict.GradeNearOptimal {
		a := x.allowanceAt(it, x.history.objectives, effort{warm: c.Warm})
		it.Estimate, it.Allowed = x.estimator.atIterate(it, c, a, fall), a.aim/x.units.Objective
	}
	it.Creeping = x.estimator.isCreeping(it, c.Number)
	it.calls = x.calls() // the estimate has left the derivatives as they were
	return it
}

// Standing returns how close the iterate is to a solution.
func (it *Iterate) Standing() verdict.Standing {
	return verdict.Standing{Residuals: it.Judged, Excess: it.Estimate.Excess}
}

// Residuals returns those by which a point would be judged, without taking it for an iterate.
func (x *Examiner) Residuals(p *eval.Point) verdict.Residuals {
	return x.measure(p, x.gradient, verdict.Unfinished).Judged
}

// Unmeasured returns a point in the user's units, of which only the values are known, as an iterate.
func (x *Examiner) Unmeasured(p *eval.Point) Iterate {
	residuals := x.residualsIn(&x.Region, p, p.Grad)
	residuals.Stationarity = math.Inf(1)
	return Iterate{Point: p, Gradient: p.Grad, Residuals: residuals, Judged: residuals, Estimate: unestimated(), own: p}
}

// HasOutgrownUnits reports whether the objective has become far steeper than its scale was chosen for.
func (x *Examiner) HasOutgrownUnits(it Iterate) bool {
	steepest := x.Largest(it.scaled.Steepest)
	return steepest > outgrownGradient || x.units.Objective > 1 && steepest > outgrownAfterScalingUp
}
