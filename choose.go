package saddle

import (
	"cmp"
	"slices"

	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/equations"
	"github.com/saddleopt/saddle/internal/linalg/compact"
	"github.com/saddleopt/saddle/internal/method/asymptotes"
	"github.com/saddleopt/saddle/internal/method/builtin"
	"github.com/saddleopt/saddle/internal/method/krylov"
	"github.com/saddleopt/saddle/internal/method/square"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/method/step"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/checkpoint"
	"github.com/saddleopt/saddle/internal/solve/strategy"
	"github.com/saddleopt/saddle/lbfgs"
	"github.com/saddleopt/saddle/newton"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/spg"
	"github.com/saddleopt/saddle/sqp"
)

// A matrix that comes without a pattern is formed, from products or differences, up to this many variables.
const smallProblem = 50

// When each gradient costs n evaluations, the algebra of a long quasi-Newton history is cheap beside them.
const costlyPairs = 100

// A small problem with gradients gets this many pairs. On CUTEst, 50 save 3% of the calls, and run out of time more often.
const smallProblemPairs = 20

// A first attempt by Krylov steps gives way after so many. It takes 10 to 40 on the problems that suit it.
const krylovIterations = 200

// The augmented Lagrangian gets this many calls before them, which is about the cost of Krylov steps on the smallest mesh.
const briefCalls = 2000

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
	return builtin.Prepare(run, a.checkOptions(), func(driver *solve.Run) (solve.Plan, error) {
		return strategy.New(driver, a.attempts(driver), stabilised.Refused)
	})
}

// checkOptions looks at every method, so that a mistake shows whichever is chosen.
func (a Auto) checkOptions() error {
	for _, method := range []Method{a.Interior, a.Classical, a.SQP, a.Newton, a.LBFGSB, a.SPG, a.Equations} {
		if err := builtin.CheckOptions(method); err != nil {
			return err
		}
	}
	return nil
}

// quasiNewtonFirst returns an attempt with a limited-memory Hessian, if the interior method would difference a whole one at each step.
func (a Auto) quasiNewtonFirst(run *solve.Run) []strategy.Attempt {
	if a.Interior.Memory > 0 || !strategy.LacksCurvature(run) {
		return nil
	}
	a.Interior.Memory = smallProblemPairs
	attempt := strategy.QuasiNewton(builtin.Bare(a.Interior))
	attempt.Preliminary = true
	return []strategy.Attempt{attempt}
}

// multigridOnHessian returns an attempt by truncated Newton steps, if the Hessian may be that of a large mesh.
// It gives way once it has cost as much as factorisations would have.
func (a Auto) multigridOnHessian(run *solve.Run) []strategy.Attempt {
	flops := krylov.HessianFlops(run)
	if flops == 0 || a.Interior.NewKKT != nil || a.Newton.Steps != newton.Auto {
		return nil
	}
	a.Newton.Steps = newton.Truncated
	return []strategy.Attempt{{
		Method: builtin.Bare(a.Newton), Preliminary: true, Suits: krylov.HessianSuits,
		Work: stabilised.WorkOfSolve(flops), Since: checkpoint.LayoutWithEstimates,
	}}
}

// krylovSteps returns an attempt by the interior method without a factorisation, unless its options rule that out.
func (a Auto) krylovSteps(attempt strategy.Attempt) []strategy.Attempt {
	if a.Interior.NewKKT != nil || a.Interior.Memory > 0 {
		return nil
	}
	a.Interior.Krylov = true
	attempt.Method, attempt.Since = builtin.Bare(a.Interior), checkpoint.LayoutWithEstimates
	return []strategy.Attempt{attempt}
}

// multigridOnStates returns such an attempt if the constraints may be a differential equation on a large mesh.
func (a Auto) multigridOnStates(run *solve.Run) []strategy.Attempt {
	flops := krylov.JacobianFlops(run)
	if flops == 0 || run.Problem().Differences() {
		return nil
	}
	return a.krylovSteps(strategy.Attempt{Preliminary: true, Suits: krylov.JacobianSuits, Work: stabilised.WorkOfSolve(flops), Iterations: krylovIterations})
}

// krylovOnSeparable returns one if the problem may be one of tracking. Each of its steps solves across the whole mesh.
// The augmented Lagrangian need not if the target can nearly be reached, so that has a short turn first.
func (a Auto) krylovOnSeparable(run *solve.Run, standIn bool) []strategy.Attempt {
	if equations := krylov.IsMostlyEquations(run); !equations {
		return nil
	}
	brief := strategy.Attempt{Preliminary: true, Suits: krylov.IsSeparable, MatrixFree: true, StandIn: standIn, Since: checkpoint.LayoutWithEstimates}
	steps := a.krylovSteps(brief)
	if steps == nil {
		return nil
	}
	steps[0].Iterations = krylovIterations
	brief.Method, brief.Work = builtin.Bare(a.Classical), run.WorkOfCalls(briefCalls)
	return []strategy.Attempt{brief, steps[0]}
}

// quasiNewtonInSlices returns an attempt with a limited-memory Hessian, if the processes have gradients and a few constraints.
func (a Auto) quasiNewtonInSlices(run *solve.Run) []strategy.Attempt {
	p := run.Problem()
	if !run.LacksMatrices() || a.Interior.NewKKT != nil || a.Interior.Krylov {
		return nil
	}
	secondOrder := a.Interior.Memory == 0 && (p.Hess != nil || p.HessProd != nil || p.Precond != nil)
	if suits := !run.Anywhere(secondOrder) && step.SuitsSlices(run); !suits {
		return nil
	}
	a.Interior.Memory = cmp.Or(a.Interior.Memory, compact.UsualPairs)
	return []strategy.Attempt{{Method: builtin.Bare(a.Interior), Preliminary: true, Since: checkpoint.LayoutWithEstimates}}
}

// withoutMatrices returns the attempts for constraints that have only products.
func (a Auto) withoutMatrices(run *solve.Run) []strategy.Attempt {
	classical := []strategy.Attempt{{Method: builtin.Bare(a.Classical)}}
	if run.Projected() {
		return classical
	}
	return slices.Concat(a.quasiNewtonInSlices(run), a.krylovOnSeparable(run, false), classical, a.krylovSteps(strategy.Attempt{}))
}

// attempts returns the method that suits the problem, and then its fallbacks.
func (a Auto) attempts(run *solve.Run) []strategy.Attempt {
	p, spread := run.Problem(), run.Settings.Reducer != nil
	n, m := run.Dims()
	constrained := m > 0 || spread && p.Cons != nil // a process may hold none of the constraints
	hasHessian := p.Hess != nil || p.HessPattern != nil
	hasJacobian := run.HasJacobian() || p.JacPattern != nil || n <= smallProblem
	by := builtin.Bare

	switch {
	case p.Complements != nil:
		return []strategy.Attempt{
			{Method: by(a.Equations)},
			{Method: by(a.Equations), Nudge: 0.1},
			{Method: by(a.Equations), Nudge: 1},
		}
	case run.Coupled(): // the blocks of package block, on several processes
		return []strategy.Attempt{
			{Method: by(a.Interior)},
			{Method: by(a.Interior), OtherUnits: true, Again: true},
			{Method: by(a.Interior), Scatter: true, Replaces: 3},
		}
	case constrained && p.Project == nil && krylov.IsWanted(p) && a.Interior.Memory == 0:
		return []strategy.Attempt{{Method: by(a.Interior)}, {Method: by(a.Classical)}}
	case constrained && (p.Project != nil || spread || !hasJacobian):
		return a.afterAsymptotes(run, a.withoutMatrices(run))
	case constrained:
		onMesh := a.multigridOnStates(run)
		// Differences of differences would cost too much, and magnify the noise.
		if p.Differences() && p.Hess == nil && p.HessProd == nil {
			pairs := compact.UsualPairs
			if p.Grad == nil && p.FuncGrad == nil || n <= smallProblem {
				pairs = costlyPairs
			}
			a.Interior.Memory = cmp.Or(a.Interior.Memory, pairs)
			a.Classical.Inner = cmp.Or[Method](a.Classical.Inner, a.LBFGSB)
		}
		if !hasHessian && n > smallProblem && a.Interior.Memory == 0 {
			a.Interior.Memory = compact.UsualPairs
		}
		a.Interior.MaxFlops = cmp.Or(a.Interior.MaxFlops, stabilised.ExcessiveFlops)
		a.SQP.Memory = cmp.Or(a.SQP.Memory, a.Interior.Memory)
		var asEquations, continuation []strategy.Attempt
		if a.Interior.NewKKT == nil && square.Suits(run) {
			asEquations = []strategy.Attempt{
				{Method: square.Newton{}, Preliminary: true},             // a flowsheet needs no barrier
				{Method: square.Newton{Blocks: true}, Preliminary: true}, // each unit is undefined until the one before is solved
			}
			continuation = []strategy.Attempt{{Method: square.Continuation{}}} // a fold lies between the start and the root
		}
		return a.afterAsymptotes(run, slices.Concat(onMesh, asEquations, a.quasiNewtonFirst(run), []strategy.Attempt{{Method: by(a.Interior)}}, continuation, []strategy.Attempt{
			{Method: by(a.Interior), OtherUnits: true, Again: true}, // the start misled the choice of units
		}, a.krylovOnSeparable(run, true), []strategy.Attempt{
			{Method: by(a.Classical), MatrixFree: true},          // the constraints are degenerate, or the factor is too large
			{Method: by(a.SQP), FromBest: true},                  // the bounds leave no interior
			{Method: by(a.Interior), Scatter: true, Replaces: 6}, // the violation has a local minimum near the start
		}))
	case p.Project != nil:
		return []strategy.Attempt{{Method: by(a.SPG)}}
	case p.Hess != nil && !spread && a.Interior.Memory == 0:
		if p.HessPattern != nil {
			a.Interior.MaxFlops = cmp.Or(a.Interior.MaxFlops, stabilised.AffordableFlops(p.HessPattern.Len()+n))
		}
		return append(a.multigridOnHessian(run), []strategy.Attempt{
			{Method: by(a.Interior)},
			{Method: by(a.Newton), FromBest: true, MatrixFree: true}, // a narrow valley needs a trust region
			{Method: by(a.Interior), OtherUnits: true, Again: true},
			{Method: by(a.Newton)}, // the barrier led into a worse valley
		}...)
	case a.Interior.Memory == 0 && (p.Hess != nil || p.HessProd != nil || p.Precond != nil):
		return []strategy.Attempt{{Method: by(a.Newton)}}
	}
	return []strategy.Attempt{{Method: by(a.LBFGSB)}}
}

// afterAsymptotes puts the method of moving asymptotes before the attempts, if the problem is of its kind.
func (a Auto) afterAsymptotes(run *solve.Run, attempts []strategy.Attempt) []strategy.Attempt {
	if suits := asymptotes.Suits(run); !suits || a.Interior.NewKKT != nil {
		return attempts
	}
	attempts[0].TakesOver = true
	return slices.Insert(attempts, 0, strategy.Attempt{Method: asymptotes.Method{Impatient: true}, Preliminary: true, Since: checkpoint.LayoutWithEstimates})
}
