package main

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/saddleopt/saddle/model"
)

// The table shows the step in the method's units. Here it is 3·2²⁰ in the user's.
func TestScalingOptions(t *testing.T) {
	const unit = 1 << 20
	m := new(model.Model)
	m.Minimize(m.Var(math.Inf(-1), math.Inf(1), unit).Scale(1.0 / unit).Shift(-4).Pow(2))
	m.ScaleVar(0, 2.0/unit)
	path := save(t, "scaled.nl", nl(t, m))
	firstStep := regexp.MustCompile(`(?m)^ +1 +\S+ +\S+ +\S+ +\S+ +(\S+)`)
	for option, want := range map[string]string{
		"threads=1":                         "6.00e+00",
		"nlp_scaling_method=user-scaling":   "6.00e+00",
		"nlp_scaling_method=gradient-based": "3.00e+00",
		"nlp_scaling_method=none":           "3.15e+06",
	} {
		code, log, _ := invoke(t.Context(), "", "solve", path, option)
		if step := firstStep.FindStringSubmatch(log); code != exitOK || step == nil || step[1] != want {
			t.Errorf("%s: want a step of %s, got exit %d and\n%s", option, want, code, log)
		}
	}
}

func TestANegativeObjectiveFactorReversesTheSense(t *testing.T) {
	m := new(model.Model)
	m.Minimize(m.Var(1, 3, 2))
	_, log, _ := invoke(t.Context(), "", "solve", save(t, "line.nl", nl(t, m)), "obj_scaling_factor=-10")
	if !slices.ContainsFunc([]string{"objective    3", "objective    2.99999"}, func(line string) bool { return strings.Contains(log, line) }) {
		t.Error(log)
	}
}
