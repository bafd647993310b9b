// Package mpitest lets a test run the program in its folder under MPI. MPIRUN names the launcher, if that is not mpirun.
package mpitest

import (
	"cmp"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"testing"
	"time"
)

// Build builds the program with the test's own tags, which choose the MPI library, and returns its path.
func Build(t *testing.T) string {
	program, tags := filepath.Join(t.TempDir(), "program"), ""
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			if setting.Key == "-tags" {
				tags = setting.Value
			}
		}
	}
	if out, err := exec.Command("go", "build", "-tags", tags, "-o", program, ".").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return program
}

// Run returns all that the program prints on so many ranks.
func Run(t *testing.T, ranks, program string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute) // ranks that disagree wait for ever
	defer cancel()
	out, err := exec.CommandContext(ctx, cmp.Or(os.Getenv("MPIRUN"), "mpirun"), append([]string{"-n", ranks, program}, args...)...).CombinedOutput()
	return string(out), err
}
