// Package auglag minimises under general constraints by augmented Lagrangians.
package auglag

import (
	"errors"
	"fmt"

	"github.com/saddleopt/saddle/internal/linalg/compact"
	"github.com/saddleopt/saddle/internal/method/builtin"
	"github.com/saddleopt/saddle/internal/method/interior"
	"github.com/saddleopt/saddle/internal/method/krylov"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/strategy"
	"github.com/saddleopt/saddle/internal/solve/units"
	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/nlp"
)

const defaultIterations = 3000

// ErrTooDense is wrapped by the error for a problem past [Interior.MaxFlops].
var ErrTooDense = stabilised.ErrTooDense

// Interior is the primal-dual interior augmented Lagrangian method. Pick it when
// the Jacobian and the Hessian are sparse or small. An iteration costs one
// sparse factorisation, and a few more where the problem is not convex.
// The default limit is 3000 iterations.
//
// With slacks s for the inequalities and r = c(x) - s, it takes Newton steps on
//
//	f(x) + λᵀr + (ρ/2) ‖r‖² - μ Σ log(distance to each bound)
//
// through the stabilised system (8.30) of Birgin and Martínez (2014), and so
// needs no constraint qualification. See docs/interior.md.
type Interior struct {
	// InitialBarrier is the first μ, for the scaled problem. The default is 0.1 or, for a
	// start with multipliers, the μ at which that solve ended.
	InitialBarrier float64

	// Memory, if positive, replaces the Hessian by a limited-memory BFGS matrix of so many
	// steps, at most 200; 6 is usual. An iteration then takes two more solves for each step.
	// A HessPattern still helps: variables that are not in it are taken to be linear.
	Memory int

	// NoScaling keeps the problem's units, and ignores its scaling factors. See docs/units.md.
	NoScaling bool

	// MaxFlops refuses, with ErrTooDense, a problem for which the analysis predicts more work in
	// one factorisation. The default is no limit.
	MaxFlops float64

	// NewKKT returns the solver for the stabilised system, whose rows are the
	// variables that are not fixed and then the constraints. Its solutions are
	// refined. The default is a kkt.LDL.
	NewKKT func() kkt.Solver

	// Krylov takes inexact steps by a Krylov method, which needs only products, in place of a factorisation. A problem gets
	// them in any case if it has StateSolve or KKTPrecond, or is spread over processes in slices. See docs/pde.md.
	Krylov bool

	// The start is moved inside each bound b by BoundPush max(1, |b|), in the method's units, but by at most
	// BoundFraction of the way to the other bound. Both default to 0.01, and BoundFraction is at most 0.5.
	BoundPush, BoundFraction float64

	// For a start with multipliers, WarmBoundPush takes the place of BoundPush, with the default 1e-14,
	// and the multiplier of each bound begins at WarmMultiplierPush or more.
	WarmBoundPush, WarmMultiplierPush float64
}

// Name returns "interior".
func (Interior) Name() string { return "interior" }

// Prepare implements [nlp.Method].
func (o Interior) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	return builtin.Prepare(run, o.checkOptions(), o.prepare)
}

func (o Interior) checkOptions() error {
	switch {
	case o.Memory < 0 || o.Memory > compact.MaxPairs:
		return fmt.Errorf("its Memory is %d, and must be between 0 and %d", o.Memory, compact.MaxPairs)
	case o.Krylov && (o.Memory > 0 || o.NewKKT != nil):
		return errors.New("its Krylov steps take products with the Hessian, or differences of the gradient, so neither Memory (hessian=limited-memory) nor NewKKT")
	case !isSize(o.InitialBarrier):
		return errors.New("InitialBarrier must be finite and not negative")
	case !isSize(o.BoundPush) || !isSize(o.WarmBoundPush) || !isSize(o.WarmMultiplierPush):
		return errors.New("BoundPush, WarmBoundPush and WarmMultiplierPush must be finite and not negative")
	case !isSize(o.BoundFraction) || o.BoundFraction > 0.5:
		return fmt.Errorf("its BoundFraction is %v, and must be between 0 and 0.5", o.BoundFraction)
	}
	return nil
}

func (o Interior) prepare(run *solve.Run) (solve.Plan, error) {
	if exact := o.Memory == 0 && o.NewKKT == nil; exact && (krylov.IsWanted(run.Problem()) || run.LacksMatrices()) {
		o.Krylov = true
	}
	if err := o.suits(run); err != nil {
		return solve.Plan{}, err
	}
	method, err := interior.New(run, interior.Options(o))
	if err != nil {
		return solve.Plan{}, err
	}
	plan := solve.Plan{Workspace: strategy.WithRestarts(run, method), Needs: o.needs(run)}
	if o.Memory == 0 {
		plan.Model = method
	}
	return plan, nil
}

func (o Interior) suits(run *solve.Run) error {
	switch {
	case run.Coupled() && (o.Memory > 0 || o.NewKKT != nil || o.Krylov):
		return errors.New("across processes, blocks need the Hessian and its own factorisation, so neither Memory (hessian=limited-memory), NewKKT nor Krylov")
	case run.Coupled():
		return nil
	case o.Krylov, run.LacksMatrices() && o.NewKKT == nil:
		return stabilised.SuitsProducts(run)
	}
	return stabilised.Suits(run)
}

func (o Interior) needs(run *solve.Run) solve.Needs {
	needs := solve.Needs{Iterations: defaultIterations, Scaling: units.Policy{Off: o.NoScaling}}
	if o.Memory > 0 {
		needs.Variant, needs.TakesForward = "limited-memory Hessian", true // a differenced Hessian needs the best gradients
		return needs
	}
	if o.Krylov {
		needs.Variant, needs.Scaling.Krylov, needs.Scaling.KeepVariables = "Krylov steps", true, run.Problem().KKTPrecond != nil
		needs.Scaling.UsesHessian, needs.Scaling.Misfit = run.HasHessian(), units.NewtonMisfit
		return needs
	}
	needs.Variant, needs.Scaling.UsesHessian, needs.Scaling.Misfit = "sparse Hessian", true, units.NewtonMisfit
	if _, m := run.Dims(); (m > 0 || run.Coupled()) && run.Problem().HasLinearConstraints() {
		needs.Scaling.Misfit = units.LinearMisfit
	}
	return needs
}

func isSize(v float64) bool { return v >= 0 && v < eval.Absent }
