package sqp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

const (
	// Multipliers are suspect above this multiple of the gradient's 1-norm, which does not depend on the mesh.
	suspectMultiple = 10

	// Other multipliers are taken if they are smaller by this factor.
	worthwhileShrink = 2
)

// shrinkMultipliers replaces large multipliers at a feasible point, if small ones serve too. A violated row gets the elastic
// weight for its multiplier, and where the multipliers are not unique each QP keeps those of the last. So it is solved once from none.
func (w *workspace) shrinkMultipliers() error {
	size := vec.MaxAbs(w.rows(w.multipliers))
	gradient := max(floats.Norm(w.now.Grad, 1), math.Sqrt(w.run.Settings.Tolerance))
	if size <= max(suspectMultiple*gradient, worthwhileShrink*w.neededSize) || !w.isFeasible() {
		return nil
	}
	copy(w.kept, w.multipliers)
	floats.Scale(vec.Epsilon, w.multipliers) // their signs still give the working set
	copy(w.now.Y, w.rows(w.kept))
	out, err := w.solveForMultipliers()
	if out == solved && worthwhileShrink*vec.MaxAbs(w.rows(w.qp.multiplier)) <= size {
		copy(w.multipliers, w.qp.multiplier)
		return err
	}
	copy(w.multipliers, w.kept)
	w.neededSize = size
	return err
}

func (w *workspace) isFeasible() bool {
	for i, c := range w.now.C {
		if math.Abs(c-vec.Clip(c, w.run.Limits.Lower[i], w.run.Limits.Upper[i])) > w.run.Settings.FeasibilityTolerance {
			return false
		}
	}
	return true
}

// solveForMultipliers solves the QP at the iterate, with limits that a step of zero meets.
func (w *workspace) solveForMultipliers() (outcome, error) {
	q := w.qp
	w.updateHessian()
	q.factor.load()
	copy(q.g, w.now.Grad)
	extent := max(1, vec.MaxAbs(w.now.X))
	q.factor.delta = max(w.report.Regularization, primalRegularisation/extent)
	q.factor.sigma = dualRegularisation
	for i, c := range w.now.C {
		w.jd[i] = vec.Clip(c, w.run.Limits.Lower[i], w.run.Limits.Upper[i])
	}
	w.setLimits(w.jd, radiusFactor*extent)
	w.factorised, w.stepped = false, false
	return w.solveFrom(w.multipliers)
}
