package lbfgs_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/lbfgs"
	"github.com/saddleopt/saddle/linesearch"
)

// bowl is separable, so its minimum within bounds is its centre, clipped.
func bowl(n int, bounded bool) (p saddle.Problem, minimum []float64) {
	centre, weight := make([]float64, n), make([]float64, n)
	for i := range centre {
		centre[i], weight[i] = 3*(vec.Uneven(i)-1), float64(1+i%7)
	}
	p.FuncGrad = func(g, x []float64) (f float64) {
		for i, v := range x {
			g[i] = weight[i] * (v - centre[i])
			f += g[i] * (v - centre[i]) / 2
		}
		return f
	}
	minimum = slices.Clone(centre)
	if bounded {
		p.Lower, p.Upper = slices.Repeat([]float64{-1}, n), slices.Repeat([]float64{1}, n)
		for i := range minimum {
			minimum[i] = vec.Clip(centre[i], -1, 1)
		}
	}
	return p, minimum
}

// The sizes end within a vector register, a tile and a chunk. Armijo leaves the curvature of a step to a pass of its own.
func TestMinimumAndItsBitsOnThreads(t *testing.T) {
	for n, methods := range map[int][]saddle.Method{
		7:                   {lbfgs.LBFGSB{}},
		777:                 {lbfgs.LBFGSB{Memory: 3}, lbfgs.LBFGSB{Search: linesearch.Armijo{}}, lbfgs.Projected{}},
		3*vec.ChunkSize + 5: {lbfgs.LBFGSB{Memory: 3}},
	} {
		for _, method := range methods {
			for _, bounded := range []bool{true, false} {
				p, want := bowl(n, bounded)
				var got [2][]float64
				for k := range got {
					res, err := saddle.Minimize(context.Background(), p, make([]float64, n), &saddle.Settings{Threads: 1 + k, Tolerance: 1e-5}, method)
					if err != nil || res.Status != saddle.Optimal || floats.Distance(res.X, want, math.Inf(1)) > 5e-3 {
						t.Fatalf("%+v, n = %d, bounded %v: misses the minimum; error %v", method, n, bounded, err)
					}
					got[k] = res.X
				}
				if !slices.Equal(got[0], got[1]) {
					t.Errorf("%+v, n = %d, bounded %v: threads change the bits", method, n, bounded)
				}
			}
		}
	}
}
