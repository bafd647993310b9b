package solve_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/sqp"
)

var inf = math.Inf(1)

func TestTheConflictHasNamesAndMoves(t *testing.T) {
	p, x0 := fixture.Compile(t, fixture.ShortSupply)
	want := []saddle.ConflictingLimit{
		{Name: "demand", Limit: 100005, Move: -5}, {Bound: true, Name: "coal", Limit: 6e4, Move: 5}, {Bound: true, Index: 1, Name: "gas", Limit: 4e4, Move: 5},
	}
	for _, method := range []saddle.Method{nil, auglag.Classical{}, sqp.SQP{}} {
		res := fixture.Solve(t, p, x0, nil, method)
		for k := range res.Conflict {
			res.Conflict[k].Move = math.Round(res.Conflict[k].Move*1e6) / 1e6
		}
		advice := strings.Join(res.Diagnosis, " ")
		if !slices.Equal(res.Conflict, want) || !strings.Contains(advice, `raise the bound 40000 of variable "gas" by 5`) || !strings.Contains(advice, "no start will help") {
			t.Errorf("%s: %+v, %s", res.Method, res.Conflict, advice)
		}
	}
}

func TestALinearConflictIsProvedBesideNonlinearConstraints(t *testing.T) {
	for _, limit := range []float64{5000, 100} { // which the point of least violation meets, and does not
		p, x0 := fixture.Compile(t, func(m *model.Model) {
			x := m.Vars(3, 0, 60, 10)
			m.Minimize(model.SumSquares(x...))
			m.Constrain(math.Inf(-1), x[0].Pow(2).Add(x[1]), limit)
			m.Constrain(200, model.Sum(x...), 200)
		})
		res := fixture.Solve(t, p, x0, nil, nil)
		if res.Status != saddle.Infeasible || !strings.Contains(res.Message, "cannot be met: constraint 1") || len(res.Conflict) != 4 {
			t.Fatalf("limit %g: %s, %+v", limit, res.Message, res.Conflict)
		}
		for _, c := range res.Conflict {
			if !c.Bound && c.Index != 1 || math.Abs(math.Abs(c.Move)-20) > 1e-6 {
				t.Errorf("limit %g: %+v, but three times 60 is 20 short of 200", limit, c)
			}
		}
	}
}

// All five constraints are violated where the violation is least, but two suffice.
func TestTheConflictIsIrreducible(t *testing.T) {
	p, x0 := fixture.Compile(t, func(m *model.Model) {
		x := fixture.Free(m, 0, 0)
		m.Minimize(fixture.Squares(x...))
		m.Constrain(1, x[0], inf)
		m.Constrain(1.1, x[0], inf)
		m.Constrain(-inf, x[0], -1)
		m.Constrain(1, x[1], inf)
		m.Constrain(-inf, x[1], 0.5)
	})
	conflict := fixture.Solve(t, p, x0, nil, nil).Conflict
	if len(conflict) != 2 || math.Abs(conflict[0].Limit+conflict[0].Move-conflict[1].Limit) > 1e-5 {
		t.Errorf("%+v", conflict)
	}
}

// The coordinates are large only for their offset, and the weight of the chain pulls Newton's steps far from the constraints.
func TestALongChainIsFoundInfeasibleQuickly(t *testing.T) {
	p, x0 := fixture.Compile(t, fixture.Overstretched(3000))
	if res := fixture.Solve(t, p, x0, nil, auglag.Interior{}); res.Status != saddle.Infeasible || res.Counts.Iterations > 150 {
		t.Errorf("%v after %d iterations", res.Status, res.Counts.Iterations)
	}
}

// Five equations in two unknowns: points at given distances from five beacons.
func beacons(error float64) func(m *model.Model) {
	return func(m *model.Model) {
		x := fixture.Free(m, 3, -1)
		for i := range 5 {
			bx, by := 4*math.Cos(float64(i)), 4*math.Sin(float64(i))
			distance := math.Hypot(bx-1, by-2) + error*float64(i%2)
			m.Constrain(distance, model.Sqrt(fixture.Squares(x[0].Shift(-bx), x[1].Shift(-by))), distance)
		}
	}
}

func TestOverdeterminedEquations(t *testing.T) {
	p, x0 := fixture.Compile(t, beacons(0))
	fixture.Expect(t, fixture.Solve(t, p, x0, nil, nil), 0, []float64{1, 2})

	p, x0 = fixture.Compile(t, beacons(0.5))
	res := fixture.Solve(t, p, x0, nil, nil)
	pull := make([]float64, 2)
	fixture.WithProducts(p).JacTransProd(pull, res.X, floats.SubTo(make([]float64, 5), res.Cons, p.ConsLower))
	if res.Status != saddle.Infeasible || floats.Norm(pull, 2) > 1e-5 {
		t.Errorf("%v at %v, where the squared violation has the gradient %v", res.Status, res.X, pull)
	}

	p, x0 = fixture.Compile(t, func(m *model.Model) {
		x := fixture.Free(m, 9)[0]
		m.Minimize(x)
		for _, v := range []float64{1, 2, 6} {
			m.Constrain(v, x, v)
		}
	})
	if res := fixture.Solve(t, p, x0, nil, nil); res.Status != saddle.Infeasible || math.Abs(res.X[0]-3) > 1e-5 || res.Method != "interior" {
		t.Errorf("%v at %v by %s", res.Status, res.X, res.Method)
	}
}
