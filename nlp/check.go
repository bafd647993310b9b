package nlp

import (
	"log/slog"
	"math"
	"time"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

const (
	nearFactor = 100  // of the tolerances, for NearOptimal
	huge       = 1e20 // for Unbounded

	// A feasible point displaces a near-optimal one if its objective is lower by this share.
	clearlyLower = 1e-3
)

// grade ranks points.
type grade int

const (
	infeasible grade = iota
	feasible
	nearOptimal
	optimal
)

// excess returns the largest ratio of a residual to its tolerance.
func (r *Run) excess(res Residuals) float64 {
	return max(res.Feasibility/r.Settings.FeasibilityTolerance, res.Optimality()/r.Settings.Tolerance)
}

func (r *Run) grade(res Residuals) grade {
	switch excess := r.excess(res); {
	case excess <= 1:
		return optimal
	case excess <= nearFactor:
		return nearOptimal
	case res.Feasibility <= r.Settings.FeasibilityTolerance:
		return feasible
	}
	return infeasible
}

// Check is the stopping test. It measures the point that was last through
// Derivatives, keeps it if it is the best so far, and reports progress. It
// returns the residuals, and a status that is Unfinished if the solve goes on.
//
// A method that is about to improve on the point cheaply may set polish, and then
// being optimal does not end the solve.
func (r *Run) Check(p *Point, step Step, polish bool) (Residuals, Status) {
	elapsed := time.Since(r.began)
	if r.keeper != nil {
		r.interrupt = r.keeper.stop(r, p)
	} else {
		r.interrupt = r.Interrupt()
	}
	res := Measure(r.Evaluator, p)
	if r.checked == 0 {
		r.firstF = p.F
		r.noteFirstSizes(p)
	}
	r.last.point, r.last.residuals, r.last.step = p, res, step
	unbounded := r.unbounded(p, res)
	if r.checked == 0 || unbounded || r.improves(p.F, res) {
		r.keep(p, res, step)
	}
	r.counts.Iterations = r.checked
	r.checked++
	proceed := r.report(Iteration{
		Number: r.counts.Iterations, Method: r.Method, X: p.X, F: r.sense * p.F, Residuals: res, Gap: r.gap(), Elapsed: elapsed, Step: step,
	})

	switch s := &r.Settings; {
	case unbounded:
		return res, Unbounded
	case !polish && r.grade(res) == optimal:
		return res, Optimal
	case !proceed:
		return res, Stopped
	case s.MaxIterations != 0 && r.counts.Iterations >= s.MaxIterations:
		return res, IterationLimit
	}
	return res, r.interrupt
}

// Confirm withdraws the verdict on an optimal best point if it was the luck of rounding: if a change
// in the last bit of x takes the stationarity far past the tolerance. That value then stands for it.
func (r internals) Confirm() {
	best := r.result
	if best.Status != Optimal {
		return
	}
	if r.neighbour == nil {
		r.neighbour = r.NewPoint()
	}
	p := r.neighbour
	for j, v := range best.X {
		p.X[j] = v * (1 + vec.Epsilon)
	}
	copy(p.Y, best.ConsMultipliers)
	if r.Project(p.X); !r.Values(p) || !r.Derivatives(p) {
		return
	}
	if noise := Measure(r.Evaluator, p).Stationarity; noise > nearFactor*r.Settings.Tolerance {
		best.Status, best.Residuals.Stationarity = Unfinished, noise
	}
}

// Interrupt returns Stopped, TimeLimit or EvaluationLimit if this process should stop, and
// otherwise Unfinished. Check asks it; a method may ask too, within a long iteration.
func (r *Run) Interrupt() Status {
	switch s := &r.Settings; {
	case r.outer != nil:
		return r.outer.Interrupt()
	case r.ctx.Err() != nil:
		return Stopped
	case s.TimeLimit > 0 && time.Since(r.began) >= s.TimeLimit:
		return TimeLimit
	case s.MaxEvaluations > 0 && r.counts.Func >= s.MaxEvaluations:
		return EvaluationLimit
	}
	return Unfinished
}

// gap returns how far the best objective may be from the least.
func (r *Run) gap() float64 {
	gap := r.result.F - r.LowerBound
	if disproved := gap < -nearFactor*r.Settings.Tolerance*max(1, math.Abs(r.result.F)); disproved || r.grade(r.result.Residuals) == infeasible {
		return math.Inf(1)
	}
	return max(gap, 0)
}

// GapClosed reports whether the best point earns that status.
func (r internals) GapClosed() bool {
	return r.gap() <= r.Settings.Tolerance*max(1, math.Abs(r.result.F))
}

// unbounded allows the violation that rounding leaves in constraints on huge variables.
func (r *Run) unbounded(p *Point, res Residuals) bool {
	if p.F >= r.firstF || r.grade(res) == optimal {
		return false
	}
	size := r.largest(r.extent)
	return (size >= huge || p.F <= -huge*max(1, math.Abs(r.firstF))) && res.Feasibility <= max(r.Settings.FeasibilityTolerance, 1e-12*size)
}

func (r *Run) improves(f float64, res Residuals) bool {
	best := r.result
	now, before := r.grade(res), r.grade(best.Residuals)
	switch {
	case now == optimal:
		return true // the later is the more polished
	case before == nearOptimal && now != infeasible && f < best.F-clearlyLower*max(1, math.Abs(f)):
		return true // that was a plateau
	case now != before:
		return now > before
	case now == nearOptimal:
		return r.excess(res) < r.excess(best.Residuals)
	case now == feasible:
		return f <= best.F
	}
	return !r.settled && res.Feasibility <= best.Residuals.Feasibility
}

func (r *Run) keep(p *Point, res Residuals, step Step) {
	best := r.result
	best.F, best.Residuals, best.Barrier, best.Penalty = p.F, res, step.Barrier, step.Penalty
	best.Status, best.Method, best.Variant = Unfinished, r.Method, r.Variant
	if r.grade(res) == optimal {
		best.Status = Optimal
	}
	best.X, best.Cons, best.ConsMultipliers = append(best.X[:0], p.X...), append(best.Cons[:0], p.C...), append(best.ConsMultipliers[:0], p.Y...)
	best.BoundMultipliers = append(best.BoundMultipliers[:0], r.reduced...) // until finish
}

func (r *Run) report(it Iteration) (proceed bool) {
	if logger := r.Settings.Logger; logger != nil && logger.Enabled(r.ctx, slog.LevelDebug) {
		logger.LogAttrs(r.ctx, slog.LevelDebug, "iteration", slog.Int("number", it.Number), slog.Float64("objective", it.F),
			slog.Float64("feasibility", it.Residuals.Feasibility), slog.Float64("optimality", it.Residuals.Optimality()), slog.Float64("step", it.Length))
	}
	return r.outer != nil || r.largest(vec.Flag(r.Settings.Progress != nil && !r.Settings.Progress(it))) == 0
}
