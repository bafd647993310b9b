// Package ipopt runs Ipopt as a peer. One driver serves both a command for .nl files and, with the tag peers, problems in this process.
package ipopt

import (
	"embed"
	"path/filepath"

	"github.com/saddleopt/saddle/bench/internal/harness"
)

//go:embed driver.c driver.h c
var sources embed.FS

// BuildCommand compiles a solver that follows AMPL's protocol into a folder, and returns its path.
func BuildCommand(folder string) (string, error) {
	program := filepath.Join(folder, "ipopt")
	return program, harness.Compile(program, sources, "c/ampl.c", "driver.c", "-I/usr/include/coin", "-I/usr/include/coin-or", "-lipopt")
}
