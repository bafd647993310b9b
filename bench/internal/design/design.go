// Package design counts the simulations that solvers need on design problems with gradients only and a few dense constraints.
package design

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A quantity is one output of a simulation.
type quantity struct {
	value float64
	grad  []float64
}

func (q quantity) times(factor float64) quantity {
	return quantity{factor * q.value, floats.ScaleTo(make([]float64, len(q.grad)), factor, q.grad)}
}

func linear(weights, x []float64) quantity { return quantity{floats.Dot(weights, x), weights} }

// A response is all that one simulation gives.
type response struct {
	objective quantity
	cons      []quantity
}

// A problem minimises its objective while each constraint is at most 1.
type problem struct {
	n, m                int
	equations           int     // so many of the first constraints must equal 1
	lower, upper, start float64 // the same for every variable
	simulate            func(x []float64) response
	optimum             float64
}

func (p problem) filled(value float64) []float64 { return slices.Repeat([]float64{value}, p.n) }

// normalised makes the objective 1 at the start, as NLopt's methods depend on its units.
func (p problem) normalised() problem {
	simulate := p.simulate
	factor := 1 / simulate(p.filled(p.start)).objective.value
	p.optimum *= factor
	p.simulate = func(x []float64) response {
		r := simulate(x)
		r.objective = r.objective.times(factor)
		return r
	}
	return p
}

// A family makes its problem with about n variables. All are convex, so that no solver can end at another optimum.
type family struct {
	name  string
	build func(n int) problem
}

var families = []family{
	{"Cantilever", cantilever},
	{"Truss", truss},
	{"Plate", plate},
	{"Tower", tower},
	{"Tracking", tracking},
	{"Coverage", coverage},
	{"Portfolio", portfolio},
}

var sizes = []int{20, 60, 200}
