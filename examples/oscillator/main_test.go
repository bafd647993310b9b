package main

import (
	"math"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/lbfgs"
)

// The binding bounds and the iterations are from the paper's §3, and the objectives from L-BFGS-B 3.0.
func TestAgainstThePaper(t *testing.T) {
	for _, c := range []struct {
		terminal, objective float64
		binding             int
		iterations          map[lbfgs.Direction]int
	}{
		{0, 29.5152565, 171, map[lbfgs.Direction]int{lbfgs.PolakRibiere: 18, lbfgs.QuasiNewton: 13, lbfgs.SteepestDescent: 30}},
		{100, 31.6212372, 436, map[lbfgs.Direction]int{lbfgs.PolakRibiere: 40, lbfgs.QuasiNewton: 45, lbfgs.SteepestDescent: 355}},
	} {
		if wrong, err := saddle.CheckDerivatives(problem(c.terminal), make([]float64, steps+1)); wrong != nil || err != nil {
			t.Error(wrong, err)
		}
		for direction, iterations := range c.iterations {
			res, binding, err := solve(c.terminal, direction)
			if err != nil {
				t.Fatal(err)
			}
			if res.Status != saddle.Optimal || math.Abs(res.F-c.objective) > 1e-7 || binding != c.binding || 2*res.Counts.Iterations > 3*iterations {
				t.Errorf("C = %v, %s: %s with f = %v and %d binding after %d iterations", c.terminal, res.Method, res.Status, res.F, binding, res.Counts.Iterations)
			}
		}
	}
}
