package krylov

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

const (
	// Without a matrix, the diagonal of the Schur complement comes from so many products.
	// Chance then moves it by up to about pivotSpread, so only a larger difference between rows is believed.
	pivotProbes, pivotSpread = 6, 8
)

// pivots is the diagonal of the Schur complement S = J W⁻¹ Jᵀ + D, for the diagonal of W.
type pivots struct {
	*curvature
	inverse []float64 // of that of S
	own     []float64 // that of J W⁻¹ Jᵀ
	byRow   []float64
}

func (p *pivots) allocate(c *curvature) {
	p.curvature = c
	p.inverse, p.own, p.byRow = make([]float64, c.m), make([]float64, c.m), make([]float64, c.m)
}

// measure sets own. It follows the curvature's prepare.
func (p *pivots) measure() {
	clear(p.own)
	weights := p.curvature.inverse
	if jacobian := p.jacobian(); jacobian != nil {
		for i := range p.own {
			cols, values := jacobian.Row(i)
			for k, j := range cols {
				p.own[i] += values[k] * values[k] * weights[j]
			}
		}
		return
	}
	if few := p.m <= pivotProbes && !p.run.Spread(); few {
		for i := range p.own {
			clear(p.byRow)
			p.byRow[i] = 1
			p.transposeTimes(p.product, p.byRow)
			p.own[i] = floats.Dot(floats.MulTo(p.probe, p.product, weights), p.product)
		}
		return
	}
	for seed := range pivotProbes {
		vec.Scramble(p.probe, uint64(seed))
		for j, weight := range weights {
			p.probe[j] *= math.Sqrt(weight)
		}
		p.jacobianTimes(p.byRow, p.probe)
		for i, v := range p.byRow {
			p.own[i] += v * v / pivotProbes
		}
	}
	typical := p.typical(p.own)
	for i, pivot := range p.own {
		p.own[i] = vec.Clip(typical, pivot/pivotSpread, pivot*pivotSpread)
	}
}

// prepare adds D.
func (p *pivots) prepare() {
	for i, pivot := range p.own {
		p.inverse[i] = 1 / cmp.Or(pivot+p.dual[i], 1)
	}
}
