// Package ipopt runs Ipopt as a peer: its own command, or one that is built here from Debian's library.
package ipopt

import (
	"embed"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/saddleopt/saddle/bench/internal/harness"
)

//go:embed c
var sources embed.FS

// BuildCommand compiles a solver that follows AMPL's protocol into a folder, and returns its path. It has the Options built in.
func BuildCommand(folder string) (string, error) {
	program := filepath.Join(folder, "ipopt")
	return program, harness.Compile(program, sources, "c/ampl.c", "c/driver.c", "-I/usr/include/coin", "-I/usr/include/coin-or", "-lipopt")
}

// Options returns those for Ipopt's own command, under which its successes can pass the judge's test. Dense rows are set aside, or MUMPS takes minutes on them.
func Options(model string) []string {
	options := strings.Fields(`constr_viol_tol=1e-6 dual_inf_tol=1e-5 compl_inf_tol=1e-5 bound_relax_factor=1e-10 honor_original_bounds=no
		mumps_pivot_order=6 print_timing_statistics=yes`)
	if strings.Contains(model, "scaling_factor") {
		options = append(options, "nlp_scaling_method=user-scaling")
	}
	return options
}

// LinearSeconds returns the processor time that a log shows for the linear solver, with the system's share.
func LinearSeconds(log []byte) (seconds float64, found bool) {
	timer := regexp.MustCompile(`StdAugSystemSolverMultiSolve\.*: *([\d.]+) \(sys: *([\d.]+)`).FindSubmatch(log)
	if timer == nil {
		return 0, false
	}
	own, _ := strconv.ParseFloat(string(timer[1]), 64)
	system, _ := strconv.ParseFloat(string(timer[2]), 64)
	return own + system, true
}
