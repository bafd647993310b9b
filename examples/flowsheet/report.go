package main

import (
	"fmt"

	"gonum.org/v1/plot/plotter"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/front/chart"
	"github.com/saddleopt/saddle/model"
)

type solution struct {
	*plant
	*saddle.Result
}

// value returns the value of a variable, or the sum of several.
func (s *solution) value(variables ...model.Expr) (sum float64) {
	for _, v := range variables {
		sum += s.X[v.Index()]
	}
	return sum
}

func report(before, after *solution) {
	fmt.Printf("%-24s %10s %10s\n", "", "simulated", "optimised")
	row := func(name string, variables ...model.Expr) { // both plants number their variables alike
		fmt.Printf("%-24s %10.6g %10.6g\n", name, before.value(variables...), after.value(variables...))
	}
	for i, name := range []string{"reactor temperature, K", "flash temperature, K", "flash pressure, Pa", "share purged"} {
		row(name, after.settings[i])
	}
	row("product, mol/s", after.product[:]...)
	row("recycle, mol/s", after.recycle[:]...)
	row("reactor cooling, W", after.cooling)
	row("flash heating, W", after.heating)
	row("pumping, W", after.pumping)
	row("purity", after.purity)
	row("profit, $/s", after.profit)
}

// drawPlant draws the optimised flowsheet, beside what becomes of the feed before and after.
func drawPlant(file string, before, after *solution) error {
	sheet := chart.New("The optimised plant, with flows in mol/s", "", "")
	for _, pipe := range []plotter.XYs{
		{{X: 0, Y: 2}, {X: 4, Y: 2}},
		{{X: 4, Y: 3.2}, {X: 4, Y: 0}},
		{{X: 4, Y: 0.8}, {X: 1.4, Y: 0.8}, {X: 1.4, Y: 2}},
	} {
		sheet.Add(chart.Curve(pipe, chart.Blue, 0))
	}
	flow := func(x, y float64, name string, s stream) chart.Tag {
		return chart.Tag{X: x, Y: y, Text: fmt.Sprintf("%s %.1f", name, after.value(s[:]...))}
	}
	set := func(i int) float64 { return after.value(after.settings[i]) }
	sheet.Add(
		chart.Tag{X: 0, Y: 2, Text: fmt.Sprintf("Feed %d →", feed)},
		flow(2.7, 2, "→", after.effluent), flow(4, 3.2, "↑ Product", after.product),
		flow(2.8, 0.8, "← Recycle", after.recycle), flow(4, 0, "↓ Purge", after.purge),
		chart.Tag{X: 1.4, Y: 2, Framed: true, Text: fmt.Sprintf("Reactor\n%.0f K\n%.0f kW out", set(reactorTemperature), after.value(after.cooling)/1e3)},
		chart.Tag{X: 4, Y: 2, Framed: true, Text: fmt.Sprintf("Flash\n%.0f K, %.0f kPa\n%.0f kW in", set(flashTemperature), set(flashPressure)/1e3, after.value(after.heating)/1e3)},
		chart.Tag{X: 1.4, Y: 0.8, Framed: true, Text: fmt.Sprintf("Pump\n%.1f kW", after.value(after.pumping)/1e3)},
	)
	sheet.HideAxes()

	fate := func(name string, s *solution) chart.Series {
		return chart.Series{
			Name:   fmt.Sprintf("%s: profit %.0f $/h", name, 3600*s.value(s.profit)),
			Values: []float64{s.value(s.product[b]), s.value(s.purge[b]), s.value(s.product[a], s.purge[a]), s.value(s.product[c], s.purge[c])},
		}
	}
	yield := chart.New("What becomes of the feed", "", "mol/s")
	if err := chart.Bars(yield, []string{"B, sold", "B, purged", "A, unreacted", "C"}, fate("Simulated", before), fate("Optimised", after)); err != nil {
		return err
	}
	return chart.Save(file, sheet, yield)
}
