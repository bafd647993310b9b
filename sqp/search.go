package sqp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/linesearch"
)

const (
	meritDecrease = 1e-4 // the share of the predicted decrease that the Armijo rule asks for

	// The search needs a negative slope, so this stands in for one that rounding has left at zero or above.
	flattestSlope = -1e-300
)

// lineSearch tries the whole step, and then backtracks along the arc that its second-order correction gives.
func (w *workspace) lineSearch() (moved bool) {
	clear(w.corrected)
	w.slope = min(w.slope, flattestSlope)
	w.report.Norm = vec.MaxAbs(w.d)
	start := linesearch.Start{Value: w.meritOf(w.now), Slope: w.slope, Noise: -1} // no change is put down to noise
	value, predicted := w.Value(1)
	if predicted == 0 {
		return false
	}
	if value <= start.Value+meritDecrease*predicted+w.rounding() {
		if moved := w.accept(); moved {
			return true
		}
	}
	corrected := vec.Finite(value) && w.correct()
	if corrected {
		w.report.Kind = "corrected"
		start.First = 1
	} else {
		start.First = 0.5
	}
	return w.backtrack(start)
}

// backtrack moves to the first point that lowers the merit function enough and has finite derivatives.
func (w *workspace) backtrack(start linesearch.Start) (moved bool) {
	for {
		found, ok := linesearch.Armijo{Decrease: meritDecrease}.Search(w, start)
		if !ok {
			w.run.Derivatives(w.now) // a trial point may have overwritten the Jacobian
			return false
		}
		if moved := w.accept(); moved {
			return true
		}
		start.First = found.Step / 2
	}
}

// Value implements linesearch.Line.
func (w *workspace) Value(length float64) (value, predicted float64) {
	w.length = length
	if moved := w.setTrial(length); !moved {
		return w.meritOf(w.now), 0
	}
	w.report.Trials++
	finite := vec.FirstNonFinite(w.trial.X) < 0 && w.run.Values(w.trial)
	if !finite {
		return math.Inf(1), length * w.slope
	}
	return w.meritOf(w.trial), length * w.slope
}

// Slope implements linesearch.Line. The merit function has kinks, so it gives none.
func (w *workspace) Slope() float64 { return math.NaN() }

// setTrial puts the trial point on the arc, and reports whether it differs from the iterate.
func (w *workspace) setTrial(length float64) (moved bool) {
	p, bounds := w.trial, w.run.Bounds
	for j, x := range w.now.X {
		p.X[j] = x + length*(w.d[j]+length*w.corrected[j])
		if y := w.proposed[j]; length == 1 && w.corrected[j] == 0 { // end exactly on an active bound
			if y < 0 && w.d[j] == bounds.Lower[j]-x {
				p.X[j] = bounds.Lower[j]
			} else if y > 0 && w.d[j] == bounds.Upper[j]-x {
				p.X[j] = bounds.Upper[j]
			}
		}
		p.X[j] = vec.Clip(p.X[j], bounds.Lower[j], bounds.Upper[j])
		moved = moved || p.X[j] != x
	}
	return moved
}

// correct solves the QP again, with the constraints' curvature along the step in its limits (Fletcher 1982).
func (w *workspace) correct() (corrected bool) {
	c := w.trial.C
	if w.violation(c, nil, w.weights) <= w.violation(w.now.C, w.jd, w.weights)+w.rounding() {
		return false // their curvature did not cause the rejection
	}
	floats.Sub(c, w.jd)
	w.setRowLimits(c)
	if out, err := w.solveFrom(w.proposed); out != solved || err != nil {
		return false
	}
	floats.SubTo(w.corrected, w.qp.v[:w.n], w.d)
	if vec.MaxAbs(w.corrected) > w.report.Norm {
		clear(w.corrected)
		return false
	}
	return true
}

// accept moves to the trial point, unless its derivatives are not finite.
func (w *workspace) accept() (moved bool) {
	from, to := w.now, w.trial
	blend := w.blendMultipliers()
	if w.bfgs != nil {
		copy(to.Y, w.rows(blend))
		w.lagrangianGradient(w.spare, from, to.Y)
	}
	if finite := w.run.Derivatives(to); !finite {
		w.run.Derivatives(from)
		return false
	}
	if w.bfgs != nil {
		w.lagrangianGradient(w.y, to, to.Y)
		floats.Sub(w.y, w.spare)
		floats.SubTo(w.s, to.X, from.X)
		w.bfgs.add(w.s, w.y, w.spare)
	}
	copy(w.multipliers, blend)
	w.now, w.trial = to, from
	w.report.Length, w.report.DualLength = w.length, w.length
	return true
}

// blendMultipliers returns the multipliers at the trial point. They have the
// signs of the QP's, so that its working set is kept however short the step.
func (w *workspace) blendMultipliers() []float64 {
	blend := w.qp.step // free between QPs
	for k, y := range w.multipliers {
		blend[k] = y + w.length*(w.proposed[k]-y)
		if blend[k]*w.proposed[k] <= 0 {
			blend[k] = w.length * w.proposed[k]
		}
	}
	return blend
}

// lagrangianGradient sets dst to the gradient at p plus Jᵀy. The Jacobian must be that at p.
func (w *workspace) lagrangianGradient(dst []float64, p *solve.Point, y []float64) {
	w.jacobian.ApplyTrans(dst, y)
	floats.Add(dst, p.Grad)
}
