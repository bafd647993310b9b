package interior

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/strategy"
)

var inf = math.Inf(1)

// bare is the method without a strategy, so that it sees the user's units and has no second try.
type bare struct {
	*Method
	options Options
}

func (*bare) Name() string { return "interior" }

func (b *bare) Prepare(run *solve.Run) (_ solve.Plan, err error) {
	b.Method, err = New(run, b.options)
	return solve.Plan{Workspace: b}, err
}

func (b *bare) Iterate(start solve.Start) (solve.Status, error) {
	outcome, err := b.Method.Iterate(start, strategy.Restart{})
	return outcome.Status, err
}

func preparedRun(t *testing.T, q quadrics, method solve.Method) *solve.Run {
	t.Helper()
	run, err := solve.NewRun(q.problem(), len(q.start), solve.Settings{}, solve.NewAccount(new(string), new(string), new(float64)))
	if err != nil {
		t.Fatal(err)
	}
	if err := run.Prepare(method); err != nil {
		t.Fatal(err)
	}
	return run
}

func prepared(t *testing.T, q quadrics) (*Method, solve.Start) {
	t.Helper()
	var method bare
	preparedRun(t, q, &method)
	return method.Method, solve.Start{X: q.start}
}

// started returns the method at its first iterate.
func started(t *testing.T, q quadrics) *Method {
	t.Helper()
	m, start := prepared(t, q)
	if _, err := m.begin(start, strategy.Restart{}); err != nil {
		t.Fatal(err)
	}
	m.measure()
	return m
}

// solved returns the method at its last iterate.
func solved(t *testing.T, q quadrics, want solve.Status) *Method {
	t.Helper()
	m, start := prepared(t, q)
	var res solve.Result
	if err := m.run.Solve(t.Context(), &res, start); err != nil || res.Status != want {
		t.Fatalf("%+v, %v", res, err)
	}
	return m
}

// circle is min x + 2y on x² + y² = 1 with x ≥ -5, from (-1, -1).
var circle = quadrics{
	objective: quadric{{1, 0}, {2, 0}}, rows: []quadric{{{0, 1}, {0, 1}}}, limits: []float64{1},
	lower: []float64{-5, -inf}, start: []float64{-1, -1},
}

// concave is min -3x² on [-100, 100], from 1.
var concave = quadrics{objective: quadric{{0, -3}}, lower: []float64{-100}, upper: []float64{100}, start: []float64{1}}

// noRoot has the constraint (x - 1)² = -1.
var noRoot = quadrics{objective: quadric{{1, 0}}, rows: []quadric{{{-2, 1}}}, limits: []float64{-2}, start: []float64{3}}

// Wächter and Biegler (2000) show that no line search along Newton steps becomes feasible from this start.
var falseLimit = quadrics{
	objective: quadric{{1, 0}, {}, {}},
	rows:      []quadric{{{0, 1}, {-1, 0}, {}}, {{1, 0}, {}, {-1, 0}}}, limits: []float64{1, 0.5},
	lower: []float64{-inf, 0, 0}, start: []float64{-2, 3, 1},
}

func TestNewtonStepSolvesTheOptimalityConditions(t *testing.T) {
	m := started(t, circle)
	m.useRule(false)
	if found, err := m.newton.findStep(&m.optimality); !found || m.report.Regularization != 0 {
		t.Fatalf("found %v with %+v: %v", found, m.report, err)
	}
	// The unknowns are dx, dy, the multiplier and the bound's multiplier, with nothing eliminated.
	y, z, gap := m.now.y[0], m.now.z[0], 4.0
	matrix := mat.NewDense(4, 4, []float64{
		2 * y, 0, -2, -1,
		0, 2 * y, -2, 0,
		-2, -2, 0, 0,
		z, 0, 0, gap,
	})
	var want mat.VecDense
	if err := want.SolveVec(matrix, mat.NewVecDense(4, []float64{-(1 - 2*y - z + m.mu*damping), -(2 - 2*y), -1, m.mu - gap*z})); err != nil {
		t.Fatal(err)
	}
	got := []float64{m.step.v[0], m.step.v[1], m.step.y[0], m.step.z[0]}
	if !floats.EqualApprox(got, want.RawVector().Data, 1e-8) {
		t.Errorf("got %v, want %v", got, want.RawVector().Data)
	}
}

func TestShiftOutweighsNegativeCurvatureAndEndsThePredictor(t *testing.T) {
	m := started(t, concave)
	predicted := m.optimality.predicts()
	found, _ := m.newton.findStep(&m.optimality)
	if !found || m.report.Regularization < 5.9 || m.step.v[0] <= 0 || !predicted || m.optimality.predicts() {
		t.Errorf("the step is %v with %+v", m.step.v, m.report)
	}
}

func TestMonotoneRuleLowersMuOnlyAsFarAsTheErrorsAllow(t *testing.T) {
	m := started(t, circle)
	for _, c := range []struct{ primal, want float64 }{
		{2, 0.1},
		{0.5, 0.02},
		{0.1, math.Pow(0.02, 1.5)},
		{0, 1e-9},
	} {
		m.mu, m.errors = 0.1, kktErrors{primal: c.primal, leastProduct: inf, productScale: 1}
		m.optimality.monotone.update()
		if math.Abs(m.mu/c.want-1) > 1e-12 {
			t.Errorf("with an error of %v, μ is %v, want %v", c.primal, m.mu, c.want)
		}
	}
}

func TestPredictorGivesUpWithoutProgress(t *testing.T) {
	m := started(t, quadrics{objective: quadric{{1, 0}}, lower: []float64{0}, upper: []float64{10}, start: []float64{5}})
	updates := 0
	for ; m.predicts() && updates < 100; updates++ {
		m.optimality.update()
	}
	if updates != predictorPatience+2 {
		t.Errorf("it gave up at update %d", updates)
	}
}

func TestMehrotraShifts(t *testing.T) {
	// The first shifts are 3 and 6, after which the gaps are (1, 7) and the multipliers (8, 2).
	gapShift, zShift := started(t, circle).mehrotraShifts([]float64{-2, 4}, []float64{2, -4})
	if !floats.EqualApprox([]float64{gapShift, zShift}, []float64{3 + 22.0/10/2, 6 + 22.0/8/2}, 1e-15) {
		t.Errorf("got %v and %v", gapShift, zShift)
	}
}

func TestFilterAdmitsWhatNoEntryDominates(t *testing.T) {
	f := newFilter()
	f.begin(1)
	for _, e := range []filterEntry{{3, 3}, {1, 5}, {4, 1}, {2, 2}} {
		f.add(e)
	}
	for e, want := range map[filterEntry]bool{{0.5, 100}: true, {1.5, 4}: true, {9, 0}: true, {2.5, 2.5}: false, {1, 5}: false, {1e5, -9}: false} {
		if f.admits(e) != want {
			t.Errorf("%v is admitted: %v", e, !want)
		}
	}
	if len(f.entries) != 3 {
		t.Errorf("a dominated entry is left among %v", f.entries)
	}
}

// refusing accepts only steps up to a length.
type refusing struct{ longest float64 }

func (refusing) begin() (float64, bool)               { return 1e-3, true }
func (r refusing) accepts(alpha float64, _ bool) bool { return alpha <= r.longest }
func (refusing) blamesCurvature() bool                { return false }
func (refusing) record(float64)                       {}

func TestLineSearchHalvesFromTheBoundary(t *testing.T) {
	for longest, want := range map[float64]float64{1: 0.45, 0.2: 0.1125, 1e-4: 0} {
		m := started(t, circle)
		m.step.v[0], m.step.v[1], m.step.gapUsed = -8, 0, 2 // the bound is 4 away
		moved := m.search.backtrack(refusing{longest}, 0.9)
		if moved != (want > 0) || m.report.Length != want || m.now.X[0] != -1-8*want {
			t.Errorf("up to %v: at %v after %+v", longest, m.now.X, m.report)
		}
	}
}

func TestElasticDerivativesAgreeWithDifferences(t *testing.T) {
	e := elastic{run: started(t, circle).run, anchor: []float64{1}, weight: []float64{0.3}, first: 1, price: 7, stiffness: 2}
	const mu = 0.04
	v, gradient, curvature := []float64{2.5, 0.2, 3}, make([]float64, 3), make([]float64, 3)
	e.gradient(gradient, &iterate{v: v}, mu)
	e.curvature(curvature, mu)
	value := func(v []float64) float64 { return e.value(&iterate{v: v}, mu) }
	if want := fd.Gradient(nil, value, v, &fd.Settings{Formula: fd.Central}); !floats.EqualApprox(gradient, want, 1e-7) {
		t.Errorf("the gradient is %v, and differences give %v", gradient, want)
	}
	var want mat.SymDense
	fd.Hessian(&want, value, v, &fd.Settings{Step: 0.1})
	if !mat.EqualApprox(mat.NewDiagDense(3, curvature), &want, 1e-7) {
		t.Errorf("the curvature is %v, and differences give %v", curvature, mat.Formatted(&want))
	}
}

// At the minimum of price (p + n) - μ log p - μ log n with p - n = c, μ/p + μ/n = 2 price.
func TestElasticSplitIsOptimal(t *testing.T) {
	e := elastic{price: 1000}
	const mu = 1e-9
	for _, c := range []float64{-1e8, -1, 0, 1e-12, 5} {
		p, n := e.split(c, mu)
		if math.Abs(p-n-c) > 1e-14*(p+n) || math.Abs((mu/p+mu/n)/(2*e.price)-1) > 1e-12 {
			t.Errorf("%v is split into %v and %v", c, p, n)
		}
	}
}

func TestRestorationLeavesAFalseLimit(t *testing.T) {
	m := solved(t, falseLimit, solve.Optimal)
	if m.restoration == nil || math.Abs(m.now.X[0]-1) > 1e-6 {
		t.Errorf("it ends at %v", m.now.X)
	}
}

func TestRestorationFindsTheLeastViolation(t *testing.T) {
	m := solved(t, noRoot, solve.Infeasible)
	if math.Abs(m.now.X[0]-1) > 1e-4 {
		t.Errorf("it ends at %v", m.now.X)
	}
}

func TestNeitherPhaseAllocates(t *testing.T) {
	for _, memory := range []int{0, 3} {
		method := bare{options: Options{Memory: memory}}
		run := preparedRun(t, falseLimit, &method)
		var res solve.Result
		allocations := testing.AllocsPerRun(2, func() {
			if err := run.Solve(t.Context(), &res, solve.Start{X: falseLimit.start}); err != nil {
				t.Fatal(err)
			}
		})
		if allocations > 0 || method.restoration == nil {
			t.Errorf("with a memory of %d: %v allocations, and restoration ran: %v", memory, allocations, method.restoration != nil)
		}
	}
}
