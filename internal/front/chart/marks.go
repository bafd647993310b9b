package chart

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The first colours of Curve.
const (
	Red = iota
	Green
	Blue
)

// Series is a named set of bars, with one value for each group.
type Series struct {
	Name   string
	Values []float64
}

// Bars adds groups of bars that compare a reference, in grey, with a result.
func Bars(p *plot.Plot, groups []string, reference, result Series) error {
	const width, legendRoom = 22, 1.2
	colours := []color.Color{color.Gray{Y: 190}, plotutil.DarkColors[Blue]}
	for i, s := range []Series{reference, result} {
		bars, err := plotter.NewBarChart(plotter.Values(s.Values), width)
		if err != nil {
			return err
		}
		bars.Color, bars.LineStyle.Width, bars.Offset = colours[i], 0, (vg.Length(i)-0.5)*width
		p.Add(bars)
		p.Legend.Add(s.Name, bars)
	}
	p.NominalX(groups...)
	p.X.Min, p.X.Max = -0.5, float64(len(groups))-0.5
	p.Y.Max *= legendRoom
	p.Legend.Top = true
	return nil
}

// Tag is text on a white ground, centred on a point. It does not widen the axes.
type Tag struct {
	X, Y   float64
	Text   string
	Framed bool
}

func (t Tag) layout(p *plot.Plot) (draw.TextStyle, vg.Rectangle) {
	const padding = 3
	style := p.Legend.TextStyle
	style.XAlign, style.YAlign = draw.XCenter, draw.YCenter
	corner := vg.Point{X: style.Width(t.Text)/2 + padding, Y: style.Height(t.Text)/2 + padding}
	return style, vg.Rectangle{Min: corner.Scale(-1), Max: corner}
}

// Plot implements plot.Plotter.
func (t Tag) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	centre := vg.Point{X: x(t.X), Y: y(t.Y)}
	style, box := t.layout(p)
	outline := box.Add(centre).Path()
	c.SetColor(color.White)
	c.Fill(outline)
	if t.Framed {
		c.SetLineStyle(plotter.DefaultLineStyle)
		c.Stroke(outline)
	}
	c.FillText(style, centre, t.Text)
}

// GlyphBoxes implements plot.GlyphBoxer, so that a tag at the edge is not cut off.
func (t Tag) GlyphBoxes(p *plot.Plot) []plot.GlyphBox {
	_, box := t.layout(p)
	return []plot.GlyphBox{{X: p.X.Norm(t.X), Y: p.Y.Norm(t.Y), Rectangle: box}}
}
