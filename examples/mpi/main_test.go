//go:build mpi

package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"strings"
	"testing"
	"time"
)

type outcome struct {
	status    string
	objective float64
}

// buildTags returns those of this test, which choose the MPI library.
func buildTags(t *testing.T) string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			if setting.Key == "-tags" {
				return setting.Value
			}
		}
	}
	t.Fatal("the test has no record of its build tags")
	return ""
}

func TestRanksAgree(t *testing.T) {
	program := filepath.Join(t.TempDir(), "plate")
	if out, err := exec.Command("go", "build", "-tags", buildTags(t), "-o", program, ".").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	run := func(ranks string, args ...string) map[string]outcome {
		ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute) // ranks that disagree wait for ever
		defer cancel()
		out, err := exec.CommandContext(ctx, cmp.Or(os.Getenv("MPIRUN"), "mpirun"), append([]string{"-n", ranks, program, "-side", "5"}, args...)...).CombinedOutput()
		outcomes := map[string]outcome{}
		for line := range strings.Lines(string(out)) {
			var method string
			var o outcome
			if _, err := fmt.Sscan(line, &method, &o.status, &o.objective); err == nil {
				outcomes[method] = o
			}
		}
		if err != nil || len(outcomes) != 7 {
			t.Fatalf("%s ranks, %q: %v\n%s", ranks, args, err, out)
		}
		return outcomes
	}
	serial := run("1")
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
