// Package equations solves large, sparse systems of nonlinear equations, which need
// not be smooth, and mixed complementarity problems.
//
// Describe one by a [System] and call [Solve]. The settings, the result and the statuses are those of package
// saddle: Optimal means that the Newton step shows x to be accurate, and that Residuals.Feasibility, here
// the largest error in an equation, is within its tolerance or within the rounding of that equation's terms.
// Infeasible means a stationary point of the merit function that is not a solution; another start may find one.
package equations

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/multistart"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/sparse"
)

// System is G(x) = 0 in as many equations as unknowns, with x in a convex set.
// Its callbacks have the guarantees and the duties of an [nlp.Problem]'s.
type System struct {
	// Func sets g = G(x). G may have kinks, as from abs, min or max.
	Func func(g, x []float64)

	// Lower and Upper bound x. A nil slice, or an infinite entry, is no bound.
	Lower, Upper []float64

	// Complementarity makes this the mixed complementarity problem Lower ≤ x ≤ Upper ⊥ G(x):
	// Gᵢ may then be positive where xᵢ is at its lower bound, and negative where it is at its upper.
	Complementarity bool

	// Project replaces x by the nearest point of a closed convex set. It takes the place of Lower and Upper.
	Project func(x []float64)

	// Jac sets the Jacobian J of G: values[k] is entry k of JacPattern or, with a nil pattern, of the dense
	// matrix row by row. At a kink, give the Jacobian of any piece that meets there. Without Jac it is differenced.
	JacPattern *sparse.Pattern
	Jac        func(values, x []float64)

	// JacProd sets dst = J(x) v, and is differenced if it is nil. JacTransProd sets dst = J(x)ᵀ w.
	// Without that, a matrix or symmetry, a solve stalls where Newton's steps fail.
	JacProd      func(dst, x, v []float64)
	JacTransProd func(dst, x, w []float64)

	// Precond sets dst = M⁻¹ r for an M that resembles J at x, for Krylov steps.
	Precond func(dst, x, r []float64)
}

// Problem returns the system in n unknowns as a problem for saddle.NewSolver, which solves it many
// times without allocating, or for saddle.CheckDerivatives. Its constraints are G.
func (s System) Problem(n int) nlp.Problem {
	n = max(n, 0)
	p := nlp.Problem{
		Cons: s.Func, ConsLower: make([]float64, n), Complements: slices.Repeat([]int{-1}, n),
		Lower: s.Lower, Upper: s.Upper, Project: s.Project,
		JacPattern: s.JacPattern, Jac: s.Jac, JacProd: s.JacProd, JacTransProd: s.JacTransProd, Precond: s.Precond,
	}
	if !s.Complementarity {
		p.ConsUpper = p.ConsLower
		return p
	}
	for i := range n {
		p.Complements[i] = i
		p.ConsLower[i] = math.Inf(-1)
	}
	return p
}

// Solve solves s from x0, which it does not change. Nil settings and a nil method are
// the defaults. The result's Cons is G(X). A solve that is cancelled or fails after its
// first iterate returns its best point beside the error.
func Solve(ctx context.Context, s System, x0 []float64, settings *nlp.Settings, method *Newton) (*nlp.Result, error) {
	if s.Func == nil {
		return nil, errors.New("equations: the system has no Func")
	}
	if method == nil {
		method = &Newton{}
	}
	res := new(nlp.Result)
	search, run, err := multistart.New(s.Problem(len(x0)), len(x0), settings, *method)
	if err == nil {
		err = run.Solve(ctx, res, x0)
	}
	if search != nil && err == nil {
		err = search.Improve(ctx, res, x0, *method)
	}
	if res.Status == nlp.Unfinished {
		res = nil
	}
	if err != nil {
		return res, fmt.Errorf("equations: %w", err)
	}
	return res, nil
}
