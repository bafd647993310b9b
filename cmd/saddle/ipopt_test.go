package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/saddleopt/saddle/model"
)

// asIpopt runs the command under Ipopt's name.
func asIpopt(t *testing.T, ipoptOptions string, args ...string) (code int, stdout, stderr string) {
	var out, errs strings.Builder
	getenv := func(name string) string { return map[string]string{"ipopt_options": ipoptOptions}[name] }
	code = process{t.Context(), &out, &errs, getenv, isIpopt("/opt/bin/Ipopt.exe")}.run(args)
	return code, out.String(), errs.String()
}

// inFolder makes a new working folder with the model as m.nl, and the other files.
func inFolder(t *testing.T, m *model.Model, files map[string]string) {
	t.Chdir(filepath.Dir(save(t, "m.nl", nl(t, m))))
	for name, text := range files {
		if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

func solCode(t *testing.T) string {
	return regexp.MustCompile(`objno 0 (\d+)`).FindStringSubmatch(string(read(t, "m.sol")))[1]
}

// Each client asks for two iterations in its own way, which are too few.
func TestArgumentsOfEachClient(t *testing.T) {
	const waterTAP = "tol=1e-08 constr_viol_tol=1e-08 acceptable_constr_viol_tol=1e-08 bound_relax_factor=0.0 honor_original_bounds=no nlp_scaling_method=user-scaling alpha_for_y=bound-mult max_iter=2"
	for client, c := range map[string]struct {
		env   string
		args  []string
		files map[string]string
	}{
		"WaterTAP": {env: waterTAP, args: strings.Fields(waterTAP)},
		"IDAES":    {args: []string{"nlp_scaling_method=gradient-based", "tol=1e-06", "max_iter=2", "linear_solver=ma57", "ma57_automatic_scaling=yes"}},
		"Pyomo, with OF_ options": {
			env: `option_file_name="a b.opt"`, args: []string{"option_file_name=a b.opt"},
			files: map[string]string{"a b.opt": "mu_min 1e-9\nmax_iter 2\n", "ipopt.opt": "not read"},
		},
		"ipopt_v2": {
			args:  []string{`hessian_approximation="limited-memory"`, `output_file='a "log"'`, `option_file_name="m.opt"`},
			files: map[string]string{"m.opt": "max_iter 2\nresto.tol 1e-3\n"},
		},
		"APPSI":     {args: []string{"option_file_name=m.opt", "max_cpu_time=10.0", "max_iter=2"}, files: map[string]string{"m.opt": ""}},
		"JuMP":      {args: []string{"print_level=0", `mu_strategy="adaptive"`, `sb="yes"`, "max_iter=2"}},
		"AMPL":      {env: `max_iter 2 option_file_name="" linear_solver 'mumps'`, files: map[string]string{"ipopt.opt": "not read"}},
		"ipopt.opt": {args: []string{"max_iter=100"}, files: map[string]string{"ipopt.opt": "\ufeff# the file wins\r\nmax_iter 2\r\n"}},
		"no file":   {args: []string{"option_file_name=missing.opt", "max_iter=2"}},
	} {
		t.Run(client, func(t *testing.T) {
			inFolder(t, garden(12), c.files)
			code, _, stderr := asIpopt(t, c.env, append([]string{"m.nl", "-AMPL"}, c.args...)...)
			if code != exitOK || solCode(t) != "400" || !strings.Contains(string(read(t, "m.sol")), "; 2 iterations") {
				t.Errorf("exit %d: %s", code, stderr)
			}
		})
	}
}

func TestUnderItsOwnNameIpoptsSourcesAreNotRead(t *testing.T) {
	inFolder(t, garden(12), map[string]string{"ipopt.opt": "max_iter 0"})
	if code, _, stderr := invoke(t.Context(), "", "m", "-AMPL"); code != exitOK || solCode(t) != "0" {
		t.Errorf("exit %d: %s", code, stderr)
	}
}

func TestVersionAsIpopt(t *testing.T) {
	for _, flag := range []string{"-v", "--version"} {
		if _, stdout, _ := asIpopt(t, "", flag); !regexp.MustCompile(`^Ipopt 3\.14\.\d+ .*Saddle \d`).MatchString(stdout) {
			t.Error(stdout)
		}
	}
}

// APPSI reads the .sol by line numbers.
func TestSolutionAsIpoptLaysItOut(t *testing.T) {
	inFolder(t, garden(12), nil)
	asIpopt(t, "", "m.nl", "-AMPL")
	lines := strings.Split(string(read(t, "m.sol")), "\n")
	near := func(text string, want float64) bool {
		fields := strings.Fields(text)
		v, err := strconv.ParseFloat(fields[len(fields)-1], 64)
		return err == nil && math.Abs(v-want) < 1e-6
	}
	values := near(lines[12], 2) && near(lines[13], 8) && near(lines[14], 2) && near(lines[18], 4) && near(lines[21], 0) && near(lines[22], 0)
	suffixes := strings.Join([]string{lines[16], lines[17], lines[19], lines[20]}, ";")
	if !strings.Contains(lines[1], "Optimal Solution Found") || !values || suffixes != "suffix 4 1 13 0 0;ipopt_zU_out;suffix 4 2 13 0 0;ipopt_zL_out" {
		t.Errorf("%q", lines)
	}
}

// The patterns are what Pyomo and IDAES look for.
func TestLogsParseAsIpopts(t *testing.T) {
	inFolder(t, garden(12), map[string]string{"log": "an earlier one\n"})
	_, stdout, _ := asIpopt(t, "", "m.nl", "-AMPL", "output_file=log", "derivative_test=second-order", "mu_strategy=adaptive")
	if log := string(read(t, "log")); log != stdout {
		t.Errorf("the file differs: %s", log)
	}
	count := regexp.MustCompile(`(?m)^ *(\d+) +(?:\S+ +){5}\S+ .*\n\nNumber of Iterations\.{4}: (\d+)$`).FindStringSubmatch(stdout)
	if rows := regexp.MustCompile(`(?m)^ *\d`).FindAllString(stdout, -1); count == nil || count[1] != count[2] || fmt.Sprint(len(rows)-1) != count[2] {
		t.Errorf("the rows do not match the count: %s", stdout)
	}
	for _, pattern := range []string{
		`running with linear solver`, `No errors detected by derivative checker`, `without effect in Saddle: mu_strategy\n`,
		`Objective\.*: +1\.(6000|5999)\S+ +\S+\nDual infeasibility\.*:.*\nConstraint violation\.*:.*\nVariable bound violation:.*\nComplementarity\.*:.*\nOverall NLP error\.*:`,
		`\nTotal CPU secs in IPOPT \(w/o function evaluations\) {3}= +[\d.]+\n`, `\nTotal CPU secs in NLP function evaluations {11}= +[\d.]+\n`,
		`\nEXIT: Optimal Solution Found\.\n`,
	} {
		if !regexp.MustCompile(pattern).MatchString(stdout) {
			t.Errorf("no %s in %s", pattern, stdout)
		}
	}
}

// Newton's method cuts the gradient of x⁴ only by a constant factor, so many iterates lie between two tolerances.
func TestAcceptablePoints(t *testing.T) {
	m := new(model.Model)
	x := m.Var(math.Inf(-1), math.Inf(1), 1)
	m.Minimize(x.Mul(x).Mul(x).Mul(x))
	inFolder(t, m, nil)
	for options, want := range map[string]string{
		"tol=1e-20 acceptable_iter=2":                              "1",
		"tol=1e-20 acceptable_tol=1e-5":                            "1",
		"tol=1e-20 acceptable_tol=1e-5 acceptable_iter=0":          "0",
		"tol=1e-20 acceptable_tol=1 acceptable_dual_inf_tol=1e-19": "0",
	} {
		if _, stdout, _ := asIpopt(t, options, "m", "-AMPL"); solCode(t) != want {
			t.Errorf("%s: %s", options, stdout)
		}
	}
	invoke(t.Context(), "tol=1e-20 acceptable_tol=1e-5", "m", "-AMPL")
	if solCode(t) != "100" {
		t.Errorf("under its own name the code is %s", solCode(t))
	}
}

func TestOptionsThatMoveTheStartAndTheBounds(t *testing.T) {
	m := new(model.Model)
	x := m.Var(0, 10, 0)
	m.Minimize(x.Shift(-20).Mul(x.Shift(-20)))
	inFolder(t, m, nil)
	for options, want := range map[string]float64{
		"max_iter=0":                               0.01,
		"max_iter=0 bound_push=1e-5":               1e-5,
		"max_iter=0 bound_push=3 bound_frac=0.125": 1.25,
		"":                         10,
		"nlp_upper_bound_inf=10":   20,
		"nlp_upper_bound_inf=1e30": 10,
	} {
		_, stdout, _ := invoke(t.Context(), options+" print_level=0 wantsol=10", "m")
		var got float64
		fmt.Sscanf(stdout, "\nvariable value\n_svar[1] %g", &got)
		if math.Abs(got/want-1) > 1e-6 {
			t.Errorf("%s: %s", options, stdout)
		}
	}
}

func TestCallsOfOtherAMPLSolvers(t *testing.T) {
	for line, want := range map[string]struct{ file, printed string }{
		"m":                 {"", "Saddle " + version + ": optimal"},
		"m.nl wantsol=4":    {"", "_scon[1]"},
		"m wantsol 1":       {"m.sol", ""},
		"-s m":              {"m.sol", ""},
		"-e -oout.sol m":    {"out.sol", ""},
		"-o out.sol -- m":   {"out.sol", ""},
		"-oout.sol m -AMPL": {"out.sol", ""},
	} {
		t.Run(line, func(t *testing.T) {
			inFolder(t, garden(12), nil)
			code, stdout, stderr := invoke(t.Context(), "", strings.Fields(line)...)
			written, _ := filepath.Glob("*.sol")
			if code != exitOK || strings.Join(written, " ") != want.file || !strings.Contains(stdout, want.printed) {
				t.Errorf("exit %d, files %v: %s%s", code, written, stdout, stderr)
			}
		})
	}
}
