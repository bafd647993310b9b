package verdict

import (
	"math"
	"testing"
)

var tolerances = Tolerances{Feasibility: 1e-8, Optimality: 1e-6}

func TestDecide(t *testing.T) {
	optimal := Residuals{Feasibility: 1e-8, Stationarity: 1e-6}
	near := Residuals{Complementarity: 5e-5}
	feasible := Residuals{Stationarity: 1}
	violated := Residuals{Feasibility: 1e-5}
	for _, c := range []struct {
		evidence Evidence
		want     Verdict
	}{
		{Evidence{Residuals: optimal}, Optimal},
		{Evidence{Residuals: optimal, Interrupted: true, StationaryViolation: true}, Optimal},
		{Evidence{Residuals: near}, NearOptimal},
		{Evidence{Residuals: near, Interrupted: true}, Undecided},
		{Evidence{Residuals: Residuals{Feasibility: 5e-7}}, Undecided}, // the problem may be just infeasible
		{Evidence{Residuals: Residuals{Feasibility: 5e-7}, FeasibleSeen: true}, NearOptimal},
		{Evidence{Residuals: Residuals{Feasibility: 5e-7}, StationaryViolation: true}, Infeasible},
		{Evidence{Residuals: violated, StationaryViolation: true, FeasibleSeen: true}, Undecided},
		{Evidence{Residuals: feasible}, Undecided},
		{Evidence{Residuals: feasible, StationaryViolation: true}, Undecided},
		{Evidence{Residuals: feasible, Ray: true, FeasibleSeen: true}, Unbounded},
		{Evidence{Residuals: violated, Ray: true}, Undecided},
		{Evidence{Residuals: feasible, GapClosed: true}, GapClosed},
		{Evidence{Residuals: violated}, Undecided},
		{Evidence{Residuals: violated, StationaryViolation: true}, Infeasible},
		{Evidence{Residuals: Residuals{Stationarity: math.NaN()}}, Undecided},
	} {
		if got := tolerances.Decide(c.evidence); got != c.want {
			t.Errorf("%+v: got %v, want %v", c.evidence, got, c.want)
		}
	}
}

func TestGap(t *testing.T) {
	for _, c := range []struct{ violation, f, bound, want float64 }{
		{0, 3, 1, 2},
		{0, 3, 3 + 1e-9, 0},    // rounding
		{0, 3, 4, math.Inf(1)}, // the point disproves the bound
		{1, 3, 1, math.Inf(1)},
	} {
		if got := tolerances.Gap(Residuals{Feasibility: c.violation}, c.f, c.bound); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}
