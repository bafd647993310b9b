package fit

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
)

const (
	// A step is accepted if the objective falls by the first share of the prediction, and is corrected if by less than the second.
	acceptableRatio, goodRatio = 1e-3, 0.75

	// A correction of more than this share of the step shows that second order is not enough (Transtrum and Sethna 2012).
	largestCorrection = 0.5

	// A step that leaves a parameter less than this share of its effect has thrown it onto a plateau, from which no gradient leads back.
	collapsedShare = 1e-4

	// A step is solved again at most so many times with the parameters that it takes past their bounds held there.
	maxBoundPasses = 3

	// Without factors, the residual of a step's linear system is this share of the gradient.
	stepTolerance = 1e-3

	// The damping falls by at most the first factor after a step, or by the second if the model was nearly exact.
	usualFall, fastFall, exactRatio = 3, 10, 0.02

	// No step of any effect is left at this damping.
	mostDamping = 1e40
)

// advance raises the damping until a step is accepted, and reports whether one was.
func (w *workspace) advance() (moved bool, err error) {
	if w.undamped {
		w.linear.byQR = w.illConditioned
		moved, err = w.try(0)
		w.linear.byQR = false
	}
	for growth := 2.0; !moved && err == nil && w.damping < mostDamping; growth *= 2 { // Nielsen 1999
		for j, scale := range w.linear.scale {
			ratio := w.metric[j] / scale
			w.linear.damping[j] = vec.Clip(w.damping*ratio*ratio, leastDamping, mostDamping)
		}
		if _, err := w.propose(); err != nil {
			return false, err
		}
		if slices.Equal(w.trial.X, w.now.X) && w.predicted <= w.blur {
			return false, nil
		}
		moved, err = w.try(w.damping)
		if !moved {
			w.damping *= growth
		}
	}
	return moved, err
}

// release frees the parameters that the gradient does not press against a bound.
func (w *workspace) release() {
	bounds := w.run.Bounds
	for j, x := range w.now.X {
		slope := w.linear.grad[j]
		w.linear.free[j] = !(x == bounds.Lower[j] && slope >= 0 || x == bounds.Upper[j] && slope <= 0)
	}
}

// propose sets the step and the trial point for the linear problem's damping, and returns the predicted fall of the objective.
func (w *workspace) propose() (fall float64, err error) {
	l := w.linear
	w.release()
	clear(w.step)
	copy(w.trial.X, w.now.X)
	floats.ScaleTo(w.correction, -1, l.grad)
	for pass := 0; ; pass++ {
		if _, err := l.solve(w.correction, w.correction, stepTolerance); err != nil {
			return 0, err
		}
		floats.Add(w.step, w.correction)
		clipped := w.place(w.step)
		if !clipped || pass == maxBoundPasses {
			w.predicted = w.predict(pass == 0)
			return w.predicted, nil
		}
		l.Apply(w.correction, w.step)
		floats.Add(w.correction, l.grad)
		floats.Scale(-1, w.correction)
	}
}

// place sets the trial point. It cuts the step at the bounds, holds the parameters that reach them, and reports whether any did.
func (w *workspace) place(step []float64) (clipped bool) {
	l, bounds := w.linear, w.run.Bounds
	for j, x := range w.now.X {
		if !l.free[j] {
			continue
		}
		to := x + step[j]/l.scale[j]
		w.trial.X[j] = vec.Clip(to, bounds.Lower[j], bounds.Upper[j])
		if to < bounds.Lower[j] || to > bounds.Upper[j] {
			step[j] = (w.trial.X[j] - x) * l.scale[j]
			l.free[j], clipped = false, true
		}
	}
	return clipped
}

// predict returns -gᵀp - ½‖Jp‖². A step p that minimises the damped model along itself needs no product for that.
func (w *workspace) predict(minimises bool) float64 {
	l := w.linear
	slope := floats.Dot(l.grad, w.step)
	if !minimises {
		l.product(l.byRow, w.step)
		return -slope - floats.Dot(l.byRow, l.byRow)/2
	}
	penalty := 0.0
	for j, p := range w.step {
		penalty += l.damping[j] * p * p
	}
	return (penalty - slope) / 2
}

// try evaluates the trial point, and moves there if it is good enough.
func (w *workspace) try(damping float64) (moved bool, err error) {
	if !(w.predicted > 0) || vec.FirstNonFinite(w.trial.X) >= 0 {
		return false, nil
	}
	w.report.Kind = ""
	fall := w.evaluate()
	visible := w.predicted > w.blur
	if visible && fall < goodRatio*w.predicted && vec.Finite(fall) {
		fall, err = w.correct(fall)
	}
	if err != nil {
		return false, err
	}
	acceptable := fall >= acceptableRatio*w.predicted || !visible && fall >= -w.blur
	if !acceptable {
		return false, w.run.Poll()
	}
	if finite := w.run.Derivatives(w.trial); !finite || w.hasCollapsed() {
		return false, w.returnToIterate()
	}
	if !visible {
		fall = w.fallByGradients()
	}
	w.accept(fall/w.predicted, visible)
	w.report.Regularization = damping
	return true, nil
}

// returnToIterate restores the Jacobian, whose storage the trial point has taken.
func (w *workspace) returnToIterate() error {
	if finite := w.run.Evaluate(w.now); !finite {
		return cmp.Or(w.run.Poll(), w.run.Fault())
	}
	w.linear.load(w.objective.last)
	return w.run.Poll()
}

// evaluate returns the fall of the objective at the trial point, which is -Inf if it is undefined there.
func (w *workspace) evaluate() (fall float64) {
	w.report.Trials++
	if finite := w.run.Values(w.trial); !finite {
		return math.Inf(-1)
	}
	return w.now.F - w.trial.F
}

// correct bends the step to follow a curved valley. The residuals at the trial point show their second derivative along
// the step, and the same factors give the change that offsets it. It keeps the better point, and returns the fall there.
func (w *workspace) correct(fall float64) (float64, error) {
	l := w.linear
	l.product(l.byRow, w.step)
	for i, r := range w.objective.residuals.values() {
		l.byRow[i] -= l.roots[i] * (r - l.point.C[i])
	}
	l.transposedProduct(w.correction, l.byRow)
	if _, err := l.solve(w.correction, w.correction, stepTolerance); err != nil {
		return fall, err
	}
	if !(w.length(w.correction) <= largestCorrection*w.length(w.step)) {
		return fall, nil
	}
	copy(w.straight, w.trial.X)
	for j, change := range w.correction {
		w.trial.X[j] += change / l.scale[j]
	}
	w.run.Project(w.trial.X)
	straightF := w.trial.F
	if bent := w.evaluate(); bent > fall {
		w.report.Kind = "curved"
		return bent, nil
	}
	copy(w.trial.X, w.straight)
	w.trial.F = straightF
	return fall, nil
}

// length returns ‖D Δx‖ for a step.
func (w *workspace) length(step []float64) float64 {
	squares := 0.0
	for j, p := range step {
		p *= w.metric[j] / w.linear.scale[j]
		squares += p * p
	}
	return math.Sqrt(squares)
}

// hasCollapsed reports whether a parameter has lost its effect by its own move, short of a bound.
func (w *workspace) hasCollapsed() bool {
	l, columns := w.linear, w.objective.last.columns
	for j, x := range w.now.X {
		far := math.Abs(w.trial.X[j]-x) > math.Abs(x)/2 && w.trial.X[j] != w.run.Bounds.Lower[j] && w.trial.X[j] != w.run.Bounds.Upper[j]
		if far && l.grad[j] != 0 && columns[j] < collapsedShare*l.scale[j]*math.Sqrt(w.trial.F/w.now.F) {
			return true
		}
	}
	return false
}

// fallByGradients is the trapezoidal rule, which still has digits when the values of the objective no longer differ.
func (w *workspace) fallByGradients() (fall float64) {
	for j, x := range w.now.X {
		fall += (w.now.Grad[j] + w.trial.Grad[j]) * (x - w.trial.X[j]) / 2
	}
	return fall
}

// accept moves to the trial point, and adapts the damping to the ratio of the actual fall to the predicted one.
func (w *workspace) accept(ratio float64, visible bool) {
	t := 2*max(ratio, -0.5) - 1
	factor := max(1.0/usualFall, 1-t*t*t)
	if math.Abs(ratio-1) < exactRatio {
		factor = 1.0 / fastFall
	}
	w.damping = max(w.damping*factor, leastDamping*leastDamping)
	w.report = solve.Step{Kind: w.report.Kind, Trials: w.report.Trials, Length: 1, Norm: floats.Distance(w.trial.X, w.now.X, math.Inf(1))}
	w.now, w.trial = w.trial, w.now
	w.linearise()

	const clearlyLess = 0.95
	w.idle++
	if slope := w.slope(); visible || slope < clearlyLess*w.leastSlope {
		w.leastSlope, w.idle = slope, 0
	}
}
