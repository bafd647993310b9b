//go:build mpi

package main

import (
	"math"
	"slices"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/cgo/mpi"
)

// strip is one rank's rows of a square grid with unit spacing.
type strip struct {
	comm         *mpi.Comm
	side, first  int
	points       int
	below, above int       // the ranks next to it, or -1
	halo         []float64 // its values, between a row from each of those
}

// newStrip shares the rows among some ranks. Any others hold nothing.
func newStrip(comm *mpi.Comm, side, ranks int) *strip {
	s, rank := &strip{comm: comm, side: side, below: -1, above: -1}, comm.Rank()
	if rank < ranks {
		s.first = rank * side / ranks
		s.points = ((rank+1)*side/ranks - s.first) * side
		s.below = rank - 1
		if rank+1 < ranks {
			s.above = rank + 1
		}
	}
	s.halo = make([]float64, s.points+2*side)
	return s
}

// laplacian sets dst = -Δv, with v zero outside the square.
func (s *strip) laplacian(dst, v []float64) {
	n, side, h := s.points, s.side, s.halo
	copy(h[side:], v[:n])
	s.comm.Exchange(h[side:2*side], s.below, h[n+side:], s.above)
	s.comm.Exchange(h[n:n+side], s.above, h[:side], s.below)
	for row := 0; row < n; row += side {
		for i := row; i < row+side; i++ {
			dst[i] = 4*v[i] - h[i] - h[i+2*side]
			if i > row {
				dst[i] -= v[i-1]
			}
			if i < row+side-1 {
				dst[i] -= v[i+1]
			}
		}
	}
}

func (s *strip) pattern() []float64 {
	wave := make([]float64, s.points)
	for i := range wave {
		wave[i] = math.Sin(float64(i%s.side)/5) * math.Cos(float64(s.first+i/s.side)/7)
	}
	return wave
}

// obstacle presses a membrane on a stiffening bed, by a pattern of forces, onto a floor.
func (s *strip) obstacle() (saddle.Problem, []float64) {
	const bed = 0.02
	force := s.pattern()
	return saddle.Problem{
		Lower: slices.Repeat([]float64{-1}, s.points),
		FuncGrad: func(g, x []float64) (f float64) {
			s.laplacian(g, x)
			for i, v := range x {
				f += v * (g[i]/2 + bed*v*(0.5+v*v/4) - force[i])
				g[i] += bed*v*(1+v*v) - force[i]
			}
			return f
		},
	}, make([]float64, s.points)
}

// control steers the state y of -Δy + y + y³ = u towards the pattern, by a bounded u. Here x = (y, u).
func (s *strip) control() (saddle.Problem, []float64) {
	const cost = 0.1
	n, target := s.points, s.pattern()
	linearised := func(dst, y, v []float64) {
		s.laplacian(dst, v)
		for i := range n {
			dst[i] += (1 + 3*y[i]*y[i]) * v[i]
		}
	}
	return saddle.Problem{
		Lower:     slices.Concat(slices.Repeat([]float64{math.Inf(-1)}, n), slices.Repeat([]float64{-0.8}, n)),
		ConsLower: make([]float64, n), ConsUpper: make([]float64, n),
		FuncGrad: func(g, x []float64) (f float64) {
			for i, y := range x[:n] {
				g[i], g[n+i] = y-target[i], cost*x[n+i]
				f += (g[i]*g[i] + g[n+i]*x[n+i]) / 2
			}
			return f
		},
		Cons: func(c, x []float64) {
			s.laplacian(c, x)
			for i, y := range x[:n] {
				c[i] += y + y*y*y - x[n+i]
			}
		},
		JacProd: func(dst, x, v []float64) {
			linearised(dst, x, v)
			for i := range n {
				dst[i] -= v[n+i]
			}
		},
		JacTransProd: func(dst, x, w []float64) {
			linearised(dst, x, w)
			for i, v := range w {
				dst[n+i] = -v
			}
		},
	}, make([]float64, 2*n)
}
