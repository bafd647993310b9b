package sqp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/linesearch"
)

const (
	weightMargin  = 1.1 // over the multipliers, so that the merit function is exact
	leastWeight   = 1e-6
	meritDecrease = 1e-4
)

// merit is the state of the l1 merit function, f + Σ weights[i] × (the violation of row i), in scaled form.
type merit struct {
	weights    []float64
	slope      float64   // a bound on its derivative along the step
	corrected  []float64 // the second-order correction to the step, which enters with the square of the length
	factorised bool      // the QP's factor is that of its matrices
	length     float64
}

// violation returns the weighted l1 violation of c + change. Both change and weights may be nil.
func (w *workspace) violation(c, change, weights []float64) (sum float64) {
	for i, v := range c {
		if change != nil {
			v += change[i]
		}
		excess := w.rowScale[i] * math.Abs(v-vec.Clip(v, w.run.Limits.Lower[i], w.run.Limits.Upper[i]))
		if weights != nil {
			excess *= weights[i]
		}
		sum += excess
	}
	return sum
}

func (w *workspace) meritOf(p *solve.Point) float64 {
	return w.objectiveScale*p.F + w.violation(p.C, nil, w.weights)
}

// rounding is the size of the error in the merit function.
func (w *workspace) rounding() float64 {
	size := math.Abs(w.objectiveScale * w.now.F)
	for i, c := range w.now.C {
		size += w.weights[i] * w.rowScale[i] * max(1, math.Abs(c))
	}
	return 10 * vec.Epsilon * size
}

// weigh sets the weights by Powell's (1978) rule, which lets them fall again, and reports whether the step descends.
func (w *workspace) weigh() bool {
	for i, y := range w.rows(w.proposed) {
		least := weightMargin*math.Abs(y) + leastWeight
		w.weights[i] = min(max(least, (w.weights[i]+least)/2), w.elastic)
	}
	gain, rise := w.violation(w.now.C, nil, w.weights)-w.violation(w.now.C, w.jd, w.weights), floats.Dot(w.qp.g[:w.n], w.d)
	// Curvature may be negative across the constraints. Heavier weights then make up for it.
	if rise > gain/2 && gain > 0 && !w.qp.violated() {
		floats.Scale(2*rise/gain, w.weights)
		gain = 2 * rise
	}
	w.slope = rise - gain
	return w.slope < 1e3*w.rounding()
}

// Value implements linesearch.Line.
func (w *workspace) Value(length float64) (value, predicted float64) {
	p, bounds := w.trial, w.run.Bounds
	moved := false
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
	if w.length = length; !moved {
		return w.meritOf(w.now), 0
	}
	if w.report.Trials++; vec.FirstNonFinite(p.X) >= 0 || !w.run.Values(p) {
		return math.Inf(1), length * w.slope
	}
	return w.meritOf(p), length * w.slope
}

// Slope implements linesearch.Line. The merit function has kinks, so it gives none.
func (w *workspace) Slope() float64 { return math.NaN() }

// lineSearch tries the whole step, and then backtracks along the arc that its second-order correction gives.
func (w *workspace) lineSearch() bool {
	clear(w.corrected)
	start := linesearch.Start{Value: w.meritOf(w.now), Slope: min(w.slope, -1e-300), Noise: -1}
	w.slope, w.report.Norm = start.Slope, vec.MaxAbs(w.d)
	value, predicted := w.Value(1)
	if predicted == 0 {
		return false
	}
	if value <= start.Value+meritDecrease*predicted+w.rounding() && w.accept() {
		return true
	}
	if start.First = 0.5; vec.Finite(value) && w.correct() {
		start.First, w.report.Kind = 1, "corrected"
	}
	for {
		found, ok := linesearch.Armijo{Decrease: meritDecrease}.Search(w, start)
		if !ok || w.accept() {
			if !ok {
				w.run.Derivatives(w.now) // a trial point may have overwritten the Jacobian
			}
			return ok
		}
		start.First = found.Step / 2
	}
}

// correct solves the QP again, with the constraints' curvature along the step in its limits (Fletcher 1982).
func (w *workspace) correct() bool {
	c := w.trial.C
	if w.violation(c, nil, w.weights) <= w.violation(w.now.C, w.jd, w.weights)+w.rounding() {
		return false // the constraints are not to blame
	}
	floats.Sub(c, w.jd)
	w.setRowLimits(c)
	if out, err := w.solveFrom(w.proposed); out != solved || err != nil {
		return false
	}
	if floats.SubTo(w.corrected, w.qp.v[:w.n], w.d); vec.MaxAbs(w.corrected) > w.report.Norm {
		clear(w.corrected)
		return false
	}
	return true
}

// accept moves to the trial point, unless its derivatives are not finite.
func (w *workspace) accept() bool {
	from, to := w.now, w.trial
	blend := w.qp.step // free between QPs
	for k, y := range w.multipliers {
		// The working set is that of the QP, however short the step.
		if blend[k] = y + w.length*(w.proposed[k]-y); blend[k]*w.proposed[k] <= 0 {
			blend[k] = w.length * w.proposed[k]
		}
	}
	if w.bfgs != nil {
		for i, y := range w.rows(blend) {
			to.Y[i] = y * w.rowScale[i]
		}
		w.jacobian.ApplyTrans(w.spare, to.Y)
		floats.AddScaled(w.spare, w.objectiveScale, from.Grad)
	}
	if !w.run.Derivatives(to) {
		w.run.Derivatives(from)
		return false
	}
	if w.bfgs != nil {
		w.jacobian.ApplyTrans(w.y, to.Y)
		floats.AddScaled(w.y, w.objectiveScale, to.Grad)
		floats.Sub(w.y, w.spare)
		w.bfgs.add(floats.SubTo(w.s, to.X, from.X), w.y, w.spare)
	}
	copy(w.multipliers, blend)
	w.now, w.trial, w.report.Length, w.report.DualLength = to, from, w.length, w.length
	return true
}
