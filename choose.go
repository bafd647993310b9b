package saddle

import (
	"cmp"

	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/equations"
	"github.com/saddleopt/saddle/internal/linalg/compact"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/lbfgs"
	"github.com/saddleopt/saddle/newton"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/spg"
	"github.com/saddleopt/saddle/sqp"
)

const (
	// A matrix that comes without a pattern is formed, from products or differences, up to this many variables.
	smallProblem = 50
)

// Auto chooses a method by what the problem offers, and is what a nil Method means.
// [Result.Method] and [Result.Variant] say what it chose; docs/methods.md has the rules, which may change.
// If the chosen method's factorisation would not fit in memory or take too long, one without matrices takes its place.
// If a method with matrices fails, others are tried, within the same limits.
type Auto struct {
	// The options of each method, should it be chosen.
	Interior  auglag.Interior
	Classical auglag.Classical
	SQP       sqp.SQP
	Newton    newton.ActiveSet
	LBFGSB    lbfgs.LBFGSB
	SPG       spg.SPG
	Equations equations.Newton
}

// Name returns "auto".
func (Auto) Name() string { return "auto" }

// Prepare implements [nlp.Method].
func (a Auto) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	r := &relay{run: run, limit: run.Settings, legs: a.choose(run)}
	err := r.prepare(&r.legs[0])
	run.Settings = r.limit
	return r, err
}

func (a Auto) choose(run *nlp.Run) []leg {
	p, spread := run.Problem(), run.Settings.Reducer != nil
	n, m := run.Dims()
	constrained := m > 0 || spread && p.Cons != nil // a process may hold none of the constraints
	hasHessian := p.Hess != nil || p.HessPattern != nil
	hasJacobian := run.HasJacobian() || p.JacPattern != nil || n <= smallProblem

	switch {
	case p.Complements != nil:
		return []leg{{method: a.Equations}, {method: a.Equations, nudge: 0.1}, {method: a.Equations, nudge: 1}}
	case constrained && (p.Project != nil || spread || !hasJacobian):
		return []leg{{method: a.Classical}}
	case constrained:
		if !hasHessian && n > smallProblem && a.Interior.Memory == 0 {
			a.Interior.Memory = compact.UsualPairs
		}
		a.Interior.MaxFlops = cmp.Or(a.Interior.MaxFlops, stabilised.HopelessFlops)
		a.SQP.Memory = cmp.Or(a.SQP.Memory, a.Interior.Memory)
		return []leg{
			{method: a.Interior}, {method: a.Classical, matrixFree: true}, {method: a.SQP, fromBest: true},
			{method: a.Interior, nudge: 0.01}, {method: a.Interior, nudge: 0.1}, {method: a.Interior, nudge: 1},
		}
	case p.Project != nil:
		return []leg{{method: a.SPG}}
	case p.Hess != nil && !spread && a.Interior.Memory == 0:
		if p.HessPattern != nil {
			a.Interior.MaxFlops = cmp.Or(a.Interior.MaxFlops, stabilised.AffordableFlops(p.HessPattern.Len()+n))
		}
		return []leg{{method: a.Interior}, {method: a.Newton, fromBest: true, matrixFree: true}, {method: a.Newton}}
	case a.Interior.Memory == 0 && (p.Hess != nil || p.HessProd != nil || p.Precond != nil):
		return []leg{{method: a.Newton}}
	}
	return []leg{{method: a.LBFGSB}}
}
