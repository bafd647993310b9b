package saddle_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/model"
)

// family is a set of problems in the same variables, rows and units, whose outcomes are known by construction.
//
// In its own units, a member minimises ½‖x - target‖² + 1 - slope·t over x and t ≥ 0, with rows a·x ≤ a·solution + room.
// The target lies in the normal cone of the active rows, so the solution is optimal. A last row is minus
// a positive sum of the others, so that it contradicts them if its room is negative. A positive slope makes t a ray.
type family struct {
	solution, target, start []float64
	rows                    [][]float64
	room                    []float64
	unit, rowUnit           []float64
	objectiveUnit           float64
	curved                  bool // it has a ball around the solution as well
}

func newFamily(rng *rand.Rand, rows int, curved bool) family {
	n := 2 + rng.IntN(3)
	normal := func() []float64 {
		v := make([]float64, n)
		for j := range v {
			v[j] = rng.NormFloat64()
		}
		return v
	}
	f := family{solution: normal(), start: normal(), curved: curved}
	f.unit, f.rowUnit, f.objectiveUnit = fixture.RandomUnits(rng, n+1), fixture.RandomUnits(rng, rows+2), fixture.RandomUnits(rng, 1)[0]
	f.target = append(f.target, f.solution...)
	last := make([]float64, n)
	for range rows {
		a := normal()
		floats.AddScaled(f.target, 0.5+rng.Float64(), a)
		floats.AddScaled(last, -0.5-rng.Float64(), a)
		f.rows, f.room = append(f.rows, a), append(f.room, 0)
	}
	if rows > 0 {
		f.rows, f.room = append(f.rows, last), append(f.room, 1)
	}
	return f
}

func (f family) optimum() float64 { return math.Pow(floats.Distance(f.solution, f.target, 2), 2)/2 + 1 }

func (f family) member(contradictory bool, slope float64) func(m *model.Model) {
	return func(m *model.Model) {
		var x, offsets []model.Expr
		var objective model.Expr
		for j, start := range f.start {
			x = append(x, m.Var(-inf, inf, start*f.unit[j]).Scale(1/f.unit[j]))
			offsets = append(offsets, x[j].Shift(-f.solution[j]))
			objective = objective.Add(x[j].Shift(-f.target[j]).Pow(2).Scale(0.5))
		}
		unit := f.unit[len(x)]
		m.Minimize(objective.Shift(1).Sub(m.Var(0, inf, unit).Scale(slope / unit)).Scale(f.objectiveUnit))
		for i, a := range f.rows {
			room := f.room[i]
			if contradictory {
				room = -room
			}
			m.Constrain(-inf, model.Dot(a, x).Scale(f.rowUnit[i]), f.rowUnit[i]*(floats.Dot(a, f.solution)+room))
		}
		if f.curved {
			unit := f.rowUnit[len(f.rows)]
			m.Constrain(-inf, fixture.Squares(offsets...).Scale(unit), 4*unit)
		}
	}
}

func TestVerdictsOnProblemsWithKnownOutcomes(t *testing.T) {
	fixture.ForEachMethod(t, func(t *testing.T, c fixture.Method) {
		rng := rand.New(rand.NewPCG(2, 2))
		for k := range familyCount {
			rows, curved := 0, false
			if c.Constraints || c.Name == "spectral-kkt" {
				rows, curved = 1+k%2, c.Constraints && k%3 == 0
			}
			f := newFamily(rng, rows, curved)
			solveMember(t, c, fmt.Sprint(k, " optimal"), f, f.member(false, -1), saddle.Optimal)
			solveMember(t, c, fmt.Sprint(k, " unbounded"), f, f.member(false, 1), saddle.Unbounded)
			if rows > 0 {
				solveMember(t, c, fmt.Sprint(k, " infeasible"), f, f.member(true, -1), saddle.Infeasible)
				solveMember(t, c, fmt.Sprint(k, " infeasible with a ray"), f, f.member(true, 1), saddle.Infeasible)
			}
		}
	})
}

const familyCount = 12

// briefly stops a method that creeps along a ray. The default has no limit, as it must reach a verdict.
func briefly(c fixture.Method) *saddle.Settings {
	if c.Method == nil {
		return nil
	}
	return &saddle.Settings{MaxEvaluations: 2000}
}

// solveMember solves cold, and then warm from the solution of a neighbour, whose multipliers are a trap.
func solveMember(t *testing.T, c fixture.Method, name string, f family, build func(m *model.Model), want saddle.Status) {
	t.Run(name, func(t *testing.T) {
		p, x0 := fixture.Compile(t, build)
		if c.Refuses(t, p, x0) {
			return
		}
		solver, _ := saddle.NewSolver(p, len(x0), briefly(c), c.Method)
		cold, err := solver.Solve(t.Context(), x0)
		if err != nil {
			t.Fatal(err)
		}
		neighbour, _ := fixture.Compile(t, f.member(false, -2))
		warm, err := saddle.Minimize(t.Context(), neighbour, x0, nil, nil)
		if err != nil {
			t.Fatal(err)
		}
		if err := solver.Resolve(t.Context(), warm); err != nil {
			t.Fatal(err)
		}
		cold.F /= f.objectiveUnit
		warm.F /= f.objectiveUnit
		t.Run("cold", func(t *testing.T) { judgeAnyClaim(t, c, cold, want, f.optimum()) })
		t.Run("warm", func(t *testing.T) { judgeAnyClaim(t, c, warm, want, f.optimum()) })
	})
}

// judgeAnyClaim lets a named method fail honestly, as it has few evaluations and no fallback. The default must reach the verdict.
func judgeAnyClaim(t *testing.T, c fixture.Method, res *saddle.Result, want saddle.Status, f float64) {
	t.Helper()
	if c.Method == nil || !claimsNothing(res) {
		judge(t, res, want, f)
	}
}
