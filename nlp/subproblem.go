package nlp

import "errors"

// Penalty tells an inner method that its objective is an augmented Lagrangian, whose Hessian is
//
//	∇²(sigma f + yᵀc) + Jᵀ diag(weights) J.
type Penalty struct {
	// Outer evaluates f and c. It has a Jacobian matrix, or products with J and Jᵀ.
	Outer *Evaluator

	// Linearize takes x through Outer's Derivatives, unless it was the last there,
	// and returns the terms of the Hessian. The multipliers y are p.Y.
	Linearize func(x []float64) (p *Point, sigma float64, weights []float64)
}

// NewSubproblem prepares an inner method for a problem in the same variables, whose
// Func returns the whole of its value on every process. The penalty may be nil.
func (r *Run) NewSubproblem(p Problem, penalty *Penalty, method Method) (*Run, error) {
	settings := r.Settings
	settings.Progress, settings.Logger, settings.MaxIterations = nil, nil, 0
	sub, err := newRun(p, r.n, &settings)
	if err != nil {
		return nil, err
	}
	sub.outer, sub.whole, sub.Penalty, sub.Counts, sub.Times = r, true, penalty, r.Counts, r.Times
	sub.keeper = r.keeper
	return sub, sub.prepare(method)
}

// SolveSubproblem solves a run from NewSubproblem, during its outer run's solve and within that one's limits.
func (r *Run) SolveSubproblem(dst *Result, x0 []float64, tolerance float64, iterations int) error {
	if r.outer == nil || r.outer.ctx == nil {
		return errors.New("the run is not a subproblem of a solve that is under way")
	}
	r.Settings.Tolerance, r.Settings.MaxIterations = tolerance, iterations
	r.ctx, r.began = r.outer.ctx, r.outer.began
	err := r.solve(dst, Start{X: x0})
	r.Counts.InnerIterations += r.counts.Iterations
	return err
}
