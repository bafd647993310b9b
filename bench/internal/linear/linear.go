// Package linear measures the factorisation, alone and beside MUMPS and CHOLMOD.
package linear

import (
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"

	"github.com/saddleopt/saddle/bench/internal/harness"
	"github.com/saddleopt/saddle/bench/internal/problems"
	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/sparse"
)

// pivotTolerance is what every factorisation gets. It is Ipopt's for MUMPS.
const pivotTolerance = 1e-6

type triplets struct {
	sparse.Pattern
	values []float64
}

func (t *triplets) add(i, j int, v float64) {
	t.Rows = append(t.Rows, i)
	t.Cols = append(t.Cols, j)
	t.values = append(t.values, v)
}

func (t *triplets) symmetric(n int) (*sparse.Symmetric, error) {
	lower, err := sparse.FromTriplets(n, n, &t.Pattern, t.values)
	if err != nil {
		return nil, err
	}
	return sparse.NewSymmetric(lower)
}

// controlKKT is the stabilised system of a Poisson control problem, of order 3 side^dims.
func controlKKT(side, dims int) (*sparse.Symmetric, error) {
	var t triplets
	n := problems.Power(side, dims)
	for i := range n {
		t.add(i, i, 1)
		t.add(n+i, n+i, 0.1)
		t.add(2*n+i, 2*n+i, -1e-6)
		t.add(2*n+i, n+i, -1)
		t.add(2*n+i, i, 2*float64(dims))
		problems.Neighbours(i, side, n, func(j int) { t.add(2*n+i, j, -1) })
	}
	return t.symmetric(3 * n)
}

// system is a matrix with a right-hand side and room for the solution.
type system struct {
	a    *sparse.Symmetric
	b, x []float64
}

func newSystem(a *sparse.Symmetric) system {
	s := system{a, make([]float64, a.SymmetricDim()), make([]float64, a.SymmetricDim())}
	for i := range s.b {
		s.b[i] = math.Sin(float64(i) * float64(i))
	}
	return s
}

// refactor3D returns the seconds of a refactorisation on each number of threads, and checks that their bits agree.
func refactor3D(side int, threads ...int) ([]float64, error) {
	a, err := controlKKT(side, 3)
	if err != nil {
		return nil, err
	}
	var jobs []func() error
	solvers := make([]kkt.LDL, len(threads))
	for i := range solvers {
		solvers[i] = kkt.LDL{Threads: threads[i], PivotTolerance: pivotTolerance}
		jobs = append(jobs, func() error {
			_, err := solvers[i].Factorize(a)
			return err
		})
	}
	const rounds = 8
	seconds, err := harness.Fastest(rounds, jobs...)
	if err != nil {
		return nil, err
	}
	first, other := newSystem(a), newSystem(a)
	solvers[0].Solve(first.x, first.b)
	for i := range solvers {
		solvers[i].Solve(other.x, other.b)
		if !slices.Equal(first.x, other.x) {
			return nil, errors.New("the solution depends on the threads")
		}
	}
	return seconds, nil
}

const cubeSide = 28

// Threads times a refactorisation on one thread and on two.
func Threads(args []string) error {
	side, err := harness.Size(args, cubeSide)
	if err != nil {
		return err
	}
	seconds, err := refactor3D(side, 1, 2)
	if err != nil {
		return err
	}
	harness.Heading("One thread, seconds", "Two threads, same bits", "Ratio")
	fmt.Printf("| %.3f | %.3f | %.2f |\n", seconds[0], seconds[1], seconds[0]/seconds[1])
	return nil
}

// Builds times a refactorisation by other builds of this program.
func Builds(programs []string) error {
	if len(programs) == 0 {
		seconds, err := refactor3D(cubeSide, 1)
		if err == nil {
			fmt.Println(seconds[0])
		}
		return err
	}
	harness.Heading("Build", "Seconds", "Speed, relative to the last")
	seconds := make([]float64, len(programs))
	for i, program := range programs {
		child := exec.Command(program, "builds")
		child.Stderr = os.Stderr
		out, err := child.Output()
		if err != nil {
			return err
		}
		if _, err := fmt.Sscan(string(out), &seconds[i]); err != nil {
			return fmt.Errorf("%s printed %q: %w", program, out, err)
		}
	}
	for i, program := range programs {
		fmt.Printf("| %s | %.3f | %.2f |\n", filepath.Base(program), seconds[i], seconds[len(seconds)-1]/seconds[i])
	}
	return nil
}
