package newton

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/solve/examine"
)

// Correction implements [examine.Model], by the factor of the last step. That serves if it is of the same face and needed no shift.
func (w *workspace) Correction(d []float64) (fall float64, known bool) {
	h := &w.hessian
	if !h.takesDirectSteps() || len(h.definiteFace) == 0 {
		return 0, false
	}
	w.face.find()
	if !slices.Equal(h.free, h.definiteFace) {
		return 0, false
	}
	copy(d, h.downhill)
	clear(h.rows)
	if usable := h.system.Solve(d, h.rows); !usable {
		return 0, false
	}
	fall = math.Abs(floats.Dot(d, h.downhill))
	examine.ClearIfConverged(d, floats.Distance(w.Now.X, w.Old.X, math.Inf(1)))
	return fall, true
}
