// Package funclibtest builds the tests' library of imported functions.
package funclibtest

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

const headers = "/usr/include/ampl-netlib-solvers"

// Build compiles a C file against ASL's header, and returns the library's path. It skips the test if it lacks the means.
func Build(t *testing.T, source string) string {
	t.Helper()
	if _, err := exec.LookPath("gcc"); err != nil {
		t.Skip("needs gcc")
	}
	if _, err := os.Stat(filepath.Join(headers, "funcadd.h")); err != nil {
		t.Skip("needs ASL's funcadd.h (Debian: libamplsolver-dev)")
	}
	library := filepath.Join(t.TempDir(), "a library.so")
	if out, err := exec.Command("gcc", "-shared", "-fPIC", "-I", headers, "-o", library, source, "-lm").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return library
}
