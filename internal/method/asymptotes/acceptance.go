package asymptotes

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
)

const (
	// A step is given up after so many trial points. Each failure shortens it, usually by much more than half.
	maxTrials = 40

	// The spans shrink by this factor if a function is not finite at the trial point.
	retreat = 0.25

	// A step that is not conservative must gain this share of the predicted fall in the merit function.
	requiredGain = 0.01

	// A violation weighs this many times its multiplier, and keeps at least weightMemory of its last weight.
	weightMargin, weightMemory = 1.5, 0.25

	// A slack row may be violated by this many times its slack and its predicted change. The way back from further takes long.
	largestOverrun = 3

	// A value is uncertain by this share of itself. That of a finite element model with 10⁴ unknowns is off by about 1e-12.
	valueRounding = 1e-10
)

// step solves subproblems, each more cautious than the last, until one gives the next iterate.
func (w *workspace) step() (moved bool) {
	for trials := 1; trials <= maxTrials && !w.run.Exhausted; trials++ {
		w.dual.solve()
		w.run.Counts.InnerIterations += w.dual.passes
		norm := w.model.propose(w.trial.X, w.dual.y)
		if !vec.Finite(norm) {
			return false
		}
		w.report = solve.Step{Norm: norm, Length: 1, DualLength: 1, Trials: trials}
		if norm == 0 && trials > 1 {
			return false
		}
		if norm == 0 { // the iterate is the subproblem's solution, and may lack only its multipliers
			changed := w.takeMultipliers(w.now)
			return w.run.Anywhere(changed)
		}
		if accepted := w.try(); accepted {
			w.now, w.trial = w.trial, w.now
			w.takeMultipliers(w.now)
			w.dual.revisePrices()
			return true
		}
	}
	return false
}

// takeMultipliers gives a point those of the subproblem, and reports whether any has changed.
func (w *workspace) takeMultipliers(p *solve.Point) (changed bool) {
	for i, old := range p.Y {
		p.Y[i] = w.rows.side[i] * w.dual.y[i]
		changed = changed || p.Y[i] != old
	}
	return changed
}

// try evaluates the trial point, and corrects the approximations by what it finds.
func (w *workspace) try() (accepted bool) {
	if finite := w.run.Values(w.trial); !finite {
		w.model.contract(retreat)
		return false
	}
	w.rows.Share(w.rows.trial, w.trial.C)
	w.findErrors()
	w.weighViolations()
	strict := w.options.Conservative || w.progress.mayCycle()
	accepted = w.isConservative() || !strict && !w.overrunsSlackRow() && w.meritFalls()
	w.correctDamping(accepted)
	if !accepted {
		return false
	}
	finite := w.run.Derivatives(w.trial)
	if !finite {
		w.model.contract(retreat)
	}
	return finite
}

// findErrors compares each function with its approximation. What rounding or noise explains is no error.
func (w *workspace) findErrors() {
	r := w.rows
	clear(w.errors)
	w.errors[0] = w.run.ObjectiveNoise()
	for i := range w.now.C {
		w.errors[1+i] = w.run.ConstraintNoise(i)
	}
	if w.run.MayBeNoisy() {
		w.run.Reduce(nil, w.errors)
	}
	w.errors[0] = visible(w.trial.F-w.now.F-w.dual.objective, w.now.F, w.errors[0])
	for i, c := range r.value {
		w.errors[1+i] = visible(r.side[i]*(r.trial[i]-c)-w.dual.row[i], c, w.errors[1+i])
	}
}

func visible(err, value, noise float64) float64 {
	if math.Abs(err) <= valueRounding*math.Abs(value)+2*noise {
		return 0
	}
	return err
}

// isConservative reports whether no function is above its approximation, except rows that are met anyway.
func (w *workspace) isConservative() bool {
	for i, c := range w.rows.trial {
		if w.errors[1+i] > 0 && w.rows.excess(i, c) > 0 {
			return false
		}
	}
	return w.errors[0] <= 0
}

// overrunsSlackRow reports whether a row without a multiplier, which the merit function does not see, is violated by far more than its slack was.
func (w *workspace) overrunsSlackRow() bool {
	for i, y := range w.dual.y {
		slack := -w.rows.excess(i, w.rows.value[i])
		if y == 0 && slack > 0 && w.rows.excess(i, w.rows.trial[i]) > largestOverrun*(slack+math.Abs(w.dual.row[i])) {
			return true
		}
	}
	return false
}

func (w *workspace) weighViolations() {
	for i, y := range w.dual.y {
		w.weights[i] = max(min(weightMargin*y, w.dual.price[i]), weightMemory*w.weights[i])
	}
}

// meritFalls tests the objective plus the weighted violations.
func (w *workspace) meritFalls() bool {
	predicted := w.dual.objective
	actual := predicted + w.errors[0]
	for i, weight := range w.weights {
		before := w.rows.excess(i, w.rows.value[i])
		after := before + w.dual.row[i]
		predicted += weight * (max(0, after) - max(0, before))
		actual += weight * (max(0, after+w.errors[1+i]) - max(0, before))
	}
	return actual <= requiredGain*min(0, predicted)
}

// correctDamping moves each function's damping towards what would have made its approximation exact. It falls only with a step.
func (w *workspace) correctDamping(accepted bool) {
	for i, err := range w.errors {
		if err > 0 || accepted {
			w.model.absorb(i, err, w.dual.reach)
		}
	}
}

// valuesShowNothing reports whether rounding hid the error of the last step in the Lagrangian.
func (w *workspace) valuesShowNothing() bool {
	for i, y := range w.dual.y {
		if y > 0 && w.errors[1+i] != 0 {
			return false
		}
	}
	return w.errors[0] == 0
}
