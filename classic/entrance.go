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
	exactShare = 1e-3

	entranceIterations = 500
)

// entrance finds the first iterate of a method whose iterates are feasible: the start, or a point near it.
type entrance struct {
	run            *solve.Run
	inner          *solve.Run
	bounds, limits solve.Limits // of the inner problem
	target         []float64
	found          solve.Result
}

func newEntrance(run *solve.Run) (e *entrance, err error) {
	n, m := run.Dims()
	e = &entrance{run: run, target: make([]float64, n)}
	e.bounds = solve.Limits{Lower: make([]float64, n), Upper: make([]float64, n)}
	e.limits = solve.Limits{Lower: make([]float64, m), Upper: make([]float64, m)}
	outer, k := run.Problem(), nonlinearRows(run)
	p := solve.Problem{
		FuncGrad: func(grad, x []float64) float64 { return floats.Dot(floats.SubTo(grad, x, e.target), grad) / 2 },
		Lower:    e.bounds.Lower, Upper: e.bounds.Upper,
		Cons: outer.Cons, ConsLower: e.limits.Lower[:k], ConsUpper: e.limits.Upper[:k], Affine: outer.Affine,
		JacPattern: outer.JacPattern, Jac: outer.Jac, JacProd: outer.JacProd, JacTransProd: outer.JacTransProd,
		Linear: outer.Linear, LinearLower: e.limits.Lower[k:], LinearUpper: e.limits.Upper[k:],
	}
	e.inner, err = builtin.Nest(run, solve.Subproblem{Problem: p}, auglag.Interior{Memory: compact.UsualPairs})
	if err == nil {
		e.inner.Settings.FeasibilityTolerance *= exactShare / 10
	}
	return e, err
}

// enter evaluates p at a point that is a margin inside the limits, trying ever smaller ones. If there
// is none, it gives the least infeasible point to the stopping test and returns the verdict.
func (e *entrance) enter(p *solve.Point, start []float64, margins ...float64) (solve.Status, error) {
	run, verdict := e.run, solve.Stalled
	clear(p.Y)
	narrow(e.bounds, run.Bounds, margins[0])
	for j, x := range start {
		if p.X[j] = x; x == run.Bounds.Lower[j] || x == run.Bounds.Upper[j] {
			p.X[j] = vec.Clip(x, e.bounds.Lower[j], e.bounds.Upper[j])
		}
	}
	if err := run.Begin(p); err != nil || e.admits(p, margins[0] > 0) {
		return solve.Unfinished, err
	}
	copy(e.target, p.X)
	vec.Nudge(e.target, 1e-3) // off a point where the Jacobian vanishes
	for _, margin := range margins {
		narrow(e.bounds, run.Bounds, margin)
		narrow(e.limits, run.Limits, margin)
		if err := e.inner.SolveInner(&e.found, e.target, 1e-4, entranceIterations); err != nil {
			return solve.Unfinished, fmt.Errorf("in the search for a feasible start: %w", err)
		}
		copy(p.X, e.found.X)
		if err := run.Begin(p); err != nil || e.admits(p, margin > 0) {
			return solve.Unfinished, err
		}
		if verdict = solve.Stalled; e.found.Status == solve.Infeasible {
			verdict = solve.Infeasible
		}
	}
	if margins[0] > 0 && run.Measure(p).Feasibility <= run.Settings.FeasibilityTolerance {
		return solve.Unfinished, errors.New("path-following found no point that meets the inequalities strictly")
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
		inset := func(limit float64) float64 { return min(margin*vec.Clip(math.Abs(limit), 1, 1e300), (upper-lower)/4) }
		dst.Lower[i], dst.Upper[i] = lower+inset(lower), upper-inset(upper)
	}
}

// admits reports whether p meets the constraints and, if it must, the inequalities strictly.
func (e *entrance) admits(p *solve.Point, strictly bool) bool {
	for i, c := range p.C {
		lower, upper := e.run.Limits.Lower[i], e.run.Limits.Upper[i]
		if miss(c, vec.Clip(c, lower, upper)) > exactShare*e.run.Settings.FeasibilityTolerance || strictly && lower < upper && !(lower < c && c < upper) {
			return false
		}
	}
	return true
}

// miss returns how far a value is from a limit, as Residuals.Feasibility measures it.
func miss(value, limit float64) float64 {
	return math.Abs(value-limit) / vec.Clip(math.Abs(limit), 1, 1e300)
}

func nonlinearRows(run *solve.Run) int {
	return max(len(run.Problem().ConsLower), len(run.Problem().ConsUpper))
}

func isLinear(run *solve.Run, row int) bool { return run.Problem().Affine || row >= nonlinearRows(run) }

func refuseNonlinearEquations(run *solve.Run) error {
	for i, lower := range run.Limits.Lower {
		if lower == run.Limits.Upper[i] && !isLinear(run, i) {
			return fmt.Errorf("%s is an equation, and it can handle only those of Linear or of an Affine problem", run.ConsName(i))
		}
	}
	return nil
}
