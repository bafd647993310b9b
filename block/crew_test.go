package block_test

import (
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/block"
)

// shares splits a total among blocks of one variable. Block i wants 1 + i%3, and every seventh has a cap of ½, every other time as a constraint.
func shares(count int, total float64) block.Problem {
	return block.Problem{To: count, LinkLower: []float64{total}, LinkUpper: []float64{total}, Concurrent: true, Build: func(i int) (block.Block, error) {
		wish := float64(1 + i%3)
		p := saddle.Problem{
			Func:  func(x []float64) float64 { return (x[0] - wish) * (x[0] - wish) },
			Grad:  func(grad, x []float64) { grad[0] = 2 * (x[0] - wish) },
			Hess:  func(values, _ []float64, sigma float64, _ []float64) { values[0] = 2 * sigma },
			Cons:  func(c, x []float64) { c[0], c[len(c)-1] = x[0], x[0] },
			Jac:   func(values, _ []float64) { values[0], values[len(values)-1] = 1, 1 },
			Upper: []float64{10}, ConsUpper: []float64{0},
		}
		switch i % 14 {
		case 0:
			p.Upper[0] = 0.5
		case 7:
			p.ConsUpper = []float64{0, 0.5}
		}
		return block.Block{Problem: p, Start: []float64{0}, Links: []block.Tie{{}}}, nil
	}}
}

func TestBlocksThatShareSolversKeepTheirOwnNumbers(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(8))
	const count, shortfall = 2100, 0.25 // of each block that is not capped
	want, total := make([]float64, count), 0.0
	for i := range want {
		want[i] = float64(1+i%3) - shortfall
		if i%7 == 0 {
			want[i] = 0.5
		}
		total += want[i]
	}
	var bits [2][]float64
	for k, threads := range []int{1, 8} {
		res, err := block.Solve(t.Context(), shares(count, total), &saddle.Settings{Threads: threads}, block.Decomposition{})
		if err != nil || res.Status != saddle.Optimal {
			t.Fatalf("%+v, %v", res, err)
		}
		for i, b := range res.Blocks {
			if math.Abs(b.X[0]-want[i]) > 1e-6 {
				t.Fatalf("block %d has %v, for %v", i, b.X, want[i])
			}
			bits[k] = append(bits[k], b.X[0])
		}
	}
	if !slices.Equal(bits[0], bits[1]) {
		t.Error("the threads change the bits")
	}
}

func TestTooManyBlocksAreAnError(t *testing.T) {
	_, err := block.Solve(t.Context(), shares(1_000_000_000, 1), &saddle.Settings{MemoryLimit: 128 << 20}, block.Decomposition{})
	if err == nil || !strings.Contains(err.Error(), "memory limit of 128 MB") {
		t.Errorf("got %v", err)
	}
}
