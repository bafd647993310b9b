package classic

import (
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/descent"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/linesearch"
)

// widestMargin is the farthest from a bound that a variable is sent to it (Bertsekas 1982).
const widestMargin = 1e-3

// metric is a positive definite matrix A that stands for the Hessian.
type metric interface {
	// direction sets v.Direction = -A⁻¹ v.gradient in the free variables. It returns the step rule and its first step.
	direction(v *variableMetric) (rule linesearch.Rule, first float64)
}

// variableMetric is Algorithms 4.2.1 and 6.2.1, with a search that follows the projection onto the bounds.
type variableMetric struct {
	*descent.State
	metric   metric
	fresh    bool // there is no last step to learn from
	free     []bool
	gradient []float64 // zero in the other variables
}

func newVariableMetric(run *solve.Run, newMetric func(n int) (metric, error)) (solve.Plan, error) {
	if err := descent.NeedBounds(run); err != nil {
		return solve.Plan{}, err
	}
	if err := setUp(run); err != nil {
		return solve.Plan{}, err
	}
	state, err := descent.New(run, 0)
	if err != nil {
		return solve.Plan{}, err
	}
	n, _ := run.Dims()
	v := &variableMetric{State: state, free: make([]bool, n), gradient: make([]float64, n)}
	v.metric, err = newMetric(n)
	plan := planOf(v)
	newtonSteps := run.HasHessian() // only Newton's metrics have asked for it
	plan.Scaling.UsesHessian, plan.Scaling.Invariant = newtonSteps, newtonSteps
	return plan, err
}

// Iterate implements [solve.Workspace].
func (v *variableMetric) Iterate(start solve.Start) (solve.Status, error) {
	if err := v.Begin(start); err != nil {
		return solve.Unfinished, err
	}
	v.fresh = true
	for {
		if status := v.Check(); status != solve.Unfinished {
			return status, nil
		}
		if moved := v.stepOrRestart(); !moved {
			return solve.Stalled, nil
		}
		v.fresh = false
	}
}

// stepOrRestart follows a failed step by one with a fresh metric, and then by one that allows for more noise in f.
func (v *variableMetric) stepOrRestart() (moved bool) {
	for {
		if moved := v.step(); moved {
			return true
		}
		if v.fresh {
			if loosened := v.Loosen(); !loosened {
				return false
			}
		}
		v.fresh = true
	}
}

func (v *variableMetric) step() bool {
	x, g, d, lower, upper := v.Now.X, v.Now.Grad, v.Direction, v.Run.Bounds.Lower, v.Run.Bounds.Upper
	margin := min(widestMargin, v.Residual)
	for j := range x {
		v.free[j] = !(g[j] > 0 && x[j] <= lower[j]+margin || g[j] < 0 && x[j] >= upper[j]-margin || lower[j] == upper[j])
		v.gradient[j] = g[j] * vec.Flag(v.free[j])
	}
	rule, first := v.metric.direction(v)
	slope := 0.0
	for j := range x {
		if !v.free[j] {
			d[j] = descent.Toward(x[j], vec.BySign(g[j], upper[j], lower[j]), lower[j], upper[j])
		}
		if descent.Reach(x[j], d[j], lower[j], upper[j]) > 0 {
			slope += g[j] * d[j]
		}
	}
	return v.Search(rule, linesearch.Start{Slope: slope, First: first})
}
