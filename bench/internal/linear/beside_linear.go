//go:build peers

package linear

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/bench/internal/harness"
	"github.com/saddleopt/saddle/bench/internal/problems"
	"github.com/saddleopt/saddle/kkt"
)

// residual is ‖b - Ax‖∞ / ‖b‖∞.
func (s system) residual() float64 {
	product := make([]float64, len(s.b))
	s.a.Apply(product, s.x)
	return floats.Distance(product, s.b, math.Inf(1)) / floats.Norm(s.b, math.Inf(1))
}

func (s system) refactorAndSolve(solver kkt.Solver) func() error {
	return func() error {
		_, err := solver.Factorize(s.a)
		if err == nil {
			solver.Solve(s.x, s.b)
		}
		return err
	}
}

// refinedSeconds times a refactorisation and a solve, refined as far as the common residual needs.
func (s system) refinedSeconds(solver kkt.Solver) (seconds, residual float64, err error) {
	const (
		wanted           = 1e-10 // the residual that every solver must reach
		refinerTolerance = wanted / 100
	)
	if err := solver.Analyze(s.a); err != nil {
		return 0, 0, err
	}
	if err := s.refactorAndSolve(solver)(); err != nil {
		return 0, 0, err
	}
	if unrefined := s.residual(); !(unrefined <= wanted) {
		solver = &kkt.Refiner{Solver: solver, Tolerance: refinerTolerance}
	}
	times, err := harness.Fastest(2, s.refactorAndSolve(solver))
	residual = s.residual()
	if err != nil || !(residual <= wanted) {
		return 0, 0, fmt.Errorf("residual %.1e, error %v", residual, err)
	}
	return times[0], residual, nil
}

// BesideMUMPS times a refactorisation and a solve.
func BesideMUMPS([]string) error {
	harness.Heading("KKT matrix", "Order", "Saddle, seconds", "MUMPS", "Its best ordering", "Residuals", "Ratio")
	for dims, side := range []int{300_000, 300, cubeSide} {
		a, err := controlKKT(side, dims+1)
		if err != nil {
			return err
		}
		s := newSystem(a)
		ours, ourResidual, err := s.refinedSeconds(&kkt.LDL{Threads: 1, PivotTolerance: pivotTolerance})
		if err != nil {
			return err
		}
		theirs, theirResidual, best := math.Inf(1), 0.0, ""
		for _, ordering := range mumpsOrderings() {
			if dims == 0 && ordering.name == "PORD" { // a chain has no fill for it to save
				continue
			}
			peer := &mumps{ordering: ordering}
			seconds, residual, err := s.refinedSeconds(peer)
			peer.free()
			if err != nil {
				return fmt.Errorf("MUMPS with %s: %w", ordering.name, err)
			}
			if seconds < theirs {
				theirs, theirResidual, best = seconds, residual, ordering.name
			}
		}
		fmt.Printf("| %d-D | %d | %.3f | %.3f | %s | %.0e, %.0e | %.1f |\n", dims+1, len(s.b), ours, theirs, best, ourResidual, theirResidual, theirs/ours)
	}
	return nil
}

// BesideMETIS compares the fill of a 3-D Laplacian.
func BesideMETIS(args []string) error {
	side, err := harness.Size(args, 50)
	if err != nil {
		return err
	}
	var t triplets
	n := problems.Power(side, 3)
	for i := range n {
		t.add(i, i, 6)
		problems.Neighbours(i, side, n, func(j int) {
			if j < i {
				t.add(i, j, -1)
			}
		})
	}
	a, err := t.symmetric(n)
	if err != nil {
		return err
	}
	var f kkt.LDL
	var theirs float64
	analyze := func() error { return f.Analyze(a) }
	analyzeWithMETIS := func() (err error) {
		theirs, err = metisNonzeros(a)
		return err
	}
	seconds, err := harness.Fastest(1, analyze, analyzeWithMETIS)
	if err != nil {
		return err
	}
	ours := float64(f.Stats().Nonzeros)
	harness.Heading("3-D Laplacian", "Saddle, nonzeros in L", "CHOLMOD with METIS", "Ratio", "Seconds of analysis")
	fmt.Printf("| %d³ | %.1f M | %.1f M | %.2f | %.2f, %.2f |\n", side, ours/1e6, theirs/1e6, ours/theirs, seconds[0], seconds[1])
	return nil
}
