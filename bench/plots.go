//go:build peers

package main

import (
	"gonum.org/v1/plot/plotter"

	"github.com/saddleopt/saddle/internal/front/chart"
)

// drawMatches puts the performance profile beside the time against the size.
func drawMatches(path string, matches []match) error {
	growth := chart.New("Time against size (Ipopt dashed)", "Variables", "Seconds")
	growth.Legend.Top, growth.Legend.Left = true, true
	seconds := make([][]float64, 2)
	for solver := range seconds {
		for i, f := range families() {
			var points plotter.XYs
			for _, m := range matches {
				o := m.outcomes[solver]
				if m.family != f.name {
					continue
				}
				if seconds[solver] = append(seconds[solver], o.time()); o.Solved {
					points = append(points, plotter.XY{X: float64(o.Variables), Y: o.Seconds})
				}
			}
			line := chart.Curve(points, i, solver)
			if growth.Add(line); solver == 0 {
				growth.Legend.Add(f.name, line)
			}
		}
	}
	chart.Logarithmic(&growth.X)
	chart.Logarithmic(&growth.Y)
	return chart.Save(path, chart.Profile([]string{"Saddle", "Ipopt"}, seconds), growth)
}
