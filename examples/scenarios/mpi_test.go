//go:build mpi

package main

import (
	"fmt"
	"testing"

	"github.com/saddleopt/saddle/internal/testbed/mpitest"
)

func TestRanksMatchTheMonolith(t *testing.T) {
	program := mpitest.Build(t)
	for _, ranks := range []string{"1", "2", "3"} {
		out, err := mpitest.Run(t, ranks, program, "-scenarios", fmt.Sprint(testScenarios))
		if err != nil {
			t.Fatalf("%s ranks: %v\n%s", ranks, err, out)
		}
		matchMonolith(t, out)
	}
}
