package fit

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// A parameter may have no effect at all nearby, as τ has in exp(-t/τ) when it is tiny. No derivative can tell that
// plateau from a minimum, so the values at a distance are tried: on a ladder outwards, and on one towards zero.
const (
	rungRatio, mostRungs = 4, 20

	// Without a bound, the ladder outwards ends at this multiple of the parameter's size.
	openReach = 1e3

	// More parameters than this without any effect are taken for unused ones.
	mostPlateaus = 8
)

// leavePlateau moves to a clearly lower point if it finds one, and reports whether it has.
func (w *workspace) leavePlateau() (moved bool) {
	if len(w.now.C) > 0 || w.run.HasOptimum() {
		return false
	}
	l, tried := w.objective.linearise(w.now.X), 0
	for j := 0; j < len(l.x) && tried < mostPlateaus; j++ {
		extent := w.gauge.extent(l, j)
		if w.run.Fixed(j) || l.columns[j]*extent > vec.Epsilon*l.norm || l.norm <= l.rounding() {
			continue
		}
		tried++
		if lower := w.climb(j, extent); !lower {
			continue
		}
		if finite := w.run.Evaluate(w.trial); !finite {
			w.differentiateAgain()
			return false
		}
		w.report.Kind = "plateau"
		w.accept(1, true)
		w.damping = firstDamping
		return true
	}
	return false
}

// climb sets the trial point to the lowest on the ladders of parameter j, and reports whether that is clearly lower.
func (w *workspace) climb(j int, extent float64) (lower bool) {
	x, bounds := w.now.X[j], w.run.Bounds
	outwards := func(bound float64) func(int) float64 {
		reach := bound - x
		if !vec.Finite(reach) {
			reach = math.Copysign(openReach*extent, reach)
		}
		return func(k int) float64 { return x + reach*math.Pow(rungRatio, float64(-k)) }
	}
	towardsZero := func(k int) float64 { return x * math.Pow(rungRatio, float64(k-mostRungs)) }

	best, bestFall := x, w.blur+w.run.Settings.Tolerance*w.now.F
	copy(w.trial.X, w.now.X)
	for _, rung := range [...]func(int) float64{outwards(bounds.Upper[j]), outwards(bounds.Lower[j]), towardsZero} {
		for k := range mostRungs { // from the far end, back to the plateau
			w.trial.X[j] = vec.Clip(rung(k), bounds.Lower[j], bounds.Upper[j])
			fall := w.evaluate()
			if math.Abs(fall) <= w.blur {
				break
			}
			if fall > bestFall {
				best, bestFall = w.trial.X[j], fall
			}
		}
	}
	w.trial.X[j] = best
	return best != x
}
