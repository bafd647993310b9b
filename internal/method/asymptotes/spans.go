package asymptotes

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
)

// A span is the distance of a variable from its asymptotes.
const (
	// The first and the widest span, in the variable's range. They are Svanberg's usual values.
	firstSpan, widestSpan = 0.5, 10

	// A span of this share of its variable still allows steps that rounding does not spoil.
	narrowestSpan = 1e-12

	// A span changes by at most these factors in an iteration. On beams of eight meshes and on
	// sizing problems they took fewer calls than 0.5 and 2, and than Svanberg's fixed 0.7 and 1.2.
	contraction, expansion = 0.7, 1.5
)

// rangeOf returns the distance between the bounds of variable j, or else its size in the units that the driver chose.
func (m *model) rangeOf(j int, x float64) float64 {
	if width := m.bounds.Upper[j] - m.bounds.Lower[j]; vec.Finite(width) {
		return width
	}
	return max(1, math.Abs(x))
}

// placeAsymptotes makes the first approximation.
func (m *model) placeAsymptotes(p *solve.Point) {
	for j, x := range p.X {
		m.span[j] = firstSpan * m.rangeOf(j, x)
	}
	clear(m.lastMove)
	m.at, m.previous = p, nil
	m.measure()
	m.startDamping()
}

// moveAsymptotes makes the approximation at the next iterate. It returns by how
// much the Lagrangian exceeded the last one there, as far as the slopes show.
func (m *model) moveAsymptotes(p *solve.Point) (err float64) {
	m.at, m.previous = p, m.at.X
	return m.measure()
}

// contract narrows all spans by a factor.
func (m *model) contract(factor float64) {
	floats.Scale(factor, m.span)
	floats.Scale(factor, m.size)
}

// measure adapts the spans to the move from the previous point, if there is one, and finds the functions' sizes.
func (m *model) measure() (err float64) {
	sums, _ := m.passes.Run((*spanKernel)(m), len(m.size)+1, 0)
	copy(m.size, sums)
	return sums[len(m.size)]
}

type spanKernel model

func (k *spanKernel) Pass(c *vec.Chunk) {
	for from := c.From; from < c.To; from += tileSize {
		to := min(from+tileSize, c.To)
		if k.previous != nil {
			c.Sums[len(k.size)] += (*model)(k).adapt(&k.tiles[c.Worker], from, to)
		}
		span := k.span[from:to]
		c.Sums[0] += weightedSize(k.at.Grad[from:to], span)
		for i, row := range k.rows.gradient {
			c.Sums[1+i] += weightedSize(row[from:to], span)
		}
	}
}

func weightedSize(g, span []float64) (sum float64) {
	for j, v := range g {
		sum += math.Abs(v) * span[j]
	}
	return sum
}

// adapt changes the spans of the variables from, ..., to-1. It returns their share of the model's error, by the trapezoidal rule.
func (m *model) adapt(s *tile, from, to int) (err float64) {
	slope := s.a[:to-from]
	copy(slope, m.at.Grad[from:to])
	for i, y := range m.y {
		floats.AddScaled(slope, y*m.rows.side[i], m.rows.gradient[i][from:to])
	}
	for j := from; j < to; j++ {
		x := m.at.X[j]
		move := x - m.previous[j]
		if move == 0 {
			m.lastMove[j] = 0
			continue
		}
		bend := slope[j-from] - m.slope[j]
		err += (bend - m.bend[j]) * move / 2
		factor := spanFactor(move*m.lastMove[j], bend/m.bend[j])
		m.lastMove[j] = move
		m.span[j] = min(max(factor*m.span[j], narrowestSpan*math.Abs(x)), widestSpan*m.rangeOf(j, x))
	}
	return err
}

// spanFactor widens the span of a variable that keeps its direction, and narrows that of one that turns back, as Svanberg does.
// The amount is what would have made the model's curvature right: bent is the change in the Lagrangian's slope over the predicted one.
func spanFactor(sameWay, bent float64) float64 {
	factor := expansion
	if bent > 1/expansion {
		factor = max(contraction, 1/bent)
	}
	switch {
	case sameWay > 0:
		return max(1, factor)
	case sameWay < 0:
		return min(1, factor)
	}
	return 1
}
