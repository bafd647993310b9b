package main

import (
	"math"
	"testing"

	"github.com/saddleopt/saddle/spg"
)

// The objectives are Ipopt's, at tight tolerances.
func TestObjectives(t *testing.T) {
	for kappa, want := range map[int]float64{50: 1.30941e-7, 500: 3.652523e-3, 900: 10.46479} {
		res, err := solve(kappa, spg.SpectralKKT{})
		if err != nil || math.Abs(res.F/want-1) > 1e-4 {
			t.Fatalf("κ = %d: %+v, %v", kappa, res, err)
		}
		if kappa == 900 {
			newton, err := solve(kappa, spg.SpectralKKT{Restart: 1})
			if err != nil || res.Counts.Analyses != 1 || res.Counts.Factorizations >= newton.Counts.Factorizations {
				t.Errorf("p = 2 takes %+v, and p = 1 %+v (%v)", res.Counts, newton.Counts, err)
			}
		}
	}
}
