//go:build peers

package main

import (
	"image/color"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/saddleopt/saddle/internal/atomicfile"
)

// drawMatches puts the performance profile (Dolan and Moré 2002) beside the time against the size.
func drawMatches(path string, matches []match) error {
	profile, growth := plot.New(), plot.New()
	profile.Title.Text, profile.X.Label.Text, profile.Y.Label.Text = "Performance profile", "Time, over that of the faster solver", "Share of the problems solved"
	growth.Title.Text, growth.X.Label.Text, growth.Y.Label.Text = "Time against size (Ipopt dashed)", "Variables", "Seconds"
	for _, axis := range []*plot.Axis{&growth.X, &growth.Y} {
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: -1}
	}
	growth.Legend.Top, growth.Legend.Left = true, true
	for solver, name := range []string{"Saddle", "Ipopt"} {
		steps := curve(profilePoints(matches, solver), color.Black, solver)
		steps.StepStyle = plotter.PostStep
		profile.Add(steps)
		profile.Legend.Add(name, steps)
		for i, f := range families() {
			var points plotter.XYs
			for _, m := range matches {
				if o := m.outcomes[solver]; m.family == f.name && o.Solved {
					points = append(points, plotter.XY{X: float64(o.Variables), Y: o.Seconds})
				}
			}
			line := curve(points, plotutil.DarkColors[i], solver)
			if growth.Add(line); solver == 0 {
				growth.Legend.Add(f.name, line)
			}
		}
	}
	image := vgimg.New(26*vg.Centimeter, 10*vg.Centimeter)
	tiles := draw.Tiles{Rows: 1, Cols: 2, PadX: vg.Centimeter, PadTop: 6, PadBottom: 6, PadLeft: 6, PadRight: 12}
	for i, p := range []*plot.Plot{profile, growth} {
		p.Draw(tiles.At(draw.New(image), i, 0))
	}
	return atomicfile.Write(path, func(w io.Writer) error { _, err := vgimg.PngCanvas{Canvas: image}.WriteTo(w); return err })
}

func curve(points plotter.XYs, colour color.Color, dashes int) *plotter.Line {
	return &plotter.Line{XYs: points, LineStyle: draw.LineStyle{Color: colour, Width: 1.5, Dashes: plotutil.Dashes(dashes)}}
}

func profilePoints(matches []match, solver int) plotter.XYs {
	var ratios []float64
	widest := 1.0
	for _, m := range matches {
		ours, other := m.outcomes[solver].time(), m.outcomes[1-solver].time()
		if !math.IsInf(ours, 0) {
			ratios = append(ratios, ours/min(ours, other))
		}
		if spread := max(ours/other, other/ours); spread < math.Inf(1) {
			widest = max(widest, spread)
		}
	}
	slices.Sort(ratios)
	points := plotter.XYs{{X: 1}}
	for i, ratio := range ratios {
		points = append(points, plotter.XY{X: ratio, Y: float64(i+1) / float64(len(matches))})
	}
	return append(points, plotter.XY{X: 1.05 * widest, Y: points[len(points)-1].Y})
}
