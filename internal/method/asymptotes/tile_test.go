package asymptotes

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// A tile of one variable is too short for the assembly, so it gives what the loops in Go do.
func TestATileAgreesWithItsVariablesOneByOne(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	draw := func(n int, low, high float64) []float64 {
		v := make([]float64, n)
		for j := range v {
			v[j] = low + (high-low)*random.Float64()
		}
		return v
	}
	for _, n := range []int{4, 7, 101, tileSize} {
		g, row, span := draw(n, -1, 1), draw(n, -1, 1), draw(n, 0.1, 2)
		x, lower, upper := draw(n, -0.5, 0.5), draw(n, -2, -0.5), draw(n, 0.5, 2)
		g[0], row[0] = 0, 0
		lower[1], upper[1] = x[1], x[1]
		g[2], row[2], lower[2], upper[2] = 1e9, 0, math.Inf(-1), math.Inf(1) // it meets the move limit
		pass := func(s *tile, rates []float64, from, to int) (sums [6]float64) {
			s.addTerms(g[from:to], 1, 1)
			s.addTerms(row[from:to], -0.7, 0.7)
			s.minimise(x[from:to], span[from:to], lower[from:to], upper[from:to], 0.01)
			sums[0], sums[1] = s.sumObjective(g[from:to], span[from:to])
			sums[2], sums[3], sums[4], sums[5] = s.sumRow(rates, row[from:to], span[from:to], -1, 0.02)
			return sums
		}
		stored := func(s *tile, rates []float64, j int) []float64 {
			return []float64{s.a[j], s.b[j], s.t[j], s.x[j], s.pole[j], s.yield[j], s.free[j], s.response[j], rates[j]}
		}

		whole, rates := new(tile), make([]float64, n)
		got := pass(whole, rates, 0, n)
		var want [6]float64
		for j := range n {
			one, rate := new(tile), make([]float64, 1)
			share := pass(one, rate, j, j+1)
			floats.Add(want[:], share[:])
			if a, b := stored(whole, rates, j), stored(one, rate, 0); !floats.EqualApprox(a, b, 1e-12) {
				t.Errorf("variable %d of %d: got %v, want %v", j, n, a, b)
			}
		}
		if !floats.EqualApprox(got[:], want[:], 1e-12) {
			t.Errorf("%d variables: the sums are %v, want %v", n, got, want)
		}
	}
}
