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

	// The damping rises to dampingMargin times what would have been conservative,
	// and falls by at most dampingDecay in an iteration, as in Svanberg (2002).
	dampingMargin, dampingDecay = 1.1, 0.1

	// It rises by at most this many times the function's mean term, so that one wild value does not end all progress.
	dampingGrowth = 10

	// A value is uncertain by this share of itself and of its terms.
	valueRounding = 100 * vec.Epsilon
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
		if norm == 0 {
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
	w.rows.share(w.rows.trial, w.trial.C)
	w.findErrors()
	w.weighViolations()
	strict := w.options.Conservative || w.progress.mayCycle()
	accepted = w.isConservative() || !strict && w.meritFalls()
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
	m := w.model
	if w.dual.reach == 0 {
		return
	}
	for i, err := range w.errors {
		exact := m.damping[i] + err/w.dual.reach
		switch {
		case err > 0 && m.scale(i) == 0:
			m.damping[i] = dampingMargin * exact
		case err > 0:
			m.damping[i] = min(dampingMargin*exact, dampingGrowth*m.scale(i)/m.variables)
		case accepted:
			m.damping[i] = max(exact, dampingDecay*m.damping[i])
		}
	}
}
