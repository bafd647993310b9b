package solve

import "github.com/saddleopt/saddle/internal/solve/eval"

// Linearizer tells an inner method that its objective is an augmented Lagrangian, whose Hessian is
//
//	∇²(sigma f + yᵀc) + Jᵀ diag(weights) J.
//
// It takes x through the outer run's Derivatives, unless it was the last there, and returns
// the terms. The multipliers y are p.Y. The outer run has a Jacobian matrix, or products with J and Jᵀ.
type Linearizer func(x []float64) (p *Point, sigma float64, weights []float64)

// Subproblem is a problem in the same variables that a method solves on its way.
type Subproblem struct {
	// Problem's Func returns the whole of its value on every process.
	Problem Problem

	// Linearize is nil unless the objective is an augmented Lagrangian of the outer problem.
	Linearize Linearizer

	// OuterBounds says that the bounds are those of the outer run, in whatever units that has.
	OuterBounds bool

	// Checkpointed lets checkpoints be taken within the inner solves. The outer method must call Enclose.
	Checkpointed bool
}

// nesting is a run's place inside another.
type nesting struct {
	outer       *Run // nil for the user's problem
	linearize   Linearizer
	outerBounds bool
}

// NestIn makes a new run that of a subproblem of outer. Call it before the method is prepared.
func (r *Run) NestIn(outer *Run, sub Subproblem) {
	r.nesting = nesting{outer, sub.Linearize, sub.OuterBounds}
	r.WholeObjective, r.Units.Nested = true, true
	r.Counts, r.Times = outer.Counts, outer.Times
	if sub.OuterBounds {
		r.InheritMetric(outer.Evaluator)
	}
	if sub.Checkpointed {
		r.checkpoints = outer.checkpoints
	}
}

// Nested reports whether the run is that of a subproblem, which is in good units already.
func (r *Run) Nested() bool { return r.nesting.outer != nil }

// Penalty returns nils unless the run is the subproblem of an augmented Lagrangian.
func (r *Run) Penalty() (outer *eval.Evaluator, linearize Linearizer) {
	if r.nesting.linearize == nil {
		return nil, nil
	}
	return r.nesting.outer.Evaluator, r.nesting.linearize
}

// SolveInner solves a subproblem, during its outer run's solve and within that one's limits.
func (r *Run) SolveInner(dst *Result, x0 []float64, tolerance float64, iterations int) error {
	r.Settings.Tolerance, r.Settings.MaxIterations = tolerance, iterations
	outer := r.nesting.outer
	if r.nesting.outerBounds {
		r.Units.ReplaceBounds(outer.Bounds)
	}
	err := r.solve(outer.ctx, outer.began, dst, Start{X: x0})
	r.Counts.InnerIterations += r.Calls.Iterations
	return err
}
