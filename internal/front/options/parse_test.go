package options

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/saddleopt/saddle"
)

func TestIpoptsLimitsOnlyTightenInAnyOrder(t *testing.T) {
	for text, want := range map[string]struct {
		tolerance, feasibility float64
		limit                  time.Duration
	}{
		"tol=1e-8 constr_viol_tol=1e-2 dual_inf_tol=1":        {1e-8, 1e-8, 0},
		"tol=1e-2 dual_inf_tol=1e-4 compl_inf_tol=1e-3":       {1e-4, 1e-2, 0},
		"constr_viol_tol=1e-2":                                {1e-6, 1e-6, 0},
		"tol=1e-8 feas_tol=1e-2":                              {1e-8, 1e-2, 0},
		"feas_tol=1e-2 constr_viol_tol=1e-3":                  {1e-6, 1e-3, 0},
		"constr_viol_tol=1e-9 max_cpu_time=9 max_wall_time=2": {1e-6, 1e-9, 2 * time.Second},
	} {
		words := strings.Fields(text)
		for range 2 {
			c := Default()
			err := c.Apply(words)
			if s := c.Settings; err != nil || s.Tolerance != want.tolerance || s.FeasibilityTolerance != want.feasibility || s.TimeLimit != want.limit {
				t.Errorf("%v: %+v, %v", words, s, err)
			}
			slices.Reverse(words)
		}
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"ma57_pivtoll=1":          "the nearest is ma57_pivtol,",
		"bound_psuh=1":            "the nearest is bound_push,",
		"colour=red":              `"colour"; ` + "`saddle -=`",
		"resto.colour=red":        "unknown option",
		"mu_target=1e-3":          "a barrier problem",
		"compute_red_hessian=yes": "reduced Hessian",
		"bound_frac=0.6":          "at most 0.5",
		`tol=""`:                  "needs a value",
		"linear_solver=mine":      "one of Ipopt's",
	} {
		if err := IpoptDefaults().ApplyText(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", text, err)
		}
	}
	c := Default()
	if err := c.ApplyText("mu_target=0.0 compute_red_hessian no linear_solver=mine"); err != nil || len(c.Ignored) != 3 {
		t.Errorf("%v, %v", c.Ignored, err)
	}
}

func TestNoNameIsListedTwice(t *testing.T) {
	names := slices.Sorted(slices.Values(knownNames()))
	if unique := slices.Compact(slices.Clone(names)); len(unique) != len(names) {
		t.Errorf("%d names, of which %d differ", len(names), len(unique))
	}
}

func TestInfiniteBounds(t *testing.T) {
	lower := []float64{-1e6, -5, 1e7}
	p, c := saddle.Problem{Lower: lower, Upper: []float64{1, 1, 5e19}}, Default()
	c.ApplyText("nlp_lower_bound_inf -1e6")
	if err := c.Adapt(&p); err != nil || !slices.Equal(p.Lower, []float64{math.Inf(-1), -5, 1e7}) || lower[0] != -1e6 {
		t.Errorf("%v, %v", p.Lower, err)
	}
	c.ApplyText("nlp_upper_bound_inf 1e20")
	if err := c.Adapt(&p); err == nil || !strings.Contains(err.Error(), "5e+19") {
		t.Errorf("a bound that would count: %v", err)
	}
}
