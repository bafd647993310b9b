package main

import (
	"fmt"
	"image/color"
	"math"

	"gonum.org/v1/plot/plotter"

	"github.com/saddleopt/saddle/internal/front/chart"
)

// drawSwing draws the pole at each knot, darker as time passes, beside the force.
func drawSwing(file string, path []knot) error {
	const knotsInTag = intervals / 3
	motion := chart.New("The pole, and the path of its tip", "Position, m", "Height, m")
	var tips, forces plotter.XYs
	for k, at := range path {
		sin, cos := math.Sincos(at.state[angle])
		hinge := plotter.XY{X: at.state[position]}
		tip := plotter.XY{X: hinge.X + length*sin, Y: -length * cos}
		pole := chart.Curve(plotter.XYs{hinge, tip}, 0, 0)
		pole.Color, pole.Width = color.Gray{Y: uint8(220 - 180*k/intervals)}, 0.7
		motion.Add(pole)
		tips = append(tips, tip)
		forces = append(forces, plotter.XY{X: float64(k) * step, Y: at.force})
	}
	motion.Add(chart.Curve(tips, chart.Blue, 0))
	for k := 0; k <= intervals; k += knotsInTag {
		motion.Add(chart.Tag{X: tips[k].X, Y: tips[k].Y, Text: fmt.Sprintf("%.2f s", forces[k].X), Framed: true})
	}

	push := chart.New("The force on the cart, and its limits", "Time, s", "Force, N")
	for _, limit := range []float64{-maxForce, maxForce} {
		push.Add(chart.Curve(plotter.XYs{{Y: limit}, {X: duration, Y: limit}}, chart.Red, 1))
	}
	push.Add(chart.Curve(forces, chart.Blue, 0))
	push.Y.Min, push.Y.Max = -1.1*maxForce, 1.1*maxForce
	return chart.Save(file, motion, push)
}
