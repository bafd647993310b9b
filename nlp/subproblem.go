package nlp

import "errors"

// linearizer tells an inner method that its objective is an augmented Lagrangian, whose Hessian is
//
//	∇²(sigma f + yᵀc) + Jᵀ diag(weights) J.
//
// It takes x through the outer run's Derivatives, unless it was the last there, and returns
// the terms. The multipliers y are p.Y. The outer run has a Jacobian matrix, or products with J and Jᵀ.
type linearizer = func(x []float64) (p *Point, sigma float64, weights []float64)

// Penalty returns nils unless the run is the subproblem of an augmented Lagrangian.
func (r internals) Penalty() (outer *Evaluator, linearize linearizer) {
	if r.linearize == nil {
		return nil, nil
	}
	return r.outer.Evaluator, r.linearize
}

// NewAuxiliary prepares an inner method for a problem in the same variables, whose
// Func returns the whole of its value on every process. Checkpoints do not see it.
func (r internals) NewAuxiliary(p Problem, method Method) (*Run, error) {
	return r.nest(p, nil, nil, method)
}

// NewSubproblem is NewAuxiliary for a method that has called Enclose, and so has
// checkpoints within the inner solves. linearize may be nil.
func (r internals) NewSubproblem(p Problem, linearize linearizer, method Method) (*Run, error) {
	return r.nest(p, linearize, r.keeper, method)
}

func (r *Run) nest(p Problem, linearize linearizer, k *keeper, method Method) (*Run, error) {
	settings := r.Settings
	settings.Progress, settings.Logger, settings.MaxIterations = nil, nil, 0
	sub, err := newRun(p, r.n, &settings)
	if err != nil {
		return nil, err
	}
	sub.outer, sub.whole, sub.linearize, sub.keeper, sub.Counts, sub.Times = r, true, linearize, k, r.Counts, r.Times
	return sub, sub.prepare(method)
}

// SolveInner solves an auxiliary problem or a subproblem, during its outer run's solve and within that one's limits.
func (r internals) SolveInner(dst *Result, x0 []float64, tolerance float64, iterations int) error {
	if r.outer == nil || r.outer.ctx == nil {
		return errors.New("the run is not a subproblem of a solve that is under way")
	}
	r.Settings.Tolerance, r.Settings.MaxIterations = tolerance, iterations
	r.ctx, r.began = r.outer.ctx, r.outer.began
	err := r.solve(dst, Start{X: x0})
	r.Counts.InnerIterations += r.counts.Iterations
	return err
}
