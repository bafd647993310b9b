package design

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/saddleopt/saddle"
)

// bySaddle solves with the default settings, until Saddle stops or the budget is spent.
func bySaddle(t *tally) (*saddle.Result, error) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	p := saddle.Problem{
		Lower: t.filled(t.lower), Upper: t.filled(t.upper),
		ConsLower: slices.Repeat([]float64{math.Inf(-1)}, t.m),
		ConsUpper: slices.Repeat([]float64{1}, t.m),
		FuncGrad: func(grad, x []float64) float64 {
			objective := t.at(x).objective
			if t.simulations() >= budget {
				cancel()
			}
			copy(grad, objective.grad)
			return objective.value
		},
		Cons: func(values, x []float64) {
			for i, c := range t.at(x).cons {
				values[i] = c.value
			}
		},
		Jac: func(rows, x []float64) {
			for i, c := range t.at(x).cons {
				copy(rows[i*t.n:], c.grad)
			}
		},
	}
	copy(p.ConsLower[:t.equations], p.ConsUpper)
	res, err := saddle.Minimize(ctx, p, t.filled(t.start), nil, nil)
	if errors.Is(err, context.Canceled) {
		return res, nil
	}
	return res, err
}
