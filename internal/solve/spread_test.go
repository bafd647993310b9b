package solve_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/equations"
	"github.com/saddleopt/saddle/internal/testbed"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
)

func TestEveryReductionGoesThroughTheReducer(t *testing.T) {
	for _, c := range fixture.MatrixFree {
		t.Run(c.Name, func(t *testing.T) {
			p, x0 := fixture.Slice(0, 100, c.Constraints, func(_, _ []float64) {})
			want := fixture.Solve(t, p, x0, nil, c.Method)
			fixture.OnSlices(func(r testbed.Rank, from, to int) {
				p, x0 := fixture.Slice(from, to, c.Constraints, r.Reduce)
				res, err := saddle.Minimize(t.Context(), p, x0, &saddle.Settings{Reducer: r}, c.Method)
				if err != nil || res.Status != saddle.Optimal || math.Abs(res.F-want.F) > 1e-4 || !floats.EqualApprox(res.X, want.X[from:to], 1e-5) {
					t.Errorf("rank %d: %+v, %v", r.ID, res, err)
				}
			})
		})
	}
}

func TestThreadsChangeNothing(t *testing.T) {
	for _, c := range fixture.MatrixFree {
		p, x0 := fixture.Slice(0, 70_000, c.Constraints, func(sums, _ []float64) { sums[0] = 0 })
		var last [2][]float64
		for i := range last {
			settings := &saddle.Settings{Threads: i + 1, MaxEvaluations: 8, Progress: func(it saddle.Iteration) bool {
				last[i] = slices.Clone(it.X)
				return true
			}}
			if _, err := saddle.Minimize(t.Context(), p, x0, settings, c.Method); err != nil {
				t.Fatal(err)
			}
		}
		if !slices.Equal(last[0], last[1]) || slices.Equal(last[0], x0) {
			t.Errorf("%s: the results differ, or nothing moved", c.Name)
		}
	}
}

// Each unknown complements 2 xᵢ + xᵢ³ - 3 sin i + (1 + i mod 2) Σx/100 on [0, 0.9], whose Jacobian is not symmetric.
func TestSystemsSpreadOverProcesses(t *testing.T) {
	system := func(from, to int, reduce func(sums, maxima []float64)) equations.System {
		return equations.System{Complementarity: true, Lower: make([]float64, to-from), Upper: slices.Repeat([]float64{0.9}, to-from), Func: func(g, x []float64) {
			total := []float64{floats.Sum(x)}
			reduce(total, nil)
			for k, v := range x {
				g[k] = 2*v + v*v*v - 3*math.Sin(float64(from+k)) + float64(1+(from+k)%2)*total[0]/100
			}
		}}
	}
	want, err := equations.Solve(t.Context(), system(0, 100, func(_, _ []float64) {}), make([]float64, 100), nil, nil)
	if err != nil || want.Status != saddle.Optimal {
		t.Fatal(want, err)
	}
	fixture.OnSlices(func(r testbed.Rank, from, to int) {
		res, err := equations.Solve(t.Context(), system(from, to, r.Reduce), make([]float64, to-from), &saddle.Settings{Reducer: r}, nil)
		if err != nil || res.Status != saddle.Optimal || !floats.EqualApprox(res.X, want.X[from:to], 1e-5) {
			t.Errorf("rank %d: %+v, %v", r.ID, res, err)
		}
	})
}
