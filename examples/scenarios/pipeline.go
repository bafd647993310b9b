package main

import (
	"math"
	"math/rand/v2"

	"github.com/saddleopt/saddle/block"
	"github.com/saddleopt/saddle/model"
)

// A gas company sizes a store, a compressor and a supply contract before it knows the year's demand and prices.
// In each scenario it then runs them through the year at least cost. All quantities are relative to the mean daily demand.
const (
	days = 250 // with four variables each

	storePrice, compressorPrice, contractPrice = 0.001, 0.02, 0.6 // a day, for a unit of capacity

	leakage = 0.002 // of a full store, in a day
)

// design is the first stage.
type design struct{ store, compressor, contract model.Expr }

func newDesign(m *model.Model) design {
	return design{m.Var(1, 100, 20), m.Var(0.01, 2, 0.5), m.Var(0.1, 3, 1)}
}

// operate adds the second stage of one scenario, and returns its mean daily cost with that of the design.
func operate(m *model.Model, d design, scenario int) model.Expr {
	random := rand.New(rand.NewPCG(uint64(scenario), 19))
	winter, spotPrice := 0.3+0.3*random.Float64(), 1+random.Float64()
	inf := math.Inf(1)
	level := m.Vars(days, 0, inf, 5)
	var costs []model.Expr
	for t := range days {
		demand := 1 + winter*math.Cos(2*math.Pi*float64(t)/days) + 0.05*random.NormFloat64()
		supply, injected, withdrawn := m.Var(0, inf, 0.5), m.Var(0, inf, 0.1), m.Var(0, inf, 0.1)
		fullness := level[t].Div(d.store)
		m.Constrain(-inf, level[t].Sub(d.store), 0)
		m.Constrain(-inf, supply.Sub(d.contract), 0)
		// The work of compression rises with the pressure in the store.
		m.Constrain(-inf, injected.Mul(model.Log(fullness.Scale(4).Shift(1.5))).Sub(d.compressor), 0)
		// The year is a cycle.
		m.Equate(level[(t+1)%days], model.Sum(level[t], injected, withdrawn.Neg(), level[t].Mul(fullness).Scale(-leakage)))

		// What is still lacking is bought at a price that rises with the amount.
		lacking := model.Sum(injected, supply.Neg(), withdrawn.Neg()).Shift(demand)
		costs = append(costs, supply.Scale(0.2), injected.Pow(2).Scale(0.05), withdrawn.Pow(2).Scale(0.05), model.Exp(lacking.Scale(2)).Scale(spotPrice/2))
	}
	return model.Sum(model.Sum(costs...).Scale(1.0/days), d.store.Scale(storePrice), d.compressor.Scale(compressorPrice), d.contract.Scale(contractPrice))
}

// blocks returns the problem with a block for each scenario, of which this process holds a share.
func blocks(scenarios, rank, ranks int) block.Problem {
	from, to := block.Share(scenarios, rank, ranks)
	return block.Problem{From: from, To: to, Concurrent: true, Build: func(scenario int) (block.Block, error) {
		var m model.Model
		d := newDesign(&m)
		m.Minimize(operate(&m, d, scenario).Scale(1 / float64(scenarios)))
		p, err := m.Problem()
		shared := []block.Tie{{Own: d.store.Index(), Common: 0}, {Own: d.compressor.Index(), Common: 1}, {Own: d.contract.Index(), Common: 2}}
		return block.Block{Problem: p, Start: m.Start(), Shared: shared}, err
	}}
}

// monolith returns the same problem as one model.
func monolith(scenarios int) *model.Model {
	m := new(model.Model)
	d := newDesign(m)
	var costs []model.Expr
	for scenario := range scenarios {
		costs = append(costs, operate(m, d, scenario))
	}
	m.Minimize(model.Sum(costs...).Scale(1 / float64(scenarios)))
	return m
}
