package mma_test

import (
	"math"
	"slices"

	"github.com/saddleopt/saddle"
)

func filled(n int, v float64) []float64 { return slices.Repeat([]float64{v}, n) }

// bars is the least volume of n bars, bar j in group j mod m, with a limit of 1 on each group's stretch Σ load/area.
// By Lagrange's rule each area is in proportion to the root of its load.
type bars struct{ n, m int }

func (b bars) load(j int) float64 { return 2 + math.Sin(9*float64(j)/float64(b.n)) }

// solution returns the least volume and the multipliers.
func (b bars) solution() (volume float64, y []float64) {
	y = make([]float64, b.m)
	for j := range b.n {
		y[j%b.m] += math.Sqrt(b.load(j)*float64(b.m)) / float64(b.n)
	}
	for i, root := range y {
		y[i] = root * root
		volume += y[i]
	}
	return volume, y
}

// slice has the variables from, ..., to-1. The process that has the first one holds the constraints.
func (b bars) slice(from, to int, sum func([]float64)) (saddle.Problem, []float64) {
	n, weight, all := to-from, float64(b.m)/float64(b.n), make([]float64, b.m)
	p := saddle.Problem{
		Lower: filled(n, 0.1), Upper: filled(n, 10), ConsUpper: []float64{},
		FuncGrad: func(g, x []float64) (f float64) {
			for j, v := range x {
				g[j] = 1 / float64(b.n)
				f += v / float64(b.n)
			}
			return f
		},
		Cons: func(c, x []float64) {
			clear(all)
			for j, v := range x {
				all[(from+j)%b.m] += weight * b.load(from+j) / v
			}
			sum(all)
			copy(c, all)
		},
		JacTransProd: func(dst, x, w []float64) {
			clear(all)
			copy(all, w)
			sum(all)
			for j, v := range x {
				dst[j] = -all[(from+j)%b.m] * weight * b.load(from+j) / (v * v)
			}
		},
	}
	if from == 0 {
		p.ConsUpper = filled(b.m, 1)
	}
	return p, filled(n, 6)
}

func (b bars) byProducts() (saddle.Problem, []float64) { return b.slice(0, b.n, func([]float64) {}) }

func (b bars) byMatrix() (saddle.Problem, []float64) {
	p, x0 := b.byProducts()
	product, unit := p.JacTransProd, make([]float64, b.m)
	p.JacTransProd = nil
	p.Jac = func(values, x []float64) {
		for i := range b.m {
			clear(unit)
			unit[i] = 1
			product(values[i*b.n:][:b.n], x, unit)
		}
	}
	return p, x0
}
