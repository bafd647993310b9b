package classic

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/internal/linalg/compact"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/builtin"
	"github.com/saddleopt/saddle/internal/solve"
)

const (
	// Iterates meet the constraints within this share of the feasibility tolerance.
	feasibleShare = 1e-3

	// Phase one aims at a tenth of that, so that its result passes the test.
	phaseOneShare = feasibleShare / 10

	// Any feasible point near the start will do, so the optimality tolerance of phase one is loose.
	phaseOneTolerance, phaseOneIterations = 1e-4, 500

	// The start is perturbed by this share, to leave a point where the Jacobian vanishes.
	startPerturbation = 1e-3

	// A margin takes at most this share of the interval between two limits.
	widestInset = 0.25

	// largestScale stands for the size of an infinite limit, which would otherwise give NaN.
	largestScale = 1e300
)

// phaseOne finds the first iterate of a method whose iterates are feasible: the start, or a point near it.
type phaseOne struct {
	run            *solve.Run
	inner          *solve.Run
	bounds, limits solve.Limits // of the inner problem
	target         []float64
	found          solve.Result
}

func newPhaseOne(run *solve.Run) (o *phaseOne, err error) {
	n, m := run.Dims()
	o = &phaseOne{run: run, target: make([]float64, n)}
	o.bounds = solve.Limits{Lower: make([]float64, n), Upper: make([]float64, n)}
	o.limits = solve.Limits{Lower: make([]float64, m), Upper: make([]float64, m)}
	outer, k := run.Problem(), nonlinearRows(run)
	p := solve.Problem{
		FuncGrad: func(grad, x []float64) float64 {
			floats.SubTo(grad, x, o.target)
			return floats.Dot(grad, grad) / 2
		},
		Lower: o.bounds.Lower, Upper: o.bounds.Upper,
		Cons: outer.Cons, ConsLower: o.limits.Lower[:k], ConsUpper: o.limits.Upper[:k], Affine: outer.Affine,
		JacPattern: outer.JacPattern, Jac: outer.Jac, JacProd: outer.JacProd, JacTransProd: outer.JacTransProd,
		Linear: outer.Linear, LinearLower: o.limits.Lower[k:], LinearUpper: o.limits.Upper[k:],
	}
	o.inner, err = builtin.Nest(run, solve.Subproblem{Problem: p}, auglag.Interior{Memory: compact.UsualPairs})
	if err != nil {
		return nil, err
	}
	o.inner.Settings.FeasibilityTolerance *= phaseOneShare
	return o, nil
}

// findStart evaluates p at a point that is a margin inside the limits, trying each margin in turn. If it
// finds no such point, it gives the least infeasible one to the stopping test and returns the verdict.
func (o *phaseOne) findStart(p *solve.Point, start []float64, margins ...float64) (solve.Status, error) {
	run, verdict := o.run, solve.Stalled
	clear(p.Y)
	narrow(o.bounds, run.Bounds, margins[0])
	for j, x := range start {
		p.X[j] = x
		if x == run.Bounds.Lower[j] || x == run.Bounds.Upper[j] {
			p.X[j] = vec.Clip(x, o.bounds.Lower[j], o.bounds.Upper[j])
		}
	}
	if err := run.Begin(p); err != nil || o.feasible(p, margins[0] > 0) {
		return solve.Unfinished, err
	}
	copy(o.target, p.X)
	vec.Nudge(o.target, startPerturbation)
	for _, margin := range margins {
		narrow(o.bounds, run.Bounds, margin)
		narrow(o.limits, run.Limits, margin)
		if err := o.inner.SolveInner(&o.found, o.target, phaseOneTolerance, phaseOneIterations); err != nil {
			return solve.Unfinished, fmt.Errorf("in the search for a feasible start: %w", err)
		}
		copy(p.X, o.found.X)
		if err := run.Begin(p); err != nil || o.feasible(p, margin > 0) {
			return solve.Unfinished, err
		}
		verdict = solve.Stalled
		if o.found.Status == solve.Infeasible {
			verdict = solve.Infeasible
		}
	}
	if margins[0] > 0 {
		residuals := run.Examiner().Residuals(p)
		if residuals.Feasibility <= run.Settings.FeasibilityTolerance {
			return solve.Unfinished, errors.New("path-following found no point that meets the inequalities strictly")
		}
	}
	if _, status := run.Check(p, solve.Step{}, false); status != solve.Unfinished {
		return status, nil
	}
	return verdict, nil
}

// narrow moves the limits of each inequality inwards by a margin that is relative to their size.
func narrow(dst, limits solve.Limits, margin float64) {
	for i, lower := range limits.Lower {
		upper := limits.Upper[i]
		inset := func(limit float64) float64 { return min(margin*scaleOf(limit), widestInset*(upper-lower)) }
		dst.Lower[i], dst.Upper[i] = lower+inset(lower), upper-inset(upper)
	}
}

// feasible reports whether p meets the constraints and, if strictly is set, has slack in every inequality.
func (o *phaseOne) feasible(p *solve.Point, strictly bool) bool {
	for i, c := range p.C {
		lower, upper := o.run.Limits.Lower[i], o.run.Limits.Upper[i]
		if relativeDistance(c, vec.Clip(c, lower, upper)) > feasibleShare*o.run.Settings.FeasibilityTolerance {
			return false
		}
		if strictly && lower < upper && !(lower < c && c < upper) {
			return false
		}
	}
	return true
}

// relativeDistance returns how far a value is from a limit, as Residuals.Feasibility measures it.
func relativeDistance(value, limit float64) float64 {
	return math.Abs(value-limit) / scaleOf(limit)
}

func scaleOf(limit float64) float64 { return vec.Clip(math.Abs(limit), 1, largestScale) }
