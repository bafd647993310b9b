package stabilised_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/sparse"
)

// denseBowl is ½|x|² + ½(Σx)² - Σx in n variables, whose least value is -n/(2n+2). Its Hessian calls onHessian.
func denseBowl(n int, onHessian func()) saddle.Problem {
	sum := func(x []float64) (total, squares float64) {
		for _, v := range x {
			total, squares = total+v, squares+v*v
		}
		return total, squares
	}
	pattern := new(sparse.Pattern)
	for i := range n {
		for j := range i + 1 {
			pattern.Add(i, j)
		}
	}
	return saddle.Problem{
		Func: func(x []float64) float64 {
			total, squares := sum(x)
			return (squares+total*total)/2 - total
		},
		Grad: func(grad, x []float64) {
			total, _ := sum(x)
			for j, v := range x {
				grad[j] = v + total - 1
			}
		},
		Hess: func(values, _ []float64, sigma float64, _ []float64) {
			onHessian()
			for k := range values {
				values[k] = sigma
				if pattern.Rows[k] == pattern.Cols[k] {
					values[k] = 2 * sigma
				}
			}
		},
		HessPattern: pattern, Trusted: true,
	}
}

// The factorisation takes 1.4e9 flops, so it is asked once whether to stop.
const bowlSize = 1600

func TestAFactorisationIsAbandonedAndTheCheckpointSaved(t *testing.T) {
	if testing.Short() {
		t.Skip("a large dense matrix")
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	began, saves := false, 0
	p := denseBowl(bowlSize, func() {
		if began {
			cancel()
		}
	})
	var saved bytes.Buffer
	settings := &saddle.Settings{
		Progress: func(saddle.Iteration) bool {
			began = true
			return true
		},
		Checkpoint: &saddle.Checkpoint{Save: func(write func(io.Writer) error) error {
			saves++
			saved.Reset()
			return write(&saved)
		}},
	}
	start := slices.Repeat([]float64{1}, bowlSize)
	res, err := saddle.Minimize(ctx, p, start, settings, auglag.Interior{})
	if !errors.Is(err, context.Canceled) || res.Status != saddle.Stopped || res.Counts.Solves != 0 || saves != 2 {
		t.Fatalf("%v, %v, after %d solves and %d saves", err, res.Status, res.Counts.Solves, saves)
	}
	res, err = saddle.Minimize(t.Context(), p, start, &saddle.Settings{Checkpoint: &saddle.Checkpoint{Resume: &saved}}, auglag.Interior{})
	if want := -bowlSize / (2.0*bowlSize + 2); err != nil || res.Status != saddle.Optimal || math.Abs(res.F-want) > 1e-6 {
		t.Errorf("resumed: %v, %+v, want %v", err, res.F, want)
	}
}

func TestAnAnalysisIsAbandonedAndTheStartReturned(t *testing.T) {
	const n = 500
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	p, start := denseBowl(n, func() {}), slices.Repeat([]float64{1e3}, n)
	iterates := 0
	count := func(saddle.Iteration) bool {
		iterates++
		return true
	}
	res, err := saddle.Minimize(ctx, p, start, &saddle.Settings{Progress: count}, auglag.Interior{})
	if !errors.Is(err, context.Canceled) || res.Status != saddle.Stopped || iterates != 0 || !slices.Equal(res.X, start) || res.F != p.Func(start) {
		t.Errorf("%v, %v at %v after %d iterates", err, res.Status, res.F, iterates)
	}
}
