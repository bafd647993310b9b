package main

import (
	"fmt"
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/saddleopt/saddle/model"
)

// Each file asks for two iterations, if it is read as Ipopt reads it.
func TestIpoptOptionFiles(t *testing.T) {
	for name, text := range map[string]string{
		"the first setting stands": "max_iter 2\nmax_iter 100\n",
		"a value on the next line": "max_iter\n  2 # few\n",
		"two on a line":            "print_level 0 max_iter 2",
		"an apostrophe":            "output_file it's.log\nmax_iter 2\n",
		"any prefix":               "mine.tol 1e-3\nmax_iter 2\n",
		"a long history":           "hessian_approximation limited-memory\nlimited_memory_max_history 1000\nmax_iter 2\n",
	} {
		t.Run(name, func(t *testing.T) {
			inFolder(t, garden(12), map[string]string{"ipopt.opt": text})
			code, _, stderr := asIpopt(t, "", "m.nl", "-AMPL")
			if code != exitOK || !strings.Contains(string(read(t, "m.sol")), "; 2 iterations") {
				t.Errorf("exit %d: %s", code, stderr)
			}
		})
	}
}

func TestIpoptsWordsAndCodes(t *testing.T) {
	inFolder(t, garden(12), map[string]string{"bad.opt": "tol\nsmall\n"})
	if _, stdout, _ := asIpopt(t, "", "m.nl", "-AMPL", "suppress_all_output=yes"); stdout != "" || solCode(t) != "0" {
		t.Errorf("suppress_all_output left %q", stdout)
	}
	asIpopt(t, "", "m.nl", "-AMPL", "max_wall_time=1e-9")
	if solCode(t) != "402" {
		t.Errorf("max_wall_time has the code %s", solCode(t))
	}
	asIpopt(t, "", "m.nl", "-AMPL", "diverging_iterates_tol=3")
	if solCode(t) != "300" {
		t.Errorf("diverging_iterates_tol has the code %s", solCode(t))
	}
	if code, stdout, _ := asIpopt(t, "", "--print-options"); code != exitOK || !strings.Contains(stdout, "max_iter") {
		t.Errorf("--print-options: exit %d, %q", code, stdout)
	}
	if _, _, stderr := asIpopt(t, "", "m.nl", "-AMPL", "option_file_name=bad.opt"); !strings.Contains(stderr, "OPTION_INVALID") {
		t.Errorf("a bad option gave %q", stderr)
	}
}

func TestAFullDiskIsAnError(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip(err)
	}
	inFolder(t, garden(12), nil)
	code, _, stderr := asIpopt(t, "", "m.nl", "-AMPL", "output_file=/dev/full")
	if code != exitError || !strings.Contains(stderr, "no space") || solCode(t) != "0" {
		t.Errorf("exit %d: %s", code, stderr)
	}
}

// CasADi's header asks for no suffixes, and it takes the last lines for x.
func TestASolutionMayEndAtThePrimalValues(t *testing.T) {
	lines := strings.Split(string(nl(t, garden(12))), "\n")
	lines[5] = " 0 0 0 0"
	inFolder(t, garden(12), map[string]string{"m.nl": strings.Join(lines, "\n")})
	invoke(t.Context(), "", "-oout.sol", "m.nl")
	words := strings.Fields(string(read(t, "out.sol")))
	for j, want := range []float64{8, 2} {
		if got, _ := strconv.ParseFloat(words[len(words)-2+j], 64); math.Abs(got-want) > 1e-6 {
			t.Errorf("the file ends with %q", words[len(words)-2:])
		}
	}
}

// The least of (x - 3 p)² + p x is at x = 2.5 p, so a first-order estimate is exact.
func TestSensitivitySuffixes(t *testing.T) {
	m := new(model.Model)
	x, p := m.Var(math.Inf(-1), math.Inf(1), 0), m.Var(math.Inf(-1), math.Inf(1), 0)
	m.Minimize(x.Sub(p.Scale(3)).Pow(2).Add(p.Mul(x)))
	m.Constrain(2, p, 2)
	const suffixes = "S0 1 sens_state_1\n1 1\nS4 1 sens_state_value_1\n1 2.4\nS1 1 sens_init_constr\n0 1\n"
	inFolder(t, m, map[string]string{"m.nl": string(nl(t, m)) + suffixes})
	_, _, stderr := asIpopt(t, "", "m.nl", "-AMPL", "run_sens=yes")

	var estimate [2]float64
	if found := regexp.MustCompile(`suffix 4 .*\nsens_sol_state_1\n(.*\n.*)`).FindSubmatch(read(t, "m.sol")); found != nil {
		fmt.Sscanf(string(found[1]), "0 %g\n1 %g", &estimate[0], &estimate[1])
	}
	if math.Abs(estimate[0]-6) > 1e-6 || math.Abs(estimate[1]-2.4) > 1e-6 {
		t.Errorf("the estimate is %v: %s", estimate, stderr)
	}
}
