package sqp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/examine"
)

const (
	// The elastic weight is the price in the QP of violating a scaled row. It starts at elasticFactor times the largest
	// multiplier, or at firstElastic if that is more, and rises by elasticFactor up to largestElastic.
	firstElastic, elasticFactor, largestElastic = 1e3, 10, 1e12

	// A linearised violation counts as clearly lower if it is below this share of another.
	elasticProgress = 0.9
)

// The status is Infeasible at a stationary point of the l1 violation. At the largest elastic weight the
// objective hardly counts in the QP, so that QP gives the evidence. It must pass both of these tests.
const (
	// Its step lowers the linearised violation by at most this share.
	negligibleGain = 1e-8

	// Its multipliers, over the weight, give a subgradient of the violation. That must be
	// stationary to this tolerance, or else only the Hessian holds the step back.
	stationaryShare = 1e-6
)

// solveElastic solves the QP, and raises the elastic weight for as long as that brings the linearised constraints clearly closer.
func (w *workspace) solveElastic() (outcome, error) {
	w.factorised = false
	out, err := w.solveFrom(w.multipliers)
	before := math.Inf(1) // the linearised violation with the last weight
	for out == solved {
		w.takeSolution()
		if !w.qp.violated() || w.elastic >= largestElastic {
			break
		}
		left, now := w.violation(w.now.C, w.jd, nil), w.violation(w.now.C, nil, nil)
		weightHelped := left < elasticProgress*before
		stepHelps := left < elasticProgress*now
		if stepHelps && !weightHelped {
			break
		}
		before = left
		w.elastic *= elasticFactor
		w.report.Kind = "elastic"
		out, err = w.solveFrom(w.proposed)
		if out == solved && !weightHelped { // leave any further rise to the next iteration
			w.takeSolution()
			break
		}
	}
	return out, err
}

// locallyInfeasible reports whether the last QP shows that no step can lower the violation.
// It overwrites spare and the trial point's multipliers.
func (w *workspace) locallyInfeasible(residuals solve.Residuals) bool {
	if w.elastic < largestElastic || residuals.Feasibility <= w.run.Settings.FeasibilityTolerance {
		return false
	}
	now := w.violation(w.now.C, nil, nil)
	gain := now - w.violation(w.now.C, w.jd, nil)
	if gain > negligibleGain*now {
		return false
	}
	y := floats.ScaleTo(w.trial.Y, 1/w.elastic, w.rows(w.proposed))
	return w.run.Examiner().IsLeastViolation(examine.Violation{Weights: y, Size: 1, Norm: 1}, w.now, stationaryShare, w.spare)
}
