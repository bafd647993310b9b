package auglag

import (
	"cmp"
	"errors"

	"github.com/saddleopt/saddle/internal/method/builtin"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/units"
	"github.com/saddleopt/saddle/lbfgs"
	"github.com/saddleopt/saddle/newton"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/spg"
)

// The default limits on iterations: the outer ones, and those of an inner solve by Newton's method or by another.
const outerIterations, newtonIterations, firstOrderIterations = 100, 1000, 10_000

// Classical is the safeguarded augmented Lagrangian method of Powell, Hestenes and Rockafellar,
// as in Birgin and Martínez (2014). It minimises
//
//	f(x) + λᵀr + (ρ/2) ‖r‖²,   r = c(x) - (the nearest point to c(x) + λ/ρ within the limits),
//
// over the bounds or the problem's set, by any method for those, and then updates λ and ρ. Pick
// it when there are no matrices: it needs only products with Jᵀ. An iteration is one inner solve,
// and the default limit is 100.
type Classical struct {
	// Inner minimises over the bounds or the set. The default is spg.SPG for a set, newton.ActiveSet if
	// there are second derivatives or a preconditioner, and otherwise lbfgs.LBFGSB.
	// Given matrices, newton.ActiveSet takes the stabilised steps (8.30).
	Inner nlp.Method

	// InnerIterations limits each inner solve. The default is 1000 for newton.ActiveSet, and otherwise 10,000.
	InnerIterations int

	// InitialPenalty is the first ρ, for the scaled problem. The default is 10,
	// or less if the violation outweighs the objective.
	InitialPenalty float64

	// PurePenalty holds λ at zero, which gives the quadratic penalty method (Nemirovski 1999, §10.2). The violation
	// then falls only as 1/ρ and the subproblems grow ill-conditioned, so pick it for comparisons or for rough answers.
	PurePenalty bool

	// NoScaling keeps the problem's units, and ignores its scaling factors. See docs/units.md.
	NoScaling bool
}

// Name returns "auglag".
func (Classical) Name() string { return "auglag" }

// Prepare implements [nlp.Method].
func (o Classical) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	return builtin.Prepare(run, o.checkOptions(), o.prepare)
}

func (o Classical) checkOptions() error {
	if o.InnerIterations < 0 || !(o.InitialPenalty >= 0 && o.InitialPenalty <= largestPenalty) {
		return errors.New("its InnerIterations or its InitialPenalty is out of range")
	}
	switch o.Inner.(type) {
	case newton.ActiveSet, lbfgs.LBFGSB, lbfgs.Projected, spg.SPG:
		return builtin.CheckOptions(o.Inner)
	}
	return nil
}

func (o Classical) prepare(run *solve.Run) (_ solve.Plan, err error) {
	if run.Problem().Complements != nil {
		return solve.Plan{}, stabilised.ErrSystem
	}
	if o.Inner == nil {
		o.Inner = defaultInner(run.Problem())
	}
	if _, isNewton := o.Inner.(newton.ActiveSet); isNewton {
		o.InnerIterations = cmp.Or(o.InnerIterations, newtonIterations)
	}
	o.InnerIterations = cmp.Or(o.InnerIterations, firstOrderIterations)
	w := &classical{options: o}
	w.allocate(run)
	w.inner, err = builtin.Nest(run, solve.Subproblem{Problem: w.problem(), Linearize: w.penalty(), OuterBounds: run.Problem().Project == nil, Checkpointed: true}, o.Inner)
	if err != nil {
		return solve.Plan{}, err
	}
	scaling := units.Policy{Off: o.NoScaling, KeepVariables: w.inner.Plan().Scaling.KeepVariables, UsesHessian: run.HasHessian()}
	return solve.Plan{Workspace: w, Needs: solve.Needs{Iterations: outerIterations, Scaling: scaling}}, nil
}

func defaultInner(p *solve.Problem) nlp.Method {
	switch {
	case p.Project != nil:
		return spg.SPG{}
	case p.Hess != nil || p.HessProd != nil || p.Precond != nil:
		return newton.ActiveSet{}
	}
	return lbfgs.LBFGSB{}
}
