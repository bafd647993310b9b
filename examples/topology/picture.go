package main

import "fmt"

// picture returns the filtered design as SVG, with solid cells in black.
func (b *bracket) picture(design []float64) []byte {
	density := make([]float64, b.cells())
	b.filter.Apply(density, design)
	svg := fmt.Appendf(nil, `<svg xmlns="http://www.w3.org/2000/svg" width="640" viewBox="0 0 %d %d" shape-rendering="crispEdges">`+"\n", b.columns, b.rows)
	svg = append(svg, `<rect width="100%" height="100%" fill="white"/>`+"\n"...)
	for e, d := range density {
		if d >= 0.01 {
			svg = fmt.Appendf(svg, `<path d="M%d %dh1v1h-1z" opacity="%.2f"/>`+"\n", e/b.rows, b.rows-1-e%b.rows, d)
		}
	}
	return append(svg, "</svg>\n"...)
}
