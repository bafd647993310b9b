package nlp_test

import (
	"math"
	"strings"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/lbfgs"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/sqp"
)

// above is min (x - 1)² subject to x ≥ 3, as a constraint.
func above() nlp.Problem {
	return nlp.Problem{
		Func: func(x []float64) float64 { return (x[0] - 1) * (x[0] - 1) }, Grad: func(g, x []float64) { g[0] = 2 * (x[0] - 1) },
		Cons: func(c, x []float64) { c[0] = x[0] }, ConsLower: []float64{3},
	}
}

// wrapper is a user's method around one of Saddle's. It notes what it sees of the run.
type wrapper struct {
	inner      nlp.Method
	run        *nlp.Run
	workspace  nlp.Workspace
	limit      int
	tolerances []float64
}

func (*wrapper) Name() string { return "wrapper" }

func (w *wrapper) Prepare(run *nlp.Run) (_ nlp.Workspace, err error) {
	w.run = run
	w.workspace, err = w.inner.Prepare(run)
	w.limit = run.Settings.MaxIterations
	return w, err
}

func (w *wrapper) Iterate(start nlp.Start) (nlp.Status, error) {
	w.run.Method = "renamed"
	w.tolerances = append(w.tolerances, w.run.Settings.Tolerance)
	return w.workspace.Iterate(start)
}

func TestAUsersMethodCanWrapOurs(t *testing.T) {
	w := &wrapper{inner: auglag.Interior{}}
	res, err := saddle.Minimize(t.Context(), above(), []float64{0}, nil, w)
	if err != nil || res.Status != nlp.Optimal || res.Method != "renamed" || res.Variant != "sparse Hessian" || w.limit != 3000 || *w.run.Counts != res.Counts {
		t.Errorf("%+v, %v, with a limit of %d", res, err, w.limit)
	}
}

func TestAUsersMethodCanSolveSubproblems(t *testing.T) {
	w := &wrapper{inner: lbfgs.LBFGSB{}}
	res, err := saddle.Minimize(t.Context(), above(), []float64{0}, nil, auglag.Classical{Inner: w})
	if err != nil || res.Status != nlp.Optimal || math.Abs(res.X[0]-3) > 1e-5 || len(w.tolerances) < 2 || w.tolerances[1] >= w.tolerances[0] {
		t.Errorf("%+v, %v, with the tolerances %v", res, err, w.tolerances)
	}
}

func TestAutoChecksTheOptionsOfEveryMethod(t *testing.T) {
	for want, method := range map[string]saddle.Auto{
		"sqp: its Memory is -5":    {SQP: sqp.SQP{Memory: -5}},
		"lbfgsb: its Memory is -1": {LBFGSB: lbfgs.LBFGSB{Memory: -1}},
		"lbfgsb: its Memory is -2": {Classical: auglag.Classical{Inner: lbfgs.LBFGSB{Memory: -2}}},
	} {
		if _, err := saddle.NewSolver(above(), 1, nil, method); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestStatusesHaveTheirNames(t *testing.T) {
	for status, want := range map[nlp.Status]string{
		nlp.Unfinished: "unfinished", nlp.Optimal: "optimal", nlp.NearOptimal: "near_optimal", nlp.Infeasible: "infeasible",
		nlp.Unbounded: "unbounded", nlp.Stalled: "stalled", nlp.IterationLimit: "iteration_limit", nlp.EvaluationLimit: "evaluation_limit",
		nlp.TimeLimit: "time_limit", nlp.Stopped: "stopped", nlp.GapClosed: "gap_closed",
	} {
		if status.String() != want {
			t.Errorf("status %d is %v, want %s", int(status), status, want)
		}
	}
}
