// Powerflow finds the cheapest way to serve the loads of a small AC network, within the limits of its
// generators, voltages and lines. The multiplier of a bus's balance of power is the price of energy there.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/model"
)

// operation is a solved state of a network.
type operation struct {
	cost                  float64   // $/h
	voltage, angle, price []float64 // of each bus: per unit, radians, $/MWh
	active, reactive      []float64 // of each generator: MW, Mvar
	loading               []float64 // of each line: the share of its rating, at the busier end
}

// congested allows for an interior method's ending just inside a limit.
func (o operation) congested(line int) bool { return o.loading[line] > 0.9999 }

// flow returns the MW and Mvar that enter a line at bus i, whose other end is at bus j.
func (l line) flow(voltage, angle []model.Expr, i, j int) (p, q model.Expr) {
	z2 := l.resistance*l.resistance + l.reactance*l.reactance
	g, b := l.resistance/z2, -l.reactance/z2
	own, both, delta := voltage[i].Pow(2), voltage[i].Mul(voltage[j]), angle[i].Sub(angle[j])
	terms := []model.Expr{own, both.Mul(model.Cos(delta)), both.Mul(model.Sin(delta))}
	p = model.Dot([]float64{g, -g, -b}, terms)
	q = model.Dot([]float64{-b - l.charging/2, b, -g}, terms)
	return p.Scale(baseMVA), q.Scale(baseMVA)
}

func dispatch(net network) (operation, error) {
	var m model.Model
	n := len(net.buses)
	voltage := m.Vars(n, minVoltage, maxVoltage, 1)
	angle := append([]model.Expr{m.Var(0, 0, 0)}, m.Vars(n-1, -math.Pi, math.Pi, 0)...) // from the first bus's
	netP, netQ := make([]model.Expr, n), make([]model.Expr, n)                          // what is left for each bus's load

	var active, reactive, costs []model.Expr
	for _, g := range net.generators {
		p, q := m.Var(0, g.maxP, g.maxP/2), m.Var(-g.maxQ, g.maxQ, 0)
		active, reactive = append(active, p), append(reactive, q)
		netP[g.bus], netQ[g.bus] = netP[g.bus].Add(p), netQ[g.bus].Add(q)
		costs = append(costs, p.Scale(g.linearCost), p.Pow(2).Scale(g.quadraticCost))
	}
	m.Minimize(model.Sum(costs...))

	ratings := make([][2]int, len(net.lines))
	for k, l := range net.lines {
		for end, i := range l.ends {
			p, q := l.flow(voltage, angle, i, l.ends[1-end])
			netP[i], netQ[i] = netP[i].Sub(p), netQ[i].Sub(q)
			ratings[k][end] = m.Constrain(math.Inf(-1), p.Pow(2).Add(q.Pow(2)), l.rating*l.rating)
		}
	}
	balances := make([]int, n)
	for i, b := range net.buses {
		balances[i] = m.Constrain(b.loadP, netP[i], b.loadP)
		m.Constrain(b.loadQ, netQ[i], b.loadQ)
	}

	problem, err := m.Problem()
	if err != nil {
		return operation{}, err
	}
	res, err := saddle.Minimize(context.Background(), problem, m.Start(), nil, nil)
	if err != nil {
		return operation{}, err
	}
	if res.Status != saddle.Optimal {
		return operation{}, fmt.Errorf("%v: %s", res.Status, res.Message)
	}

	values := func(variables []model.Expr) (x []float64) {
		for _, v := range variables {
			x = append(x, res.X[v.Index()])
		}
		return x
	}
	o := operation{cost: res.F, voltage: values(voltage), angle: values(angle), active: values(active), reactive: values(reactive)}
	for _, row := range balances {
		// A multiplier is minus the derivative of the cost in its constraint's limit, which here is the load.
		o.price = append(o.price, -res.ConsMultipliers[row])
	}
	for k, rows := range ratings {
		o.loading = append(o.loading, math.Sqrt(max(res.Cons[rows[0]], res.Cons[rows[1]]))/net.lines[k].rating)
	}
	return o, nil
}

func report(net network, o operation) {
	fmt.Printf("The least cost is %.0f $/h.\n\n%-8s %8s %8s %8s\n", o.cost, "bus", "load, MW", "voltage", "$/MWh")
	for i, b := range net.buses {
		fmt.Printf("%-8s %8.0f %8.3f %8.2f\n", b.name, b.loadP, o.voltage[i], o.price[i])
	}
	fmt.Println()
	for k, g := range net.generators {
		fmt.Printf("%s makes %.1f of its %.0f MW.\n", g.name, o.active[k], g.maxP)
	}
	for k, l := range net.lines {
		if o.congested(k) {
			fmt.Printf("The line from %s to %s is congested at %.0f MVA.\n", net.buses[l.ends[0]].name, net.buses[l.ends[1]].name, l.rating)
		}
	}
}

func main() {
	file := flag.String("plot", "powerflow.png", "the picture to draw, as .png or .svg")
	flag.Parse()
	net := region()
	o, err := dispatch(net)
	if err != nil {
		log.Fatal(err)
	}
	report(net, o)
	if err := drawOperation(*file, net, o); err != nil {
		log.Fatal(err)
	}
	fmt.Println("drew", *file)
}
