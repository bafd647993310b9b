package sqp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/examine"
)

// Correction implements [examine.Model], by the working system of the last QP. That serves after a whole step with the exact Hessian.
func (w *workspace) Correction(d []float64) (fall float64, known bool) {
	q := w.qp
	if !w.stepped || w.report.Length != 1 || w.report.Regularization > 0 || q.violated() {
		return 0, false
	}
	gradient := w.spare
	w.jacobian.ApplyTrans(gradient, w.now.Y)
	floats.Add(gradient, w.now.Grad)
	for j, g := range gradient {
		// A bound of the working set must be the problem's own, and must still be pressed on.
		if held := !q.factor.in[j]; held && g != 0 && w.now.X[j] != vec.BySign(g, w.run.Bounds.Upper[j], w.run.Bounds.Lower[j]) {
			return 0, false
		}
	}
	clear(q.step)
	floats.ScaleTo(q.step[:w.n], -1, gradient)
	vec.Confine(q.step, q.factor.in)
	if usable := q.factor.solve(q.step); !usable {
		return 0, false
	}
	copy(d, q.step)
	fall = math.Abs(floats.Dot(d, gradient))
	if flat := fall < examine.OwnCurvature*q.factor.delta*floats.Dot(d, d); flat {
		return 0, false
	}
	examine.ClearIfConverged(d, vec.MaxAbs(w.d))
	return fall + w.slackProducts(), true
}

// slackProducts returns what is gained by taking the rows of the working set back to their limits, from which their curvature has moved them.
func (w *workspace) slackProducts() (sum float64) {
	for i, y := range w.now.Y {
		if c := w.now.C[i]; y != 0 {
			sum += math.Abs(y) * max(0, vec.BySign(y, c-w.run.Limits.Lower[i], w.run.Limits.Upper[i]-c))
		}
	}
	return sum
}
