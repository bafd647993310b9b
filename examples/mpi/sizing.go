//go:build mpi

package main

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
)

// sizing finds the thickness at each point that makes the plate lightest, with a limit on its compliance, the mean of load²/thickness.
// That is one dense constraint. Rank 0 holds it, and every rank takes part in its sum.
func (s *strip) sizing() (saddle.Problem, []float64) {
	area, energy := 1/float64(s.side*s.side), s.pattern()
	for i, wave := range energy {
		load := 1.2 + wave
		energy[i] = area * load * load
	}
	total := make([]float64, 1)
	sum := func(share float64) float64 {
		total[0] = share
		s.comm.Reduce(total, nil)
		return total[0]
	}
	p := saddle.Problem{
		Lower: slices.Repeat([]float64{0.5}, s.points), Upper: slices.Repeat([]float64{10}, s.points),
		ConsUpper: []float64{},
		FuncGrad: func(g, x []float64) (f float64) {
			for i, thickness := range x {
				f += thickness
				g[i] = area
			}
			return area * f
		},
		Cons: func(c, x []float64) {
			share := 0.0
			for i, thickness := range x {
				share += energy[i] / thickness
			}
			sum(share)
			copy(c, total)
		},
		JacTransProd: func(dst, x, w []float64) {
			weight := sum(floats.Sum(w)) // w is empty on the other ranks
			for i, thickness := range x {
				dst[i] = -weight * energy[i] / (thickness * thickness)
			}
		},
	}
	if s.comm.Rank() == 0 {
		p.ConsUpper = []float64{1}
	}
	return p, slices.Repeat([]float64{5}, s.points)
}
