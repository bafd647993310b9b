package main

import (
	"math"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/testbed/pde"
)

// byFactorisation returns the objective of the same problem, stated elsewhere with matrices.
func byFactorisation(t *testing.T, side int) float64 {
	p := pde.Control{Mesh: pde.Mesh{Dim: 2, Side: side}}.Instance()
	res, err := saddle.Minimize(t.Context(), p.Problem, p.Start, nil, nil)
	if err != nil || res.Status != saddle.Optimal {
		t.Fatal(res, err)
	}
	return res.F
}

func TestTheCyclesDoNotGrowWithTheMesh(t *testing.T) {
	var cycles []int
	for _, side := range []int{31, 127} {
		res, err := solve(alone{}, side)
		if err != nil {
			t.Fatal(err)
		}
		if want := byFactorisation(t, side); res.Status != saddle.Optimal || math.Abs(res.F/want-1) > 1e-5 {
			t.Errorf("side %d: %v at %v, want %v", side, res.Status, res.F, want)
		}
		cycles = append(cycles, res.Counts.Solves)
	}
	if cycles[1] > 200 || 10*cycles[1] > 13*cycles[0] {
		t.Errorf("the cycles are %v", cycles)
	}
}

func TestASideThatCannotBeHalvedIsRefused(t *testing.T) {
	for _, side := range []int{-1, 0, 100, 1<<20 - 1} {
		if _, err := solve(alone{}, side); err == nil {
			t.Errorf("the side %d was accepted", side)
		}
	}
}
