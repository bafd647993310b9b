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

// course is what tells the primal methods apart.
type course interface {
	// direct sets the direction and the iterate's multipliers. It returns the first step to try and the longest.
	// The last step had the given length, or 0 if there was none.
	direct(last float64) (first, longest float64)

	// settle makes the trial point feasible, if it can.
	settle() bool
}

// primal is a method whose iterates are all feasible (Lecture 9).
type primal struct {
	run        *solve.Run
	jacobian   *sparse.CSR
	entrance   *entrance
	course     course
	rule       linesearch.Rule
	now, trial *solve.Point
	d          []float64

	// The search is on f + heldᵀ(c - targets), which equals f on the surface and hides the error in reaching it.
	held, targets []float64

	gradient      []float64
	slope, length float64
	admitted      float64 // the longest trial that was feasible
	trials        int
}

func newPrimal(run *solve.Run, rule linesearch.Rule, newCourse func(*primal) (course, error)) (_ solve.Workspace, err error) {
	if err := cmp.Or(admit(run), stabilised.Suits(run)); err != nil {
		return nil, err
	}
	n, m := run.Dims()
	w := &primal{run: run, rule: cmp.Or[linesearch.Rule](rule, linesearch.Armijo{}), now: run.NewPoint(), trial: run.NewPoint()}
	w.d, w.gradient, w.held, w.targets = make([]float64, n), make([]float64, n), make([]float64, m), make([]float64, m)
	if w.jacobian, err = run.Jacobian(); err != nil {
		return nil, err
	}
	if w.entrance, err = newEntrance(run); err != nil {
		return nil, err
	}
	w.course, err = newCourse(w)
	return w, err
}

// Iterate implements [solve.Workspace].
func (w *primal) Iterate(start solve.Start) (solve.Status, error) {
	if status, err := w.entrance.enter(w.now, start.X, 0); status != solve.Unfinished || err != nil {
		return status, err
	}
	for report, watch := (solve.Step{}), descent.NewWatch(); ; {
		first, longest := w.course.direct(report.Length)
		residuals, status := w.run.Check(w.now, report, false)
		if status != solve.Unfinished {
			return status, nil
		}
		stalled := watch.Stalled(w.now.F, residuals.Optimality())
		if report = w.step(first, longest); stalled || report.Length == 0 {
			return solve.Stalled, nil
		}
	}
}

func (w *primal) step(first, longest float64) solve.Step {
	w.slope, w.trials, w.admitted = w.slopeAt(w.now), 0, 0
	start := linesearch.Start{Value: w.value(w.now), Slope: w.slope, First: first, Max: longest, Noise: descent.NoiseShare * math.Abs(w.now.F)}
	for w.slope < 0 {
		found, ok := w.rule.Search(w, start)
		if !ok && 0 < w.admitted && w.admitted < min(start.First, start.Max) {
			// The constraints shortened the step, so it need not be near a minimum, as a rule demands among rounding errors.
			start.First, start.Max = w.admitted, w.admitted
			continue
		} else if !ok {
			break
		}
		if found.Step != w.length {
			w.Value(found.Step)
		}
		if w.run.Derivatives(w.trial) {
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
	if w.run.Project(floats.AddScaledTo(w.trial.X, w.now.X, step, w.d)); floats.Equal(w.trial.X, w.now.X) {
		return w.value(w.now), 0
	}
	if vec.FirstNonFinite(w.trial.X) >= 0 || !w.run.Values(w.trial) || !w.course.settle() {
		return math.Inf(1), step * w.slope
	}
	w.admitted = max(w.admitted, step)
	return w.value(w.trial), step * w.slope
}

// Slope implements linesearch.Line.
func (w *primal) Slope() float64 {
	if !w.run.Derivatives(w.trial) {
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
