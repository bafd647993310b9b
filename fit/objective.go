package fit

import (
	"cmp"
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
)

// objective shows the driver the residuals as one function. It remembers the last point
// of each kind of evaluation, so that a method can have the residuals and the Jacobian behind them.
type objective struct {
	residuals *residuals
	loss      scaledLoss
	run       *solve.Run

	valuedAt []float64 // empty before the first
	f        float64

	last     *linearisation
	borrower *linear // shares the storage of last, and must outlast it

	surveysLate bool // the method does not look for noise itself
}

func newObjective(p *Problem, x0 []float64) (*objective, error) {
	r, err := newResiduals(p, x0)
	if err != nil {
		return nil, err
	}
	o := &objective{residuals: r, loss: scaledLoss{p.Loss, cmp.Or(p.LossScale, 1)}, valuedAt: make([]float64, 0, len(x0))}
	o.last = newLinearisation(r, o.loss, x0)
	return o, nil
}

// value returns the objective, and leaves the residuals in o.residuals.
func (o *objective) value(x []float64) float64 {
	if !slices.Equal(x, o.valuedAt) {
		o.valuedAt = append(o.valuedAt[:0], x...)
		o.f = math.NaN()
		if finite := o.residuals.evaluate(x); finite {
			o.f = o.loss.sum(o.residuals.values())
		}
	}
	o.count()
	return o.f
}

func (o *objective) gradient(grad, x []float64) {
	copy(grad, o.linearise(x).grad)
	if o.surveysLate && o.residuals.Calls.Cons > slowCalls && !o.residuals.knowsNoise() && vec.Finite(grad[0]) {
		o.surveyNoise()
	}
	o.count()
}

// linearise has a gradient of NaNs where the residuals or their derivatives are not finite.
func (o *objective) linearise(x []float64) *linearisation {
	l := o.last
	if slices.Equal(x, l.x) {
		return l
	}
	if o.borrower != nil {
		o.borrower.detach()
		o.borrower = nil
	}
	l.x = append(l.x[:0], x...)
	finite := vec.Finite(o.value(x))
	if finite && !l.hasValues { // they are the result, if the first Jacobian is cut short
		l.takeValues()
	}
	finite = finite && o.residuals.differentiate()
	if finite {
		l.update()
	}
	if finite && vec.Finite(l.terms) { // a norm that has overflowed would make every cosine zero
		o.weighNoise()
	} else {
		vec.Fill(l.grad, math.NaN())
	}
	o.count()
	return l
}

// lend keeps a linear problem valid after later evaluations. Most fits have none, and so save the copy.
func (o *objective) lend(l *linear) {
	if o.borrower != nil && o.borrower != l {
		o.borrower.detach()
	}
	o.borrower = l
}

// count makes the driver's counts, its limit and its mistakes those of the user's functions.
func (o *objective) count() {
	calls, own := &o.run.Calls, &o.residuals.Calls
	calls.Func, calls.JacProd = own.Cons, own.JacProd
	o.run.Adopt(o.residuals.Evaluator)
}
