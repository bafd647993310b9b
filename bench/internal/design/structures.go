package design

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// cantilever is the lightest beam under an even load whose tip sags no more than a limit.
// Each height at the optimum is proportional to the fourth root of its segment's influence.
func cantilever(n int) problem {
	p := problem{n: n, m: 1, lower: 0.01, upper: 10, start: 2}
	influence := make([]float64, n)
	roots := 0.0
	for j := range influence {
		influence[j] = 4 * math.Pow(position(j, n), 3) / float64(n)
		roots += math.Pow(influence[j], 0.25)
	}
	p.optimum = math.Pow(roots, 4.0/3)
	p.simulate = func(x []float64) response {
		sag := quantity{grad: make([]float64, n)}
		for j, height := range x {
			sag.value += influence[j] / math.Pow(height, 3)
			sag.grad[j] = -3 * influence[j] / math.Pow(height, 4)
		}
		return response{linear(p.filled(1), x), []quantity{sag}}
	}
	return p
}

// truss is the cheapest cross-braced bridge, fixed at both ends, with a limit on its compliance under each of three loads.
func truss(n int) problem {
	bays := n / 5
	w := network{unknowns: 4 * (bays - 1)}
	unknown := func(column, row, axis int) int {
		if column == 0 || column == bays {
			return -1
		}
		return 4*(column-1) + 2*row + axis
	}
	bar := func(column, row, across, up int) {
		scale := math.Pow(math.Hypot(float64(across), float64(up)), -1.5)
		dx, dy := scale*float64(across), scale*float64(up)
		w.add(term{unknown(column, row, 0), -dx}, term{unknown(column, row, 1), -dy},
			term{unknown(column+across, row+up, 0), dx}, term{unknown(column+across, row+up, 1), dy})
	}
	for column := range bays {
		bar(column, 0, 1, 0)
		bar(column, 1, 1, 0)
		bar(column, 0, 1, 1)
		bar(column, 1, 1, -1)
		if column > 0 {
			bar(column, 0, 0, 1)
		}
	}
	p := problem{n: len(w.members), m: 3, lower: 0.1, upper: 10, start: 3}
	p.simulate = func(x []float64) response {
		solve := w.factorise(x)
		r := response{objective: quantity{grad: p.filled(0)}}
		for quarter := 1; quarter <= p.m; quarter++ {
			load := make([]float64, w.unknowns)
			load[unknown(quarter*bays/4, 0, 1)] = -1
			r.cons = append(r.cons, w.compliance(load, solve(load)))
		}
		return r
	}
	return p.plant(p.wave(2, 1.5), 1, 2, 1)
}

// plate is the coolest evenly heated grid of conductors, cold along two edges, under a budget.
// The prices in the budget are the gains at the planted design, which makes that the optimum.
func plate(n int) problem {
	side := int(math.Round(math.Sqrt(float64(n) / 2)))
	w := network{unknowns: side * side}
	for node := range w.unknowns {
		left := node - 1
		if node%side == 0 {
			left = -1
		}
		w.add(term{node, 1}, term{left, -1})
		w.add(term{node, 1}, term{node - side, -1})
	}
	heat := slices.Repeat([]float64{1}, w.unknowns)
	temperature := func(x []float64) quantity { return w.compliance(heat, w.factorise(x)(heat)) }
	p := problem{n: len(w.members), m: 1, lower: 0.01, upper: 1, start: 0.3}
	best := p.wave(0.4, 0.45)
	at := temperature(best)
	prices := at.times(1 / floats.Dot(at.grad, best)).grad
	p.optimum = at.value
	p.simulate = func(x []float64) response { return response{temperature(x), []quantity{linear(prices, x)}} }
	return p
}

// tower is the cheapest stack of storeys of equal mass with limits on its longest period and on its sway.
func tower(n int) problem {
	w := network{unknowns: n}
	for storey := range n {
		w.add(term{storey, 1}, term{storey - 1, -1})
	}
	p := problem{n: n, m: 2, lower: 0.1, upper: 10, start: 1}
	p.simulate = func(x []float64) response {
		solve := w.factorise(x)
		mode := p.filled(1)
		for range 60 { // inverse iteration
			mode = solve(mode)
			floats.Scale(1/floats.Norm(mode, 2), mode)
		}
		squaredPeriod := w.compliance(mode, solve(mode))
		push := p.filled(0)
		push[n-1] = 1
		return response{quantity{grad: p.filled(0)}, []quantity{squaredPeriod, w.compliance(push, solve(push))}}
	}
	return p.plant(p.wave(2, 1.2), 1, 0.3)
}
