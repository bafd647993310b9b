package classic

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/descent"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/linesearch"
	"github.com/saddleopt/saddle/sparse"
)

// scheme is the part in which the primal methods differ: their direction, and their return to the feasible set.
type scheme interface {
	// direction sets the direction and the iterate's multipliers. It returns the first step to try and the longest.
	// The last step had the given length, or 0 if there was none.
	direction(last float64) (first, longest float64)

	// restore makes the trial point feasible, and reports whether it could.
	restore() bool
}

// primal is a method whose iterates are all feasible (Lecture 9).
type primal struct {
	run        *solve.Run
	jacobian   *sparse.CSR
	phaseOne   *phaseOne
	scheme     scheme
	rule       linesearch.Rule
	now, trial *solve.Point
	d          []float64

	// The search is on f + heldᵀ(c - targets), which equals f where the working set is
	// at its limits, and cancels to first order the error that restoration leaves.
	held, targets []float64

	gradient        []float64
	slope, length   float64
	longestFeasible float64 // the longest trial that was feasible
	trials          int
}

func newPrimal(run *solve.Run, rule linesearch.Rule, newScheme func(*primal) (scheme, error)) (_ solve.Plan, err error) {
	if err := cmp.Or(setUp(run), stabilised.Suits(run)); err != nil {
		return solve.Plan{}, err
	}
	n, m := run.Dims()
	w := &primal{run: run, rule: cmp.Or[linesearch.Rule](rule, linesearch.Armijo{}), now: run.NewPoint(), trial: run.NewPoint()}
	w.d, w.gradient, w.held, w.targets = make([]float64, n), make([]float64, n), make([]float64, m), make([]float64, m)
	w.jacobian, err = run.Jacobian()
	if err != nil {
		return solve.Plan{}, err
	}
	w.phaseOne, err = newPhaseOne(run)
	if err != nil {
		return solve.Plan{}, err
	}
	w.scheme, err = newScheme(w)
	return planOf(w), err
}

// Iterate implements [solve.Workspace].
func (w *primal) Iterate(start solve.Start) (solve.Status, error) {
	if status, err := w.phaseOne.findStart(w.now, start.X, 0); status != solve.Unfinished || err != nil {
		return status, err
	}
	var report solve.Step
	watch := descent.NewWatch()
	for {
		first, longest := w.scheme.direction(report.Length)
		residuals, status := w.run.Check(w.now, report, false)
		if status != solve.Unfinished {
			return status, nil
		}
		watch.Record(w.now.F, residuals.Optimality())
		report = w.step(first, longest)
		if watch.Stalled() || report.Length == 0 {
			return solve.Stalled, nil
		}
	}
}

func (w *primal) step(first, longest float64) solve.Step {
	w.slope = w.slopeAt(w.now)
	w.trials, w.longestFeasible = 0, 0
	start := linesearch.Start{Value: w.value(w.now), Slope: w.slope, First: first, Max: longest, Noise: descent.NoiseShare * math.Abs(w.now.F)}
	for w.slope < 0 {
		found, ok := w.rule.Search(w, start)
		if !ok && 0 < w.longestFeasible && w.longestFeasible < min(start.First, start.Max) {
			// Where f changes only by rounding, a step rule accepts a shortened step only near a minimum.
			// The constraints shortened this one, so search again with it as the full step.
			start.First, start.Max = w.longestFeasible, w.longestFeasible
			continue
		}
		if !ok {
			break
		}
		if found.Step != w.length {
			w.Value(found.Step)
		}
		if finite := w.run.Derivatives(w.trial); finite {
			w.now, w.trial = w.trial, w.now
			return solve.Step{Length: found.Step, Norm: vec.MaxAbs(w.d), Trials: w.trials}
		}
		start.First, start.Max = found.Step/2, found.Step/2
	}
	return solve.Step{}
}

// Value implements linesearch.Line.
func (w *primal) Value(step float64) (value, predicted float64) {
	w.length = step
	w.trials++
	floats.AddScaledTo(w.trial.X, w.now.X, step, w.d)
	w.run.Project(w.trial.X)
	if floats.Equal(w.trial.X, w.now.X) {
		return w.value(w.now), 0
	}
	if feasible := w.evaluateTrial(); !feasible {
		return math.Inf(1), step * w.slope
	}
	w.longestFeasible = max(w.longestFeasible, step)
	return w.value(w.trial), step * w.slope
}

// evaluateTrial evaluates the trial point and makes it feasible, and reports whether it could.
func (w *primal) evaluateTrial() (feasible bool) {
	if vec.FirstNonFinite(w.trial.X) >= 0 {
		return false
	}
	if finite := w.run.Values(w.trial); !finite {
		return false
	}
	return w.scheme.restore()
}

// Slope implements linesearch.Line.
func (w *primal) Slope() float64 {
	if finite := w.run.Derivatives(w.trial); !finite {
		return math.NaN()
	}
	return w.slopeAt(w.trial)
}

func (w *primal) value(p *solve.Point) float64 {
	value := p.F
	for i, y := range w.held {
		value += y * (p.C[i] - w.targets[i])
	}
	return value
}

func (w *primal) slopeAt(p *solve.Point) float64 {
	w.run.JacTransProd(w.gradient, p, w.held)
	floats.Add(w.gradient, p.Grad)
	return floats.Dot(w.gradient, w.d)
}
