package saddle

import (
	"cmp"
	"errors"

	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/internal/stabilised"
	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/lbfgs"
	"github.com/saddleopt/saddle/newton"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/spg"
)

const (
	// A matrix that comes without a pattern is formed, from products or differences, up to this many variables.
	smallProblem = 50

	interiorMemory = 6

	// With constraints, methods without matrices are much less sure, so a factorisation may take minutes.
	hopelessFlops = 1e13
)

// Auto chooses a method by what the problem offers, and is what a nil Method means.
// [Result.Method] and [Result.Variant] say what it chose; docs/methods.md has the rules, which may change.
// If the chosen method's factorisation would not fit in memory or take too long, one without matrices takes its place.
type Auto struct {
	// The options of each method, should it be chosen.
	Interior  auglag.Interior
	Classical auglag.Classical
	Newton    newton.ActiveSet
	LBFGSB    lbfgs.LBFGSB
	SPG       spg.SPG
}

// Name returns "auto".
func (Auto) Name() string { return "auto" }

// Prepare implements [nlp.Method].
func (a Auto) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	w := &automatic{run: run, iterations: run.Settings.MaxIterations}
	var first Method
	first, w.fallback = a.choose(run)
	return w, w.prepare(first)
}

func (a Auto) choose(run *nlp.Run) (first, fallback Method) {
	p, spread := run.Problem(), run.Settings.Reducer != nil
	n, m := run.Dims()
	constrained := m > 0 || spread && p.Cons != nil // a process may hold none of the constraints
	hasHessian := p.Hess != nil || p.HessPattern != nil
	hasJacobian := run.HasJacobian() || p.JacPattern != nil || n <= smallProblem

	switch {
	case constrained && (p.Project != nil || spread || !hasJacobian):
		return a.Classical, nil
	case constrained:
		if !hasHessian && n > smallProblem && a.Interior.Memory == 0 {
			a.Interior.Memory = interiorMemory
		}
		a.Interior.MaxFlops = cmp.Or(a.Interior.MaxFlops, hopelessFlops)
		return a.Interior, a.Classical
	case p.Project != nil:
		return a.SPG, nil
	case p.Hess != nil && !spread && a.Interior.Memory == 0:
		if p.HessPattern != nil {
			a.Interior.MaxFlops = cmp.Or(a.Interior.MaxFlops, stabilised.AffordableFlops(p.HessPattern.Len()+n))
		}
		return a.Interior, a.Newton
	case a.Interior.Memory == 0 && (p.Hess != nil || p.HessProd != nil || p.Precond != nil):
		return a.Newton, nil
	}
	return a.LBFGSB, nil
}

type automatic struct {
	run        *nlp.Run
	iterations int // the user's limit
	workspace  nlp.Workspace
	fallback   Method
}

func (w *automatic) prepare(method Method) (err error) {
	w.run.Method, w.run.Variant, w.run.Settings.MaxIterations = method.Name(), "", w.iterations
	w.workspace, err = method.Prepare(w.run)
	return err
}

// Iterate implements [nlp.Workspace].
func (w *automatic) Iterate(start nlp.Start) (Status, error) {
	status, err := w.workspace.Iterate(start)
	if err == nil || w.fallback == nil || !errors.As(err, new(*kkt.MemoryError)) && !errors.Is(err, auglag.ErrTooDense) {
		return status, err
	}
	fallback := w.fallback
	if w.fallback = nil; w.prepare(fallback) != nil {
		return status, err
	}
	return w.workspace.Iterate(start)
}
