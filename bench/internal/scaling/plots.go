//go:build peers

package scaling

import (
	"gonum.org/v1/plot/plotter"

	"github.com/saddleopt/saddle/bench/internal/problems"
	"github.com/saddleopt/saddle/internal/front/chart"
)

// drawComparisons puts the performance profile beside the time against the size.
func drawComparisons(path string, comparisons []comparison) error {
	growth := chart.New("Time against size (Ipopt dashed)", "Variables", "Seconds")
	growth.Legend.Top, growth.Legend.Left = true, true
	seconds := make([][]float64, 2)
	for solver := range seconds {
		for i, f := range problems.Families() {
			var points plotter.XYs
			for _, c := range comparisons {
				if c.family != f.Name {
					continue
				}
				o := c.outcomes[solver]
				seconds[solver] = append(seconds[solver], o.time())
				if o.Solved {
					points = append(points, plotter.XY{X: float64(o.Variables), Y: o.Seconds})
				}
			}
			line := chart.Curve(points, i, solver)
			growth.Add(line)
			if solver == 0 {
				growth.Legend.Add(f.Name, line)
			}
		}
	}
	chart.Logarithmic(&growth.X)
	chart.Logarithmic(&growth.Y)
	return chart.Save(path, chart.Profile([]string{"Saddle", "Ipopt"}, seconds), growth)
}
