package design

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// tracking heats a body with a lag so that its temperature follows a square wave, under a budget of energy.
func tracking(n int) problem {
	p := problem{n: n, m: 1, lower: 0, upper: 2, start: 0.5}
	step := 1 / float64(n)
	kept := math.Exp(-10 * step)
	p.simulate = func(x []float64) response {
		miss, energy := quantity{grad: p.filled(0)}, quantity{grad: p.filled(0)}
		errors := make([]float64, n)
		temperature := 0.0
		for j, power := range x {
			temperature = kept*temperature + (1-kept)*power
			errors[j] = temperature - (1 + math.Copysign(0.8, math.Sin(9*position(j, n))))
			miss.value += step * errors[j] * errors[j]
			energy.value += step * power * power
			energy.grad[j] = 2 * step * power
		}
		adjoint := 0.0
		for j := n - 1; j >= 0; j-- {
			adjoint = kept*adjoint + 2*step*errors[j]
			miss.grad[j] = (1 - kept) * adjoint
		}
		return response{miss, []quantity{energy}}
	}
	return p.plant(p.wave(0.8, 1), 0.03)
}

// coverage spreads overlapping sensors along a line so that the fewest events are missed, under five budgets of which three bind.
func coverage(n int) problem {
	p := problem{n: n, m: 5, lower: 0, upper: 5, start: 0.5}
	costs := randomRows(p.m, n, (*rand.Rand).Float64)
	reach := make([][]float64, n)
	for i := range reach {
		reach[i] = make([]float64, n)
		for j := range n {
			reach[i][j] = 0.3 * math.Exp(-math.Abs(float64(i-j))/3)
		}
	}
	p.simulate = func(x []float64) response {
		r := response{objective: quantity{grad: p.filled(0)}}
		for _, row := range reach {
			missed := math.Exp(-floats.Dot(row, x))
			r.objective.value += missed
			floats.AddScaled(r.objective.grad, -missed, row)
		}
		for _, row := range costs {
			r.cons = append(r.cons, linear(row, x))
		}
		return r
	}
	multiplier := 0.1 * float64(n)
	return p.plant(p.wave(0.8, 1), multiplier, 0, multiplier, 0, multiplier)
}

// portfolio has the least risk, from five common factors and each asset's own, less the return.
// The holdings have a fixed sum, which is an equation, and a limit on one exposure.
func portfolio(n int) problem {
	p := problem{n: n, m: 2, equations: 1, lower: 0, upper: 5, start: 1}
	factors := randomRows(5, n, (*rand.Rand).NormFloat64)
	uniform := randomRows(2, n, (*rand.Rand).Float64)
	exposure, own := uniform[0], uniform[1]
	p.simulate = func(x []float64) response {
		risk := quantity{grad: p.filled(0)}
		for j, holding := range x {
			variance := 0.05 + own[j]
			risk.value += variance * holding * holding
			risk.grad[j] = 2 * variance * holding
		}
		for _, row := range factors {
			loading := floats.Dot(row, x)
			risk.value += 0.1 * loading * loading
			floats.AddScaled(risk.grad, 0.2*loading, row)
		}
		return response{risk, []quantity{linear(p.filled(1), x), linear(exposure, x)}}
	}
	return p.plant(p.wave(0.8, 1), -0.5*float64(n), 0.2*float64(n))
}

func randomRows(m, n int, draw func(*rand.Rand) float64) [][]float64 {
	random := rand.New(rand.NewPCG(uint64(m), uint64(n)))
	rows := make([][]float64, m)
	for i := range rows {
		for range n {
			rows[i] = append(rows[i], draw(random))
		}
	}
	return rows
}
