package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/saddleopt/saddle/model"
)

// nearest saves the problem of the unit disc's point nearest to (3, 4). The squared distance, which is 16 at best,
// is multiplied by the factor, and maximised if that is negative.
func nearest(t *testing.T, factor float64) (path string, best float64) {
	m := new(model.Model)
	x := m.Vars(2, math.Inf(-1), math.Inf(1), 0)
	m.Constrain(math.Inf(-1), x[0].Pow(2).Add(x[1].Pow(2)), 1)
	objective := x[0].Shift(-3).Pow(2).Add(x[1].Shift(-4).Pow(2)).Scale(factor)
	if factor < 0 {
		m.Maximize(objective)
	} else {
		m.Minimize(objective)
	}
	return save(t, "nearest.nl", nl(t, m)), 16 * factor
}

type accuracy struct {
	Status    string
	Objective float64
	Error     *float64 `json:"objective_error"`
}

func parseAccuracy(t *testing.T, text string) (res accuracy) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &res); err != nil {
		t.Fatalf("%v: %s", err, text)
	}
	return res
}

// check allows the estimate to be 3 times too small or 30 times too large, apart from rounding.
func (a accuracy) check(t *testing.T, best float64) {
	t.Helper()
	if a.Status != "optimal" || a.Error == nil {
		t.Fatalf("%+v", a)
	}
	estimate, actual, rounding := *a.Error, math.Abs(a.Objective-best), 1e-13*math.Abs(best)
	if estimate < 0 || actual > 3*estimate+rounding || estimate > 30*actual+rounding {
		t.Errorf("the error is %.2e, and its estimate %.2e", actual, estimate)
	}
}

func TestObjectiveErrorIsNearTheTrueOne(t *testing.T) {
	for _, factor := range []float64{1, -1, 1e7, -1e7, 1e-7, -1e-7} {
		for _, option := range []string{"method=interior", "method=sqp", "method=auglag", "scaling=none", "tol=1e-3"} {
			t.Run(fmt.Sprint(factor, ",", option), func(t *testing.T) {
				path, best := nearest(t, factor)
				_, stdout, log := invoke(t.Context(), "", "solve", "--json", path, option)
				res := parseAccuracy(t, stdout)
				res.check(t, best)
				if line := fmt.Sprintf("\naccuracy     about %.1e in the objective\n", *res.Error); !strings.Contains(log, line) {
					t.Errorf("no %q in\n%s", line, log)
				}
			})
		}
	}
}

func TestObjectiveErrorIsUnknownFarFromASolution(t *testing.T) {
	path, _ := nearest(t, -1)
	_, stdout, log := invoke(t.Context(), "", "solve", "--json", path, "max_iter=0")
	if res := parseAccuracy(t, stdout); res.Status != "iteration_limit" || !strings.Contains(stdout, `"objective_error":null`) || strings.Contains(log, "\naccuracy") {
		t.Errorf("%s%s", stdout, log)
	}
}

func TestASystemClaimsNoAccuracy(t *testing.T) {
	m, _ := market(10)
	path := save(t, "market.nl", nl(t, m))
	for _, option := range []string{"max_iter=100", "max_iter=0"} {
		_, stdout, log := invoke(t.Context(), "", "solve", "--json", path, option)
		if !strings.Contains(stdout, `"objective_error":0,`) || strings.Contains(log, "\naccuracy") {
			t.Errorf("%s%s", stdout, log)
		}
	}
}

func TestObjectiveErrorInABatch(t *testing.T) {
	path, best := nearest(t, -1e3)
	out := filepath.Join(t.TempDir(), "results.jsonl")
	if code, stdout, stderr := invoke(t.Context(), "", "batch", path, "--out", out); code != exitOK {
		t.Fatalf("exit %d: %s%s", code, stdout, stderr)
	}
	line, err := os.ReadFile(out)
	if err != nil {
		t.Fatal(err)
	}
	parseAccuracy(t, string(line)).check(t, best)
}
