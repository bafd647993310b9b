package main

import (
	"fmt"

	"gonum.org/v1/plot/plotter"

	"github.com/saddleopt/saddle/internal/front/chart"
)

// drawOperation draws the network as a map, beside the output of the generators.
func drawOperation(file string, net network, o operation) error {
	grid := chart.New("Prices in $/MWh, and the loading of the lines", "", "")
	for k, l := range net.lines {
		a, b := net.buses[l.ends[0]], net.buses[l.ends[1]]
		wire := chart.Curve(plotter.XYs{{X: a.east, Y: a.north}, {X: b.east, Y: b.north}}, chart.Blue, 0)
		text := fmt.Sprintf("%.0f%%", 100*o.loading[k])
		if o.congested(k) {
			wire = chart.Curve(wire.XYs, chart.Red, 0)
			wire.Width, text = 4, "full"
		}
		grid.Add(wire, chart.Tag{X: (a.east + b.east) / 2, Y: (a.north + b.north) / 2, Text: text})
	}
	for i, b := range net.buses {
		grid.Add(chart.Tag{X: b.east, Y: b.north, Text: fmt.Sprintf("%s\n$%.1f", b.name, o.price[i]), Framed: true})
	}
	grid.HideAxes()
	grid.Title.Padding = 8

	var names []string
	var capacity []float64
	for _, g := range net.generators {
		names = append(names, g.name+" at "+net.buses[g.bus].name)
		capacity = append(capacity, g.maxP)
	}
	output := chart.New("Dispatch", "", "MW")
	if err := chart.Bars(output, names, chart.Series{Name: "Capacity", Values: capacity}, chart.Series{Name: "Output", Values: o.active}); err != nil {
		return err
	}
	return chart.Save(file, grid, output)
}
