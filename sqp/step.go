package sqp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/convexify"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
)

const (
	// The QP's regularisation: its Hessian may be singular, and its working set dependent.
	primalRegularisation, dualRegularisation = 1e-10, 1e-12

	reach = 1e3 // a step may be this many times the size of x
)

// findStep solves the QP at the iterate, with the Hessian shifted until the QP is convex along
// its path and its solution descends on the merit function. It reports whether it could.
func (w *workspace) findStep() (found bool, err error) {
	q := w.qp
	if w.bfgs != nil {
		w.bfgs.fill()
	} else if hessian, _ := w.run.Hessian(); w.run.UpdateHessian(w.now, 1, w.now.Y) {
		floats.Scale(w.objectiveScale, hessian.Lower().Values())
	} else {
		clear(hessian.Lower().Values()) // the shift takes its place
	}
	q.factor.load()
	floats.ScaleTo(q.g[:w.n], w.objectiveScale, w.now.Grad)
	before := q.changes
	defer func() { w.run.Counts.InnerIterations += q.changes - before }()

	size := max(1, vec.MaxAbs(w.now.X))
	for delta := 0.0; delta <= convexify.LargestShift; delta = w.shift.After(delta) {
		q.factor.delta, q.factor.sigma = max(delta, w.leastShift, primalRegularisation/size), dualRegularisation
		w.setLimits(w.now.C, reach*size)
		out, err := w.solveElastic()
		if err != nil || out == failed {
			return false, err
		}
		if out == solved && w.weigh() {
			w.shift.Accept(delta)
			w.report.Regularization, w.report.Penalty = max(delta, w.leastShift), w.elastic
			return true, nil
		}
	}
	return false, nil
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
	for i, scale := range w.rowScale {
		lower[i], upper[i] = scale*(w.run.Limits.Lower[i]-c[i]), scale*(w.run.Limits.Upper[i]-c[i])
	}
}

func (w *workspace) solveFrom(multipliers []float64) (outcome, error) {
	q := w.qp
	vec.Fill(q.elastic, math.Inf(1))
	vec.Fill(q.elastic[:w.m], w.elastic)
	q.begin(multipliers)
	for k := range q.side {
		if q.inSystem(k) != q.factor.in[k] || !w.factorised {
			if out, err := q.refactorize(); out != solved || err != nil {
				return out, err
			}
			break
		}
	}
	w.factorised = true
	return q.solve()
}

// solveElastic raises the elastic weight for as long as that brings the linearised constraints clearly closer.
func (w *workspace) solveElastic() (outcome, error) {
	w.factorised = false
	out, err := w.solveFrom(w.multipliers)
	for before := math.Inf(1); out == solved; {
		w.takeSolution()
		left, now := w.violation(w.now.C, w.jd, nil), w.violation(w.now.C, nil, nil)
		progress := left < 0.9*before
		if !w.qp.violated() || w.elastic >= largestElastic || !progress && left < 0.9*now {
			break
		}
		before, w.elastic, w.report.Kind = left, 10*w.elastic, "elastic"
		if out, err = w.solveFrom(w.proposed); !progress && out == solved {
			w.takeSolution()
			break
		}
	}
	return out, err
}

func (w *workspace) takeSolution() {
	copy(w.d, w.qp.v)
	copy(w.proposed, w.qp.multiplier)
	w.jacobian.Apply(w.jd, w.d)
}

// stuckInfeasible reports whether even the largest weight finds no step that lowers the violation,
// and not merely because the Hessian holds the step back.
func (w *workspace) stuckInfeasible(residuals solve.Residuals) bool {
	now := w.violation(w.now.C, nil, nil)
	if w.elastic < largestElastic || residuals.Feasibility <= w.run.Settings.FeasibilityTolerance || now-w.violation(w.now.C, w.jd, nil) > 1e-8*now {
		return false
	}
	w.jacobian.ApplyTrans(w.spare, floats.MulTo(w.trial.Y, w.rows(w.proposed), w.rowScale))
	floats.Add(w.spare, w.proposed[:w.n])
	return vec.MaxAbs(w.spare) <= 1e-6*w.elastic
}
