package main

import (
	"encoding/json"
	"math"
	"strings"
	"testing"

	"github.com/saddleopt/saddle/internal/front/funclib"
	"github.com/saddleopt/saddle/internal/front/funclib/funclibtest"
)

// logModel minimises 4 x - shape("log", x, "2", 1) = 4 x - 2 log x, which is least at x = ½.
func logModel(t *testing.T, start string) string {
	return save(t, "log.nl", []byte("g3 1 1 0\n1 0 1 0 0\n0 1\n0 0\n0 1 0\n0 1 0 1\n0 0 0 0 0\n0 1\n0 0\n0 0 0 0 0\n"+
		"F0 1 -1 shape\nO0 0\no16\nf0 4\nh3:log\nv0\nh1:2\nn1\nx1\n0 "+start+"\nb\n3\nG0 1\n0 4\n"))
}

func TestImportedFunctions(t *testing.T) {
	solve := func(library, start string) (code int, stdout, stderr string) {
		var out, errs strings.Builder
		getenv := func(name string) string { return map[string]string{"AMPLFUNC": library}[name] }
		code = process{ctx: t.Context(), stdout: &out, stderr: &errs, getenv: getenv}.run([]string{"solve", "--json", logModel(t, start)})
		return code, out.String(), errs.String()
	}
	refused := func(library, want string) {
		t.Helper()
		if code, _, stderr := solve(library, "1"); code != exitError || !strings.Contains(stderr, want) {
			t.Errorf("exit %d, want an error with %q: %s", code, want, stderr)
		}
	}
	if !funclib.CanLoad {
		refused("steam.so", `the model calls "shape": imported functions are not supported by this build`)
		return
	}
	refused("", `the model calls "shape": no library of imported functions is named; set AMPLFUNC`)
	refused("steam.so", "the library steam.so is not found")

	library := funclibtest.Build(t, "../../internal/front/funclib/testdata/library.c")
	code, stdout, stderr := solve(library, "-2")
	if !strings.Contains(stderr, "the start was moved because the objective is NaN (shape(-2, 1) failed: no log of -2)") {
		t.Errorf("the log lacks the library's message: %s", stderr)
	}
	var res struct{ X []float64 }
	if err := json.Unmarshal([]byte(stdout), &res); err != nil || code != exitOK || math.Abs(res.X[0]-0.5) > 1e-6 {
		t.Errorf("exit %d, %v: %s%s", code, err, stdout, stderr)
	}
}
