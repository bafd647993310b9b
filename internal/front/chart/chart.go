// Package chart draws the plots of the command, the benchmarks and the examples.
package chart

import (
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/saddleopt/saddle/internal/sys/atomicfile"
)

// New returns an empty plot with its labels.
func New(title, x, y string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, x, y
	return p
}

// Logarithmic sets the scale of an axis, after its data, which must be positive.
func Logarithmic(axis *plot.Axis) {
	if axis.Min > axis.Max { // there are none
		axis.Min, axis.Max = 1, 1
	}
	const (
		margin    = 1.1 // the factor by which the axis extends past the data
		leastSpan = 2   // so that the axis has a power of two to label
	)
	axis.Min, axis.Max = axis.Min/margin, max(axis.Max*margin, axis.Min*leastSpan)
	axis.Scale, axis.Tick.Marker = plot.LogScale{}, powers{}
}

// powers labels powers of ten or, on a short axis, of two.
type powers struct{}

func (powers) Ticks(low, high float64) (ticks []plot.Tick) {
	const shortSpan, maxTicks = 100, 9
	base := 10.0
	if high/low < shortSpan {
		base = 2
	}
	from, to := math.Ceil(math.Log(low)/math.Log(base)), math.Log(high)/math.Log(base)
	stride := math.Ceil((to - from + 1) / maxTicks)
	for e := from; e <= to; e += stride {
		ticks = append(ticks, plot.Tick{Value: math.Pow(base, e), Label: fmt.Sprintf("%.4g", math.Pow(base, e))})
	}
	return ticks
}

// Curve returns a line in one of a few colours and patterns of dashes.
func Curve(points plotter.XYs, colour, dashes int) *plotter.Line {
	style := draw.LineStyle{Color: plotutil.DarkColors[colour%len(plotutil.DarkColors)], Width: 1.5, Dashes: plotutil.Dashes(dashes)}
	return &plotter.Line{XYs: points, LineStyle: style}
}

// Profile is the performance profile of Dolan and Moré (2002). Each solver has a positive time
// for each problem, which is +Inf if it was not solved.
func Profile(solvers []string, seconds [][]float64) *plot.Plot {
	// The axes go a little past the last step and past a share of 1, so that both can be seen.
	const rightMargin, top = 1.2, 1.02
	p := New("Performance profile", "Time, over that of the fastest", "Share of the problems solved")
	ratios, widest := Ratios(seconds), 2.0
	for _, list := range ratios {
		widest = slices.Max(append(list, widest))
	}
	for s, list := range ratios {
		points := plotter.XYs{{X: 1}}
		for i, ratio := range list {
			points = append(points, plotter.XY{X: ratio, Y: float64(i+1) / float64(len(seconds[s]))})
		}
		steps := Curve(append(points, plotter.XY{X: rightMargin * widest, Y: points[len(list)].Y}), s, s)
		steps.StepStyle = plotter.PostStep
		p.Add(steps)
		p.Legend.Add(solvers[s], steps)
	}
	Logarithmic(&p.X)
	p.Y.Min, p.Y.Max = 0, top
	return p
}

// Ratios returns, for each solver, its finite times over the least for each problem, in ascending order.
func Ratios(seconds [][]float64) [][]float64 {
	ratios := make([][]float64, len(seconds))
	for s, times := range seconds {
		for problem, t := range times {
			least := t
			for _, other := range seconds {
				least = min(least, other[problem])
			}
			if !math.IsInf(t, 1) {
				ratios[s] = append(ratios[s], t/least)
			}
		}
		slices.Sort(ratios[s])
	}
	return ratios
}

// Save draws plots side by side, in the format that the file's extension names.
func Save(path string, plots ...*plot.Plot) error {
	format := strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
	if format != "png" && format != "svg" {
		return fmt.Errorf("%s must end in .png or .svg", path)
	}
	const width, height = 13, 10 // of one plot, in centimetres
	canvas, err := draw.NewFormattedCanvas(vg.Length(len(plots))*width*vg.Centimeter, height*vg.Centimeter, format)
	if err != nil {
		return err
	}
	tiles := draw.Tiles{Rows: 1, Cols: len(plots), PadX: vg.Centimeter, PadTop: 6, PadBottom: 6, PadLeft: 6, PadRight: 12}
	for i, p := range plots {
		p.Draw(tiles.At(draw.New(canvas), i, 0))
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := canvas.WriteTo(w)
		return err
	})
}
