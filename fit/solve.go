package fit

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/internal/method/builtin"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/multistart"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/strategy"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/sqp"
)

// Solve fits p from x0, which it does not change. Nil settings are the defaults.
//
// A nil method is Levenberg-Marquardt, with a default limit of 3000 iterations, and then the
// interior method if general constraints get in its way. Each has fallbacks. Any method of package saddle may be given, and gets the Gauss-Newton Hessian.
//
// A solve that is cancelled or fails after its first iterate returns its best point beside the error.
func Solve(ctx context.Context, p Problem, x0 []float64, settings *nlp.Settings, method nlp.Method) (*Result, error) {
	res, err := solveFit(ctx, &p, x0, settings, method)
	if err != nil {
		return res, fmt.Errorf("fit: %w", err)
	}
	return res, nil
}

func solveFit(ctx context.Context, p *Problem, x0 []float64, settings *nlp.Settings, method nlp.Method) (*Result, error) {
	if err := p.check(len(x0)); err != nil {
		return nil, err
	}
	if settings != nil && settings.Reducer != nil {
		return nil, errors.New("a fit cannot be spread over processes")
	}
	f, general, err := p.newFitting(x0, method)
	if err != nil {
		return nil, err
	}
	search, run, err := multistart.New(general, len(x0), withoutCopies(settings), f)
	if err != nil {
		return nil, err
	}
	res, err := f.solve(ctx, run, x0)
	if search == nil || err != nil {
		return res, err
	}
	_, err = search.Continue(ctx, multistart.Outcome{Result: &res.Result}, x0, func(start multistart.Start) (multistart.Outcome, error) {
		found, err := p.solveFrom(ctx, start, method)
		if found == nil {
			return multistart.Outcome{}, err
		}
		return multistart.Outcome{Result: &found.Result, Choose: func() { res = found }}, err
	})
	return res, err
}

// withoutCopies drops CopyProblem, which cannot return a fit.
func withoutCopies(settings *nlp.Settings) *nlp.Settings {
	if settings == nil {
		return nil
	}
	own := *settings
	own.CopyProblem = nil
	return &own
}

func (p *Problem) solveFrom(ctx context.Context, start multistart.Start, method nlp.Method) (*Result, error) {
	f, general, err := p.newFitting(start.X, method)
	if err != nil {
		return nil, err
	}
	run, err := start.NewRun(general, len(start.X), f)
	if err != nil {
		return nil, err
	}
	return f.solve(ctx, run, start.X)
}

// newFitting returns the method of one fit, and the problem that it is for.
func (p *Problem) newFitting(x0 []float64, method nlp.Method) (*fitting, nlp.Problem, error) {
	o, err := newObjective(p, x0)
	if err != nil {
		return nil, nlp.Problem{}, err
	}
	general, err := p.general(o, method != nil || p.Cons != nil || p.Linear != nil)
	return &fitting{method: method, gauge: gauge{objective: o}}, general, err
}

func (f *fitting) solve(ctx context.Context, run *nlp.Run, x0 []float64) (*Result, error) {
	res := new(Result)
	err := run.Solve(ctx, &res.Result, x0)
	if res.Status == nlp.Unfinished {
		return nil, err
	}
	res.Last = nlp.Iterate{} // the residuals and the covariance are those of the best point
	f.finish(res)
	return res, err
}

// constraints returns p without its residuals.
func (p *Problem) constraints() nlp.Problem {
	return nlp.Problem{
		Lower: p.Lower, Upper: p.Upper, Cons: p.Cons, ConsLower: p.ConsLower, ConsUpper: p.ConsUpper,
		JacPattern: p.ConsJacPattern, Jac: p.ConsJac, Affine: p.hasLinearConstraints(),
		Linear: p.Linear, LinearLower: p.LinearLower, LinearUpper: p.LinearUpper,
		VarScale: p.VarScale, ConsScale: p.ConsScale, VarNames: p.VarNames, ConsNames: p.ConsNames,
		ConsNoise: p.ConsNoise, DiffStep: p.DiffStep, Concurrent: p.Concurrent, Trusted: p.Trusted,
	}
}

// general returns the problem that the driver sees.
func (p *Problem) general(o *objective, withHessian bool) (nlp.Problem, error) {
	general := p.constraints()
	general.Func, general.Grad, general.Explain, general.UseThreads = o.value, o.gradient, o.residuals.cause, p.UseThreads
	if !withHessian {
		return general, nil
	}
	o.surveysLate = true
	h, err := newGaussNewton(o, p)
	if err != nil {
		return general, err
	}
	general.HessProd = h.product
	if h.pattern != nil {
		general.HessPattern, general.Hess = h.pattern, h.fill
	}
	return general, nil
}

// fitting is the method of one fit. It gives the driver the gauge, and then prepares the user's method or its own attempts.
type fitting struct {
	method  nlp.Method // nil for the default
	gauge   gauge
	final   *linear     // of the last Levenberg-Marquardt attempt, if there was one
	reached []float64   // see handover
	known   *covariance // the last that was made
}

func (f *fitting) Name() string {
	if f.method != nil {
		return f.method.Name()
	}
	return "auto"
}

// Prepare implements [nlp.Method].
func (f *fitting) Prepare(view *nlp.Run) (nlp.Workspace, error) {
	run := solve.Behind(view)
	f.gauge.run, f.gauge.objective.run = run, run
	run.Examiner().UseGauge(&f.gauge)
	run.Fields = constraintFields()
	f.gauge.objective.residuals.obey(run)
	run.Differenced = run.Differenced || f.gauge.objective.residuals.Differenced
	w, err := f.prepareMethod(view)
	return builtin.Then(w, f.refine), err
}

func (f *fitting) prepareMethod(view *nlp.Run) (nlp.Workspace, error) {
	if f.method != nil {
		return f.method.Prepare(view)
	}
	return builtin.Prepare(view, nil, func(run *solve.Run) (solve.Plan, error) {
		return strategy.New(run, f.attempts(run), stabilised.Refused)
	})
}

// attempts returns the method that suits the problem, and then its fallbacks.
func (f *fitting) attempts(run *solve.Run) []strategy.Attempt {
	by := builtin.Bare
	interior := auglag.Interior{MaxFlops: stabilised.ExcessiveFlops}
	usual := marquardt{gauge: &f.gauge, final: &f.final, reached: &f.reached}
	// Inequalities are often only guards. Then damped steps are surer than a barrier, which cannot reach an exact fit.
	var quick []strategy.Attempt
	if !hasEquation(run.Limits) {
		quick = []strategy.Attempt{{Method: usual, Preliminary: true}}
	}
	switch p := run.Problem(); {
	case p.Cons == nil && p.Linear == nil:
		relative, krylov := usual, usual
		relative.relative, krylov.krylov = true, true
		return []strategy.Attempt{
			{Method: usual},
			{Method: beyondValley{usual, &f.gauge.valley}},
			{Method: relative},
			{Method: krylov, FromBest: true, MatrixFree: true},
		}
	case p.Hess == nil:
		return append(quick, strategy.Attempt{Method: by(auglag.Classical{})})
	}
	return slices.Concat(quick, []strategy.Attempt{
		{Method: handover{by(interior), &f.reached}},
		{Method: by(sqp.SQP{}), FromBest: true},
		{Method: by(interior), OtherUnits: true},
		{Method: by(auglag.Classical{}), MatrixFree: true},
		{Method: by(interior), Nudge: 0.1},
	})
}

func hasEquation(limits solve.Limits) bool {
	for i, lower := range limits.Lower {
		if lower == limits.Upper[i] {
			return true
		}
	}
	return false
}
