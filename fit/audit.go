package fit

import (
	"cmp"
	"math"

	"github.com/saddleopt/saddle/internal/solve/eval"
)

// The change of the residuals over the size of a parameter may be off by auditSlack
// of their terms, and by auditNoise times their noise, which is the error of a difference at a step of a thousandth.
const auditSlack, auditNoise = 1e-5, 1e3

// Audit implements [examine.Gauge]. Every residual has a weight, even one that is zero, since the covariance rests on them all.
func (g *gauge) Audit(x []float64) (m eval.Mismatch, wrong bool) {
	o := g.objective
	l := o.linearise(x)
	if math.IsNaN(l.grad[0]) {
		return m, false
	}
	audit := eval.Audit{Units: make([]float64, len(x))}
	for j, size := range l.residuals.sizes {
		if reach := l.terms / l.columns[j]; reach > 0 { // a start of zero shows no size, and the column does
			size = min(size, reach)
		}
		audit.Units[j] = max(math.Abs(x[j]), size)
	}
	at := *l.point
	at.Grad = make([]float64, len(x))
	m, wrong = audit.First(l.residuals.Evaluator, &at, nil, auditSlack*l.terms+auditNoise*l.noise)
	o.count()
	m.Advice = cmp.Or(m.Advice, "fit.CheckDerivatives lists all such entries")
	return m, wrong
}
