//go:build mpi

package main

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/saddleopt/saddle/internal/testbed/mpitest"
)

type outcome struct {
	status    string
	objective float64
}

func TestRanksAgree(t *testing.T) {
	program := mpitest.Build(t)
	run := func(ranks string, args ...string) map[string]outcome {
		out, err := mpitest.Run(t, ranks, program, append([]string{"-side", "5"}, args...)...)
		outcomes := map[string]outcome{}
		for line := range strings.Lines(out) {
			var method string
			var o outcome
			if _, err := fmt.Sscan(line, &method, &o.status, &o.objective); err == nil {
				outcomes[method] = o
			}
		}
		if err != nil || len(outcomes) != 9 {
			t.Fatalf("%s ranks, %q: %v\n%s", ranks, args, err, out)
		}
		return outcomes
	}
	serial := run("1")
	if a, b := serial["mma"].objective, serial["interior"].objective; math.Abs(a-b) > 1e-5*a {
		t.Errorf("the least weight is %v by mma, and %v by interior", a, b)
	}
	for _, spread := range []map[string]outcome{serial, run("2"), run("4", "-idle", "1")} {
		for method, got := range spread {
			if want := serial[method].objective; got.status != "optimal" || math.Abs(got.objective-want) > 1e-5*math.Abs(want) {
				t.Errorf("%s: got %+v, want %v", method, got, want)
			}
		}
	}
	for fault, want := range map[string]string{"nan": "stalled", "cancel": "stopped", "time": "time_limit"} {
		for method, got := range run("2", "-fault", fault) {
			if got.status != want {
				t.Errorf("%s after the fault %s: got %+v", method, fault, got)
			}
		}
	}
}
