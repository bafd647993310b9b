package model

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/saddleopt/saddle/internal/expr"
	"github.com/saddleopt/saddle/nlp"
)

// Solution reads a result in the terms of its model. Get one from [Model.Solution]. Like the model, it serves
// one goroutine at a time. A method that cannot answer returns NaN, and [Solution.Err] says why.
type Solution struct {
	model                             *Model
	point                             expr.Point
	consMultipliers, boundMultipliers []float64
}

// Solution returns a reader of res, which is a result of p, the compiled model. It copies the point, the
// multipliers and p.Params, so later solves do not change it. It does not look at the status:
// to evaluate expressions at any point, give a Result that has only X.
func (m *Model) Solution(p nlp.Problem, res *nlp.Result) (*Solution, error) {
	d := m.open()
	switch {
	case d.Err != nil:
		return nil, fmt.Errorf("model: %w", d.Err)
	case res == nil:
		return nil, errors.New("model: the result is nil")
	case len(res.X) != len(d.Lower):
		return nil, fmt.Errorf("model: the result has %d variables, and the model has %d", len(res.X), len(d.Lower))
	case len(p.Params) != len(d.Params):
		return nil, fmt.Errorf("model: the problem has %d parameters, and the model has %d", len(p.Params), len(d.Params))
	}
	return &Solution{
		model:           m,
		point:           expr.Point{Graph: &d.Graph, X: slices.Clone(res.X), Params: slices.Clone(p.Params)},
		consMultipliers: slices.Clone(res.ConsMultipliers), boundMultipliers: slices.Clone(res.BoundMultipliers),
	}, nil
}

// Value returns the value of e, which may have been built after the solve. What
// expressions share is computed once, so reading all of a model takes time linear in its size.
func (s *Solution) Value(e Expr) float64 {
	if e.model == nil {
		return e.constant
	}
	if e.model != s.model {
		return s.point.Fail("Value: the expression has variables of another model")
	}
	return s.point.Value(e.ref)
}

// Values returns the value of each expression.
func (s *Solution) Values(exprs []Expr) []float64 {
	values := make([]float64, len(exprs))
	for i, e := range exprs {
		values[i] = s.Value(e)
	}
	return values
}

// Multiplier returns the multiplier of constraint i, whose index came from Constrain, Equate or Complement.
// As in [nlp.Result], it is minus the derivative of the optimal objective with respect to the active limit.
func (s *Solution) Multiplier(i int) float64 {
	if i < 0 || i >= len(s.consMultipliers) {
		return s.point.Fail("Multiplier: the result has none for constraint %d; it has %d", i, len(s.consMultipliers))
	}
	return s.consMultipliers[i]
}

// BoundMultiplier is [Solution.Multiplier] for the bounds of the variable x.
func (s *Solution) BoundMultiplier(x Expr) float64 {
	if x.model != s.model || x.ref >= 0 {
		return s.point.Fail("BoundMultiplier: %v is not a variable of this model", x)
	}
	if x.Index() >= len(s.boundMultipliers) {
		return s.point.Fail("BoundMultiplier: the result has none for %v", x)
	}
	return s.boundMultipliers[x.Index()]
}

// Err returns the first mistake in building or reading an expression, or the first error of a [Function].
// Arithmetic that is undefined, such as the logarithm of a negative number, gives NaN and no error.
func (s *Solution) Err() error {
	if err := cmp.Or(s.model.open().Err, s.point.Err); err != nil {
		return fmt.Errorf("model: %w", err)
	}
	return nil
}
