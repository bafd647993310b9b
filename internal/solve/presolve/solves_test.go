package presolve_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/model"
)

var inf = math.Inf(1)

// reducible minimises t = ½ ‖x - (5, 5, 5, 5)‖² under rows of each kind that the presolve removes.
// The solution is x = (1, 2, 3, 3), and its multipliers follow from the gradient x - 5.
func reducible(m *model.Model) {
	x, t := m.Vars(4, -10, 10, 0), m.Var(-inf, inf, 0)
	m.Constrain(-inf, x[0].Add(x[1]), 3)                     // a singleton once x₀ is fixed
	m.Constrain(2, x[0].Scale(2), 2)                         // fixes x₀
	m.Constrain(-inf, x[2].Add(x[3]), 8)                     // is tightened by the next
	m.Constrain(-11, x[2].Add(x[3]).Scale(-2).Shift(1), inf) // a multiple
	m.Constrain(-50, x[2].Sub(x[3]), 50)                     // the bounds imply it
	m.Equate(t.Scale(2), fixture.Squares(x[0].Shift(-5), x[1].Shift(-5), x[2].Shift(-5), x[3].Shift(-5)))
	m.Minimize(t)
}

func TestPresolveGivesBackMultipliersAndSensitivities(t *testing.T) {
	p, x0 := fixture.Compile(t, reducible)
	var offset float64 // the largest of t from its definition
	watch := func(it saddle.Iteration) bool {
		offset = max(offset, math.Abs(it.X[4]-math.Pow(floats.Distance(it.X[:4], []float64{5, 5, 5, 5}, 2), 2)/2))
		return true
	}
	s, err := saddle.NewSolver(p, len(x0), &saddle.Settings{Progress: watch}, auglag.Interior{})
	if err != nil {
		t.Fatal(err)
	}
	res, err := s.Solve(t.Context(), x0)
	if err != nil {
		t.Fatal(err)
	}
	fixture.Expect(t, res, 16.5, []float64{1, 2, 3, 3, 16.5})
	if want := []float64{3, 0.5, 0, -1, 0, -0.5}; !floats.EqualApprox(res.ConsMultipliers, want, 1e-6) || offset > 1e-12 {
		t.Errorf("the multipliers are %v, want %v; t was off by %g", res.ConsMultipliers, want, offset)
	}

	d, err := s.Sensitivity(res)
	if err != nil {
		t.Fatal(err)
	}
	var change saddle.ResultChange
	if err := d.Forward(&change, saddle.DataChange{Limits: []float64{0, 2, 0, -4, 0, 0}}); err != nil {
		t.Fatal(err)
	}
	if want := []float64{1, -1, 1, 1, -5}; !floats.EqualApprox(change.X, want, 1e-6) {
		t.Errorf("x changes by %v, want %v", change.X, want)
	}
	if err := s.Resolve(t.Context(), res); err != nil || res.Status != saddle.Optimal || res.Counts.Iterations > 1 || res.Counts.Analyses != 0 {
		t.Errorf("the warm start ends as %v after %+v: %v", res.Status, res.Counts, err)
	}
}

func TestPresolveLeavesContradictionsToTheVerdict(t *testing.T) {
	p, x0 := fixture.Compile(t, func(m *model.Model) {
		reducible(m)
		x := m.Var(0, 1, 0)
		m.Constrain(0.6, x, inf)
		m.Constrain(-inf, x.Scale(2), 1)
	})
	res := fixture.Minimize(t, p, x0, nil)
	if res.Status != saddle.Infeasible || len(res.Conflict) != 2 || res.Conflict[0].Index+res.Conflict[1].Index != 6+7 {
		t.Errorf("%v, with the conflict %+v", res.Status, res.Conflict)
	}
}

// Strictly convex problems with random short rows, many of them alike, have the same solution whether or not the rows are known to be linear.
func TestPresolveChangesNoSolution(t *testing.T) {
	rng := rand.New(rand.NewPCG(18, 3))
	for trial := range 150 {
		p, x0 := fixture.Compile(t, func(m *model.Model) {
			x := m.Vars(5, -3, 3, 0)
			var distances []model.Expr
			for _, v := range x {
				distances = append(distances, v.Shift(6*rng.NormFloat64()))
			}
			m.Minimize(fixture.Squares(distances...))
			for range 6 {
				a, b := float64(rng.IntN(2)), float64(rng.IntN(6)-2)-0.5
				row := x[rng.IntN(2)].Scale(a).Add(x[2+rng.IntN(2)]).Scale(b)
				at := (a + 1) * b // its value at x = 1, which is feasible
				m.Constrain(at-float64(rng.IntN(3)*rng.IntN(9)), row, at+float64(rng.IntN(3)*rng.IntN(9)))
			}
		})
		res := fixture.Minimize(t, p, x0, nil)
		residuals, err := saddle.Measure(p, res.X, res.ConsMultipliers)
		p.Affine, p.AffineRows = false, nil
		whole := fixture.Minimize(t, p, x0, nil)
		if err != nil || res.Status != saddle.Optimal || residuals.Optimality() > 1e-6 || !floats.EqualApprox(res.X, whole.X, 1e-4) {
			t.Fatalf("trial %d: %v at %v with %+v, and without presolve at %v: %v", trial, res.Status, res.X, residuals, whole.X, err)
		}
	}
}

func TestPresolvedSolveResumes(t *testing.T) {
	whole, saved := fixture.EveryCheckpoint(t, reducible, auglag.Interior{})
	for k, file := range saved {
		if res, err := fixture.Resume(t, reducible, auglag.Interior{}, file); err != nil || !fixture.SameResult(res, whole) {
			t.Errorf("from checkpoint %d: %+v, %v", k, res, err)
		}
	}
}

// The mean of x over 0 ≤ x ≤ 1 is least at 0, however many bounds add their share of the barrier to it.
func TestObjectiveErrorDoesNotGrowWithTheBounds(t *testing.T) {
	for _, n := range []int{10, 20_000} {
		p, x0 := fixture.Compile(t, func(m *model.Model) {
			x := m.Vars(n, 0, 1, 0.5)
			m.Minimize(model.Sum(x...).Scale(1 / float64(n)))
			m.Constrain(-inf, x[0].Pow(2), 1)
		})
		if res := fixture.Minimize(t, p, x0, nil); res.Status != saddle.Optimal || res.F > 1e-6 {
			t.Errorf("with %d variables: %v at %g", n, res.Status, res.F)
		}
	}
}

// A program may wrap the constraints of a compiled model, and so leave AffineRows wrong.
func TestWrongHintOfLinearityOnlyCostsTime(t *testing.T) {
	p, x0 := fixture.Compile(t, func(m *model.Model) {
		x := fixture.Free(m, 0.5, 0)
		m.Minimize(fixture.Squares(x[0].Shift(-3), x[1]))
		m.Constrain(-inf, x[0].Pow(2), 1)
		m.Constrain(-inf, x[1].Pow(2), 1)
	})
	p.AffineRows = []bool{true}
	fixture.Expect(t, fixture.Minimize(t, p, x0, nil), 4, []float64{1, 0})
}
