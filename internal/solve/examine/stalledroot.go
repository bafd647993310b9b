package examine

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/verdict"
)

// Equations are nearly linear if, over linearReach times a step, the Jacobian predicts their change to within linearShare.
const linearReach, linearShare = 1e4, 0.5

// Reconsider is for an iterate from which the method can make no progress, and whose Newton step it has.
// The step is nil if the Jacobian is singular. It reports whether the iterate will pass as a root if the method ends as Stalled.
func (r *Root) Reconsider(p *eval.Point, step []float64) (acceptable bool) {
	if !r.now.weighed {
		r.weighTerms(p)
	}
	if r.now.small && !r.now.acceptable {
		r.TakeStep(p, step)
	}
	if r.now.small && !r.now.acceptable && step != nil {
		r.now.acceptable = r.isLinearAround(p, step)
	}
	return r.now.acceptable
}

// isLinearAround reports whether the equations are nearly linear far beyond a Newton step. There is then a root
// within that step (Kantorovich), and only noise can keep the method from it. That may come from terms which J does not show, as in eˣ - 1.
func (r *Root) isLinearAround(p *eval.Point, step []float64) bool {
	far := r.sparePoint()
	for j, x := range p.X {
		far.X[j] = x + linearReach*step[j]
		if far.X[j] < r.Bounds.Lower[j] || far.X[j] > r.Bounds.Upper[j] {
			far.X[j] = x - linearReach*step[j]
		}
	}
	r.Project(far.X)
	move, predicted := far.Grad, far.Y
	if finite := r.Values(far); !finite {
		return false
	}
	floats.SubTo(move, far.X, p.X)
	r.JacProd(predicted, p, move)
	r.terms.measure(r.byStep, r.Evaluator, p, move)

	// The error is compared with the predicted change and not with the terms, which on a fine mesh nearly cancel.
	var change, mispredicted float64
	for i, terms := range r.byStep {
		if terms > r.negligible(i) {
			vec.Raise(&change, math.Abs(predicted[i])/terms)
			vec.Raise(&mispredicted, math.Abs(far.C[i]-p.C[i]-predicted[i])/terms)
		}
	}
	largest := r.LargestOf(eval.Maxima{change, mispredicted}, 2)
	explained := r.everyRow(func(i int) bool {
		return r.residual[i] <= r.byStep[i]+r.negligible(i) && r.isWithinTolerance(p, i)
	})
	return explained && largest[1] <= linearShare*largest[0]
}

// excuse makes a root of the last iterate if that is acceptable, and the method can do no better.
func (r *Root) excuse(c Claim, f Findings) Findings {
	if c.Ending != verdict.Stalled || c.Last.Point == nil || !r.now.acceptable {
		return f
	}
	it := c.Last
	it.Judged.Feasibility = r.now.violation
	return r.withExcused(f, it)
}
