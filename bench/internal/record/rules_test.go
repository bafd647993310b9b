package record

import (
	"cmp"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/bench/internal/collection"
)

// witness is a model that needs one of the solver's special rules. Without
// the rule it ends with another status, above its objective, or past its calls.
type witness struct {
	rule, set, model string
	options          string
	decades          int           // of its random units
	status           saddle.Status // Optimal if not set
	objective        float64       // a ceiling, unless 0
	calls            int           // a ceiling, unless 0
}

const gradients, alone = "pose=gradients", "method=interior"

var witnesses = []witness{
	// Attempts and restarts.
	{rule: "interior in other units", set: "cutest", model: "PALMER5A", decades: 6},
	{rule: "newton from the best point", set: "cutest", model: "PALMER1"},
	{rule: "auglag as a fallback", set: "plant", model: "hs62"},
	{rule: "sqp as a fallback", set: "cutest", model: "YATP1CNE"},
	{rule: "a cautious restart", set: "cutest", model: "DECONVBNE", options: alone},
	{rule: "a restart from a saddle point", set: "plant", model: "st_rv9", objective: -118},
	{rule: "leaving a flat start", set: "plant", model: "powerflow0009r", calls: 1000},
	{rule: "a feasible point before a verdict of unbounded", set: "verdicts", model: "qp_infeasible_1e3_142", status: saddle.Infeasible},
	{rule: "going on from the examiner's better point", set: "cutest", model: "LUKVLE11", calls: 500},

	// Units.
	{rule: "new units when the iterates outgrow them", set: "cutest", model: "DITTERT", calls: 500},
	{rule: "new units after a failure", set: "plant", model: "ex7_3_6", status: saddle.Infeasible},
	{rule: "units for a few outliers", set: "relaxed", model: "batchs201210m", calls: 430},
	{rule: "keeping the outliers' units", set: "cutest", model: "OBSTCLBM", options: gradients, calls: 150},
	{rule: "units capped by curvature", set: "cutest", model: "ACOPP30", decades: 6, calls: 230},

	// The interior method's start and barrier.
	{rule: "presolve", set: "relaxed", model: "heatexch_spec1", calls: 400},
	{rule: "first multipliers for one sloping variable", set: "plant", model: "ex4_1_4", calls: 80},
	{rule: "a first barrier that suits the objective", set: "plant", model: "minsurf25", calls: 300},
	{rule: "recentring", set: "lp", model: "bandm", calls: 250},
	{rule: "less weight for a short probe", set: "cutest", model: "SNAKE", calls: 200},
	{rule: "a cap on the predictor's barrier", set: "flowsheet", model: "ed_04", calls: 700},
	{rule: "a return to the predictor", set: "mpec", model: "bartruss3_4", calls: 500},
	{rule: "a barrier that may rise", set: "cutest", model: "READING3", calls: 800},

	// Its steps.
	{rule: "shrinking huge multipliers", set: "cutest", model: "HIMMELBJ", calls: 800},
	{rule: "new multipliers when they inflate the shift", set: "cutest", model: "BT8", decades: 6, calls: 600},
	{rule: "new multipliers when the shift stays large", set: "cutest", model: "BT8", calls: 600},
	{rule: "less regularisation of the constraints", set: "relaxed", model: "syn40m03m", calls: 800},
	{rule: "no floor on that of a curved inequality", set: "relaxed", model: "squfl020-040persp", calls: 1500},
	{rule: "no shift on an objective variable", set: "plant", model: "popdynm50", calls: 900},
	{rule: "a tilt against symmetry", set: "cutest", model: "BLOCKQP1", options: gradients, objective: -6},
	{rule: "a diagonal from secants", set: "cutest", model: "DTOC2", options: gradients, calls: 400},

	// Its line search.
	{rule: "second-order corrections", set: "cutest", model: "TRO6X2", decades: 6, calls: 1800},
	{rule: "resetting slacks", set: "cutest", model: "TRO4X4", calls: 1000},
	{rule: "a lenient test with linear constraints", set: "cutest", model: "SPANHYD", calls: 200},
	{rule: "a window of recent values", set: "cutest", model: "PALMER6A", calls: 1100},
	{rule: "a limit on the objective's rise", set: "cutest", model: "LUKVLE8", options: gradients, calls: 300},
	{rule: "no shortened step that gains nothing", set: "cutest", model: "KIRBY2LS", calls: 1200},
	{rule: "tiny steps untested", set: "cutest", model: "POWERSUM", calls: 300},
	{rule: "forced steps", set: "cutest", model: "CSFI2", calls: 600},
	{rule: "clearing the filter at a feasible point", set: "mpec", model: "findb15l"},
	{rule: "resetting the filter", set: "cutest", model: "HS103", calls: 340},

	// Its feasibility phase, and its endings.
	{rule: "feasibility when the steps creep", set: "verdicts", model: "lp_unbounded_1e6_33", status: saddle.Unbounded, calls: 900},
	{rule: "feasibility when the steps jam", set: "relaxed", model: "super3t", calls: 750},
	{rule: "squares first after a jam", set: "mpec", model: "bartruss3_3", calls: 700},
	{rule: "squares after the 1-norm", set: "cutest", model: "FLOSP2HH", status: saddle.Infeasible, calls: 270},
	{rule: "staying while the violation falls fast", set: "relaxed", model: "hmittelman", calls: 2000},
	{rule: "an end to failed steps", set: "verdicts", model: "qp_infeasible_1e9_52", status: saddle.Infeasible, calls: 18000},
	{rule: "an end to cycles between the phases", set: "plant", model: "pooling_rt2stp", calls: 8000},
	{rule: "no multipliers without an objective", set: "cutest", model: "VANDERM3", options: gradients, calls: 2000},
	{rule: "an end when the error only creeps", set: "cutest", model: "MATRIX2", decades: 6, calls: 8000},
}

func TestEachRuleHasAModelThatNeedsIt(t *testing.T) {
	root := os.Getenv("SADDLE_NL")
	if root == "" {
		t.Skip("set SADDLE_NL to a folder of model collections")
	}
	for _, w := range witnesses {
		t.Run(w.rule, func(t *testing.T) { w.check(t, w.solve(t, root)) })
	}
}

func (w witness) solve(t *testing.T, root string) *saddle.Result {
	paths, err := collection.List(filepath.Join(root, w.set), "^"+w.model+"$")
	if err != nil {
		t.Skip(err)
	}
	c, err := ParseOptions(w.options)
	if err != nil {
		t.Fatal(err)
	}
	res, err := (&survey{decades: w.decades, seed: 1}).solve(paths[0], c)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func (w witness) check(t *testing.T, res *saddle.Result) {
	if want := cmp.Or(w.status, saddle.Optimal); res.Status != want {
		t.Errorf("%s ends %v, not %v", w.model, res.Status, want)
	}
	if res.F > cmp.Or(w.objective, math.Inf(1)) {
		t.Errorf("%s ends at %g, above %g", w.model, res.F, w.objective)
	}
	n := res.Counts
	calls := n.Func + n.Grad + n.Cons + n.Jac + n.Hess + n.JacProd + n.HessProd
	if calls > cmp.Or(w.calls, math.MaxInt) {
		t.Errorf("%s takes %d calls, more than %d", w.model, calls, w.calls)
	}
}
