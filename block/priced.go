package block

import (
	"context"
	"math"
	"slices"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/nlp"
)

// priced is a block that pays for its terms of the links: it minimises f + pricesᵀg under its own constraints.
type priced struct {
	*part
	prices []float64 // by link
	limits eval.Limits

	solution nlp.Result // at the last prices
	err      error
}

func newPriced(b *part, prices []float64) *priced {
	p := &priced{part: b, prices: prices, limits: eval.Limits{Lower: slices.Clone(b.e.Limits.Lower), Upper: slices.Clone(b.e.Limits.Upper)}}
	for _, tie := range b.links {
		p.limits.Lower[tie.Own], p.limits.Upper[tie.Own] = math.Inf(-1), math.Inf(1)
	}
	return p
}

// restart makes the next solve a cold one, from the block's part of x.
func (p *priced) restart(x []float64) { p.solution = nlp.Result{X: picked(x, p.variable)} }

// solve starts from the last solution, unless that solve failed.
func (p *priced) solve(ctx context.Context, solver *saddle.Solver) {
	if p.solution.Status != nlp.Unfinished && !p.isSolved() {
		p.solution = nlp.Result{X: slices.Clone(p.start)}
	}
	p.err = solver.Resolve(ctx, &p.solution)
	if p.isSolved() {
		p.moveTo(p.solution.X)
		p.values()
	}
}

func (p *priced) isSolved() bool {
	return p.err == nil && (p.solution.Status == nlp.Optimal || p.solution.Status == nlp.NearOptimal)
}

// least returns the value of the block's Lagrangian. The objective at an inexact solution lies above the least one, and would
// spoil the bound. The Lagrangian lies below it, but for a term of second order in the stationarity.
func (p *priced) least() float64 {
	s := &p.solution
	return s.F + slackValue(s.ConsMultipliers, s.Cons, p.limits) + slackValue(s.BoundMultipliers, s.X, p.e.Bounds)
}

func slackValue(multipliers, values []float64, limits eval.Limits) (sum float64) {
	for k, y := range multipliers {
		if limit := vec.BySign(y, limits.Lower[k], limits.Upper[k]); math.Abs(limit) < eval.Absent {
			sum += y * (values[k] - limit)
		}
	}
	return sum
}

func (p *priced) moveTo(x []float64) {
	for j, v := range x {
		p.set(j, v)
	}
}

func (p *priced) objective(x []float64) float64 {
	p.moveTo(x)
	p.values()
	f := p.point.F
	for _, tie := range p.links {
		f += p.prices[tie.Common] * p.point.C[tie.Own]
	}
	return f
}

func (p *priced) gradient(grad, x []float64) {
	p.moveTo(x)
	p.derivatives()
	copy(grad, p.point.Grad)
	for _, tie := range p.links {
		cols, values := p.jacobian.Row(tie.Own)
		for k, j := range cols {
			grad[j] += p.prices[tie.Common] * values[k]
		}
	}
}

func (p *priced) constraints(c, x []float64) {
	p.moveTo(x)
	p.values()
	copy(c, p.point.C)
}

func (p *priced) firstOrder(values, x []float64) {
	p.moveTo(x)
	p.derivatives()
	copy(values, p.jacobian.Values())
}

func (p *priced) secondOrder(values, x []float64, sigma float64, y []float64) {
	p.moveTo(x)
	clear(p.point.Y)
	copy(p.point.Y, y)
	for _, tie := range p.links {
		p.point.Y[tie.Own] += sigma * p.prices[tie.Common]
	}
	p.secondDerivatives(sigma)
	copy(values, p.hessian.Lower().Values())
}
