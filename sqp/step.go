package sqp

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/convexify"
	"github.com/saddleopt/saddle/internal/linalg/vec"
)

const (
	// The QP's regularisation: its Hessian may be singular, and its working set dependent.
	primalRegularisation, dualRegularisation = 1e-10, 1e-12

	// A step may be this many times the size of x, which keeps the QP bounded.
	radiusFactor = 1e3
)

// findStep solves the QP at the iterate, with the Hessian shifted until the QP is convex along
// its path and its solution descends on the merit function. It reports whether it could.
func (w *workspace) findStep() (found bool, err error) {
	q := w.qp
	w.updateHessian()
	q.factor.load()
	copy(q.g, w.now.Grad)
	before := q.changes
	defer func() { w.run.Counts.InnerIterations += q.changes - before }()

	size := max(1, vec.MaxAbs(w.now.X))
	for delta := 0.0; delta <= convexify.LargestShift; delta = w.shift.After(delta) {
		q.factor.delta = max(delta, w.leastShift, primalRegularisation/size)
		q.factor.sigma = dualRegularisation
		w.setLimits(w.now.C, radiusFactor*size)
		out, err := w.solveElastic()
		if err != nil || out == failed {
			return false, err
		}
		if out == nonconvex {
			continue
		}
		w.updateWeights()
		if w.descends() {
			w.shift.Accept(delta)
			w.report.Regularization = max(delta, w.leastShift)
			w.report.Penalty = w.elastic
			return true, nil
		}
	}
	return false, nil
}

// updateHessian sets the QP's Hessian for the iterate.
func (w *workspace) updateHessian() {
	if w.bfgs != nil {
		w.bfgs.fill()
		return
	}
	hessian, _ := w.run.Hessian()
	if finite := w.run.UpdateHessian(w.now, 1, w.now.Y); !finite {
		clear(hessian.Lower().Values()) // the shift takes its place
	}
}

// setLimits sets the limits of a step from the iterate, for constraints with the values c there.
func (w *workspace) setLimits(c []float64, radius float64) {
	q, run := w.qp, w.run
	vec.Fill(q.lower[:q.n], math.Inf(-1))
	vec.Fill(q.upper[:q.n], math.Inf(1))
	for j, x := range w.now.X {
		q.lower[j], q.upper[j] = max(run.Bounds.Lower[j]-x, -radius), min(run.Bounds.Upper[j]-x, radius)
		if y := w.multipliers[j]; y < 0 && q.lower[j] == -radius || y > 0 && q.upper[j] == radius {
			w.multipliers[j] = 0
		}
	}
	w.setRowLimits(c)
}

func (w *workspace) setRowLimits(c []float64) {
	lower, upper := w.rows(w.qp.lower), w.rows(w.qp.upper)
	for i, value := range c {
		lower[i], upper[i] = w.run.Limits.Lower[i]-value, w.run.Limits.Upper[i]-value
	}
}

// solveFrom solves the QP, from the working set that the signs of the multipliers give.
func (w *workspace) solveFrom(multipliers []float64) (outcome, error) {
	q := w.qp
	vec.Fill(q.elastic, math.Inf(1))
	vec.Fill(q.elastic[:w.m], w.elastic)
	q.begin(multipliers)
	if !w.factorised || !q.factorIsCurrent() {
		if out, err := q.refactorize(); out != solved || err != nil {
			return out, err
		}
	}
	w.factorised = true
	return q.solve()
}

func (w *workspace) takeSolution() {
	copy(w.d, w.qp.v)
	copy(w.proposed, w.qp.multiplier)
	w.jacobian.Apply(w.jd, w.d)
	if w.qp.violated() {
		w.neededSize = 0
	}
}
