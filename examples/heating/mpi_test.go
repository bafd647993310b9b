//go:build mpi

package main

import (
	"fmt"
	"math"
	"testing"

	"github.com/saddleopt/saddle/internal/testbed/mpitest"
)

func TestRanksFindTheSameSource(t *testing.T) {
	program, want := mpitest.Build(t), byFactorisation(t, 15)
	for _, ranks := range []string{"1", "2", "3"} {
		out, err := mpitest.Run(t, ranks, program, "-side", "15")
		var f float64
		if _, scanErr := fmt.Sscanf(out, "optimal %g", &f); err != nil || scanErr != nil || math.Abs(f/want-1) > 1e-5 {
			t.Errorf("%s ranks: %v, want %v\n%s", ranks, err, want, out)
		}
	}
}
