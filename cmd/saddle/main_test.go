package main

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/model"
)

// garden maximises the area x y with x + 2 y ≤ fence and y ≤ 2. For a fence of 12 the
// optimum is 16 at (8, 2); a further unit of fence is worth 2, and of y's bound 4.
func garden(fence float64) *model.Model {
	m := new(model.Model)
	x, y := m.Var(0, math.Inf(1), 1), m.Var(0, 2, 1)
	m.Maximize(x.Mul(y))
	m.Constrain(math.Inf(-1), x.Add(y.Scale(2)), fence)
	return m
}

func save(t *testing.T, name string, data []byte) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, data, 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func nl(t *testing.T, m *model.Model) []byte {
	var out bytes.Buffer
	if _, err := ampl.Write(&out, m); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func invoke(ctx context.Context, env string, args ...string) (code int, stdout, stderr string) {
	var out, errs strings.Builder
	code = process{ctx, &out, &errs, func(name string) string { return map[string]string{"saddle_options": env}[name] }, false}.run(args)
	return code, out.String(), errs.String()
}

func TestSolve(t *testing.T) {
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	w.Write(nl(t, garden(12)))
	w.Close()
	path := save(t, `a "garden".nl.gz`, zipped.Bytes())
	code, stdout, stderr := invoke(t.Context(), "", "solve", "--json", path, "tol=1D-9")
	var res struct {
		Version       int
		Model, Status string
		Objective     float64
		X             []float64
		Multipliers   []float64 `json:"constraint_multipliers"`
	}
	if err := json.Unmarshal([]byte(stdout), &res); err != nil || code != exitOK || !strings.Contains(stderr, "inf_pr") {
		t.Fatalf("exit %d, %v: %s%s", code, err, stdout, stderr)
	}
	if res.Version != 1 || res.Model != path || res.Status != "optimal" || !floats.EqualApprox(append(res.X, res.Objective, res.Multipliers[0]), []float64{8, 2, 16, -2}, 1e-8) {
		t.Errorf("%+v", res)
	}
	if _, stdout, stderr := invoke(t.Context(), "print_level 0", "solve", path); stdout+stderr != "" {
		t.Errorf("print_level 0 printed %s%s", stdout, stderr)
	}
}

func TestJSONNamesTheCauses(t *testing.T) {
	type entry struct {
		Kind              string
		Index             int
		Limit, Move, Rate float64
	}
	causes := func(m *model.Model) []entry {
		var res struct{ Conflict, Ray []entry }
		_, stdout, _ := invoke(t.Context(), "", "solve", "--json", save(t, "m.nl", nl(t, m)))
		if err := json.Unmarshal([]byte(stdout), &res); err != nil {
			t.Fatal(err)
		}
		for k := range res.Conflict {
			res.Conflict[k].Move = math.Round(1e6*res.Conflict[k].Move) / 1e6
		}
		return append(res.Conflict, res.Ray...)
	}
	want := []entry{{Kind: "bound", Index: 1, Move: -0.5}, {Kind: "constraint", Limit: -1, Move: 1}, {Kind: "bound", Move: -1}}
	got := causes(garden(-1))
	if len(got) != 3 || got[0] != want[0] || !slices.Contains(got, want[1]) || !slices.Contains(got, want[2]) {
		t.Errorf("the conflict is %+v", got)
	}
	if got := causes(garden(math.Inf(1))); !slices.Equal(got, []entry{{Rate: 1}}) {
		t.Errorf("the ray is %+v", got)
	}
}

func TestOutcomes(t *testing.T) {
	unbounded, crossed, undefined := garden(math.Inf(1)), garden(12), garden(12)
	crossed.Var(1, 0, 0)
	undefined.Minimize(model.Log(undefined.Var(-2, -1, 0)))
	sound := nl(t, garden(12))
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, c := range []struct {
		ctx        context.Context
		file       []byte
		option     string
		exit, code int
		message    string
	}{
		{t.Context(), sound, "method=interior", exitOK, 0, "optimal"},
		{t.Context(), sound, "hessian_approximation=finite-difference", exitOK, 0, "optimal"},
		{t.Context(), nl(t, garden(-1)), "threads=1", exitInfeasible, 200, "constraint 0"},
		{t.Context(), nl(t, crossed), "threads=1", exitInfeasible, 200, "variable 2"},
		{t.Context(), nl(t, unbounded), "threads=1", exitUnbounded, 300, "variable 0"},
		{t.Context(), sound, "max_iter=2", exitLimit, 400, "iteration limit"},
		{t.Context(), sound, "max_iter=0", exitLimit, 400, "iteration limit"},
		{t.Context(), sound, "max_cpu_time=1e-9", exitLimit, 401, "time limit"},
		{cancelled, sound, "threads=1", exitLimit, 403, "stopped"},
		{t.Context(), sound, "hessian_approximation=limited-memory", exitOK, 0, "optimal"},
		{t.Context(), sound, "method=auglag inner=projected-cg", exitOK, 0, "optimal"},
		{t.Context(), sound, "method=auglag newton_steps=truncated precond=spectral", exitOK, 0, "optimal"},
		{t.Context(), sound, "method=lbfgsb", exitError, 500, "general constraints"},
		{t.Context(), sound, "memory_limit=1e-5", exitOK, 0, "optimal"},
		{t.Context(), sound, "method=interior memory_limit=1e-5", exitError, 500, "needs about"},
		{t.Context(), nl(t, undefined), "threads=1", exitError, 500, "the objective is NaN"},
		{t.Context(), bytes.Replace(sound, []byte("0 0 0 0 0\t"), []byte("0 1 0 0 0\t"), 1), "relax=no", exitError, 500, "integer variables"},
	} {
		path := save(t, "with space.nl", c.file)
		if exit, stdout, stderr := invoke(c.ctx, c.option, "solve", path); exit != c.exit || !strings.Contains(stdout+stderr, c.message) {
			t.Errorf("%s, %q: exit %d: %s%s", c.option, c.message, exit, stdout, stderr)
		}
		exit, _, _ := invoke(c.ctx, "", append([]string{ampl.Stub(path), "-AMPL"}, strings.Fields(c.option)...)...)
		sol, _ := os.ReadFile(ampl.Stub(path) + ".sol")
		if exit != exitOK || !bytes.Contains(sol, fmt.Appendf(nil, "objno 0 %d\n", c.code)) || !bytes.Contains(sol, []byte(c.message)) {
			t.Errorf("%s, %q, with -AMPL: exit %d: %s", c.option, c.message, exit, sol)
		}
	}
}

func TestDualsHaveAMPLsSigns(t *testing.T) {
	path := save(t, "garden.nl", nl(t, garden(12)))
	invoke(t.Context(), "", path, "-AMPL")
	sol, _ := os.ReadFile(ampl.Stub(path) + ".sol")
	fields := regexp.MustCompile(`(?s)(\S+)\n(\S+)\n(\S+)\nobjno.*ipopt_zU_out\n1 (\S+)`).FindStringSubmatch(string(sol))
	var got []float64
	for _, field := range fields[min(1, len(fields)):] {
		v, _ := strconv.ParseFloat(field, 64)
		got = append(got, v)
	}
	if !floats.EqualApprox(got, []float64{2, 8, 2, 4}, 1e-6) {
		t.Errorf("got %v from\n%s", got, sol)
	}
}

func TestCheck(t *testing.T) {
	kinked := garden(12)
	kinked.Minimize(model.Min(kinked.Var(-1, 1, 0).Scale(3), model.Const(0)))
	for m, want := range map[*model.Model]int{garden(12): exitOK, kinked: exitMismatch} {
		if code, stdout, _ := invoke(t.Context(), "", "check", save(t, "m.nl", nl(t, m))); code != want || (want != exitOK) != strings.Contains(stdout, "Grad has 3 in variable") {
			t.Errorf("exit %d: %s", code, stdout)
		}
	}
}

func TestWarmStartFromSuffixes(t *testing.T) {
	solved := strings.Replace(string(nl(t, garden(12))), "x2\n0 1\n1 1\n", "x2\n0 8\n1 2\n", 1)
	path := save(t, "garden.nl", []byte(solved+"d1\n0 2\nS4 1 ipopt_zU_in\n1 4\nS7 1 saddle_barrier\n0 1e-8\nS7 1 saddle_penalty\n0 10\n"))
	for _, method := range []string{"interior", "auglag", "sqp", "spectral-kkt"} {
		var evaluations [2]int
		for i, option := range []string{"initial_duals=yes", "initial_duals=no"} {
			code, stdout, _ := invoke(t.Context(), "", "solve", "--json", path, "method="+method, option)
			var res struct{ Counts struct{ Objective int } }
			if err := json.Unmarshal([]byte(stdout), &res); err != nil || code != exitOK {
				t.Fatalf("%s: exit %d, %v", method, code, err)
			}
			evaluations[i] = res.Counts.Objective
		}
		if evaluations[0] > 3 || evaluations[0] >= max(2, evaluations[1]) {
			t.Errorf("%s takes %v evaluations, warm and cold", method, evaluations)
		}
	}
}

func TestOptionSources(t *testing.T) {
	file := save(t, "my options", []byte("\ufeff# limits\r\nMAX_ITER 7\r\n\r\nconstr_viol_tol = 1d-4 # loose\r\nlinear_solver ma27"))
	env := fmt.Sprintf(`max_iter=1 threads 3 tol=1e-3 option_file_name="%s"`, file)
	p := process{getenv: func(string) string { return env }}
	c, err := p.configure([]string{"threads=2", "max_wall_time", "1.5", "dual_inf_tol=1", "compl_inf_tol=1e-7", "relax=YES"})
	if s := c.Settings; err != nil || s.MaxIterations != 7 || s.FeasibilityTolerance != 1e-4 || s.Threads != 2 ||
		s.TimeLimit != 1500*time.Millisecond || s.Tolerance != 1e-7 || !c.Read.Relax || len(c.Ignored) != 1 {
		t.Errorf("%+v, %v", c, err)
	}
}

func TestMistakes(t *testing.T) {
	path := save(t, "garden.nl", nl(t, garden(12)))
	loop := save(t, "loop", nil)
	os.WriteFile(loop, fmt.Appendf(nil, "option_file '%s'", loop), 0o666)
	for message, args := range map[string][]string{
		"the nearest is max_iter":             {"solve", path, "max_iters=5"},
		"the nearest is tol":                  {path, "-AMPL", "tolerance=5"},
		"must be a positive number":           {"solve", path, "tol=-1"},
		"must be a whole number":              {"solve", path, "max_iter=1.5"},
		"must be one of auto":                 {"solve", path, "method=magic"},
		"needs a value":                       {"solve", path, "tol"},
		"line 2: unknown option":              {"solve", path, "option_file=" + save(t, "bad", []byte("tol 1\nfoo 2\n"))},
		"nested deeper":                       {"solve", path, "option_file=" + loop},
		"unknown flag --tol":                  {"solve", path, "--tol=1"},
		"would overwrite a model":             {"solve", path, "--sol", path},
		"unknown flag -x":                     {"-x", path},
		`unknown command or model "optimise"`: {"optimise"},
		"solve needs a model":                 {"solve"},
	} {
		if code, _, stderr := invoke(t.Context(), "", args...); code != exitUsage || !strings.Contains(stderr, message) {
			t.Errorf("%q: exit %d: %s", args, code, stderr)
		}
	}
	if code, stdout, _ := invoke(t.Context(), "", "solve", "--json", path+".missing"); code != exitError || !strings.Contains(stdout, `"status":"error"`) {
		t.Errorf("a missing file: exit %d: %s", code, stdout)
	}
}

func TestVersionAndOptionList(t *testing.T) {
	// Pyomo looks for dotted numbers.
	if code, stdout, _ := invoke(t.Context(), "", "-v"); code != exitOK || !regexp.MustCompile(`^Saddle \d+\.\d+\.\d+ `).MatchString(stdout) {
		t.Errorf("exit %d: %s", code, stdout)
	}
	if code, stdout, _ := invoke(t.Context(), "", "-="); code != exitOK || !strings.HasPrefix(stdout, "method ") || !strings.Contains(stdout, "\nmu_init ") {
		t.Errorf("exit %d: %s", code, stdout)
	}
}
