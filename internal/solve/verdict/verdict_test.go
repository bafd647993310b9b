package verdict

import (
	"math"
	"testing"
)

var tolerances = Tolerances{Feasibility: 1e-8, Optimality: 1e-6}

func TestDecide(t *testing.T) {
	optimal := Standing{Residuals: Residuals{Feasibility: 1e-8, Stationarity: 1e-6}}
	disproved := Standing{Residuals: optimal.Residuals, Disproved: true}
	near := Standing{Residuals: Residuals{Complementarity: 5e-5}}
	justViolated := Standing{Residuals: Residuals{Feasibility: 5e-7}}
	feasible := Standing{Residuals: Residuals{Stationarity: 1}}
	violated := Standing{Residuals: Residuals{Feasibility: 1e-5}}
	for _, c := range []struct {
		evidence Evidence
		want     Status
	}{
		{Evidence{Best: optimal}, Optimal},
		{Evidence{Best: optimal, Ending: TimeLimit, LeastViolation: true}, Optimal},
		{Evidence{Best: near, Ending: Stalled}, NearOptimal},
		{Evidence{Best: near, Ending: IterationLimit}, IterationLimit},
		{Evidence{Best: justViolated}, Stalled}, // the problem may be just infeasible
		{Evidence{Best: justViolated, FeasibleSeen: true}, NearOptimal},
		{Evidence{Best: justViolated, Ending: Infeasible, LeastViolation: true}, Infeasible},
		{Evidence{Best: violated, Ending: Infeasible, LeastViolation: true, FeasibleSeen: true}, Stalled},
		{Evidence{Best: feasible}, Stalled},
		{Evidence{Best: feasible, Ending: Infeasible, LeastViolation: true}, Stalled},
		{Evidence{Best: feasible, Ending: Unbounded, Ray: true, FeasibleSeen: true}, Unbounded},
		{Evidence{Best: feasible, Ending: Feasible, Ray: true, FeasibleSeen: true}, Unbounded},
		{Evidence{Best: violated, Ending: Unbounded, Ray: true}, Stalled},
		{Evidence{Best: feasible, Ending: GapClosed, GapClosed: true}, GapClosed},
		{Evidence{Best: violated}, Stalled},
		{Evidence{Best: violated, Ending: Stalled, LeastViolation: true}, Infeasible},
		{Evidence{Best: Standing{Residuals: Residuals{Stationarity: math.NaN()}}}, Stalled},

		// A claim alone decides nothing.
		{Evidence{Best: feasible, Ending: Optimal}, Stalled},
		{Evidence{Best: feasible, Ending: NearOptimal}, Stalled},
		{Evidence{Best: feasible, Ending: GapClosed}, Stalled},
		{Evidence{Best: feasible, Ending: Unbounded, FeasibleSeen: true}, Stalled},
		{Evidence{Best: violated, Ending: Infeasible}, Stalled},

		{Evidence{Best: disproved, Ending: Optimal, Improvable: true}, Stalled},
		{Evidence{Best: disproved, Ending: Optimal, Unaudited: true}, EvaluationLimit},
		{Evidence{Best: violated, Ending: Infeasible, LeastViolation: true, WrongDerivative: true}, Stalled},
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
