// Package matrixfree measures the methods that form no matrix.
package matrixfree

import (
	"context"
	"fmt"
	"runtime"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/bench/internal/harness"
	"github.com/saddleopt/saddle/bench/internal/problems"
	"github.com/saddleopt/saddle/lbfgs"
	"github.com/saddleopt/saddle/newton"
	"github.com/saddleopt/saddle/precond"
)

// solve fails unless the result is optimal, and also returns the bytes that the solve allocated.
func solve(p saddle.Problem, x0 []float64, settings *saddle.Settings, method saddle.Method) (*saddle.Result, uint64, error) {
	var before, after runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&before)
	res, err := saddle.Minimize(context.Background(), p, x0, settings, method)
	runtime.ReadMemStats(&after)
	if err == nil && res.Status != saddle.Optimal {
		err = fmt.Errorf("%s ended as %s: %s", res.Method, res.Status, res.Message)
	}
	return res, after.TotalAlloc - before.TotalAlloc, err
}

// Memory measures what L-BFGS-B allocates.
func Memory(args []string) error {
	n, err := harness.Size(args, 10_000_000)
	if err != nil {
		return err
	}
	p, x0 := problems.Denoise(n)
	res, bytes, err := solve(p, x0, nil, lbfgs.LBFGSB{Memory: 10})
	if err != nil {
		return err
	}
	harness.Heading("Variables", "Iterations", "Seconds", "All that the solve allocated, in vectors")
	fmt.Printf("| %d | %d | %.1f | %.1f |\n", n, res.Counts.Iterations, res.Times.Total.Seconds(), float64(bytes)/float64(8*n))
	return nil
}

// PDE solves a control problem that has only products.
func PDE(args []string) error {
	side, err := harness.Size(args, 80)
	if err != nil {
		return err
	}
	p, x0 := problems.Reaction(side)
	harness.Heading("Inner method", "Variables", "Outer, inner and CG iterations", "Seconds", "Memory, in vectors")
	for _, inner := range []saddle.Method{lbfgs.LBFGSB{}, newton.ActiveSet{}} {
		res, bytes, err := solve(p, x0, nil, auglag.Classical{Inner: inner})
		if err != nil {
			return err
		}
		c := res.Counts
		fmt.Printf("| `%s` | %d | %d, %d, %d | %.1f | %.0f |\n", inner.Name(), len(x0), c.Iterations, c.InnerIterations, c.KrylovIterations, res.Times.Total.Seconds(), float64(bytes)/float64(8*len(x0)))
	}
	return nil
}

// Preconditioners counts the conjugate gradient iterations with each preconditioner.
func Preconditioners(args []string) error {
	side, err := harness.Size(args, 100)
	if err != nil {
		return err
	}
	m := problems.Membrane(side)
	p, err := m.Problem()
	if err != nil {
		return err
	}
	harness.Heading("Preconditioner", "Newton iterations", "CG iterations", "Saved", "Factorisations", "Seconds")
	var plain int
	for i, name := range []string{"None", "Diagonal", "Spectral", "L-BFGS", "Incomplete Cholesky", "Stale factorisation", "Multigrid"} {
		res, _, err := solve(p, m.Start(), nil, newton.ActiveSet{Precond: precond.KindNone + precond.Kind(i)})
		if err != nil {
			return err
		}
		c := res.Counts
		if i == 0 {
			plain = c.KrylovIterations
		}
		fmt.Printf("| %s | %d | %d | %.0f%% | %d | %.2f |\n", name, c.Iterations, c.KrylovIterations, 100-100*float64(c.KrylovIterations)/float64(plain), c.Factorizations, res.Times.Total.Seconds())
	}
	return nil
}
