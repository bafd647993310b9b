package design

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// wave returns a design to plant: a sine about mean, cut off by the bounds.
func (p problem) wave(mean, amplitude float64) []float64 {
	x := make([]float64, p.n)
	for j := range x {
		x[j] = min(p.upper, max(p.lower, mean+amplitude*math.Sin(9*position(j, p.n))))
	}
	return x
}

// position is the middle of the jth of n parts of [0, 1].
func position(j, n int) float64 { return (float64(j) + 0.5) / float64(n) }

// plant makes best the optimum, by setting the limits and adding a price for each variable to the objective.
// A constraint with a multiplier is active there, and one without has a fifth to spare.
func (p problem) plant(best []float64, multipliers ...float64) problem {
	simulate := p.simulate
	at := simulate(best)
	limits := make([]float64, p.m)
	prices := at.objective.times(-1).grad
	for i, c := range at.cons {
		limits[i] = c.value
		if multipliers[i] == 0 {
			limits[i] *= 1.25
		}
		floats.AddScaled(prices, -multipliers[i]/limits[i], c.grad)
	}
	boundMultiplier := 0.2 * floats.Norm(prices, 1) / float64(p.n)
	for j, x := range best {
		switch x {
		case p.lower:
			prices[j] += boundMultiplier
		case p.upper:
			prices[j] -= boundMultiplier
		}
	}
	// Prices leave the value of an objective at best as it was, so that a relative error keeps its meaning.
	// Where they are the whole objective, it is a plain cost.
	offset := 0.0
	if at.objective.value != 0 {
		offset = floats.Dot(prices, best)
	}
	p.optimum = at.objective.value + floats.Dot(prices, best) - offset
	p.simulate = func(x []float64) response {
		r := simulate(x)
		r.objective.value += floats.Dot(prices, x) - offset
		floats.Add(r.objective.grad, prices)
		for i, c := range r.cons {
			r.cons[i] = c.times(1 / limits[i])
		}
		return r
	}
	return p
}
