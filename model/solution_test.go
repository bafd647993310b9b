package model_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/nlp"
)

func solutionAt(t *testing.T, m *model.Model, x ...float64) *model.Solution {
	t.Helper()
	s, err := m.Solution(compile(t, m), &nlp.Result{X: x})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func wantError(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("got the error %v, want %q", err, cause)
	}
}

func TestValuesAgainstPlainGo(t *testing.T) {
	for seed := range uint64(50) {
		rng := rand.New(rand.NewPCG(seed, 0))
		var m model.Model
		var pool []twin
		for j, e := range m.Vars(3, -inf, inf, 0) {
			pool = append(pool, twin{e, func(x []float64) float64 { return x[j] }})
		}
		x := []float64{rng.Float64(), rng.Float64(), rng.Float64()}
		s := solutionAt(t, &m, x...)
		for range 15 {
			next := grow(rng, pool)
			pool = append(pool, next)
			if got, want := s.Value(next.e), next.f(x); !(math.Abs(got-want) <= 1e-11*(1+math.Abs(want))) {
				t.Fatalf("seed %d: %v is %v, want %v", seed, next.e, got, want)
			}
		}
	}
}

func TestValueOfDeepSharedExpression(t *testing.T) {
	var m model.Model
	e := m.Var(-inf, inf, 0)
	const depth = 100_000
	for range depth {
		e = e.Add(e).Scale(0.5).Shift(1)
	}
	if got := solutionAt(t, &m, 2).Value(e); got != depth+2 {
		t.Errorf("got %v", got)
	}
}

// The minimum of (x-a)² + (y+1)² with x ≤ 1 and y ≥ 0 has the multipliers 2(a-1) and -2.
func TestSolutionKeepsItsOwnSolve(t *testing.T) {
	var m model.Model
	x, y, a := m.Var(-inf, inf, 0), m.Var(0, inf, 1), m.Param(2)
	m.Minimize(model.SumSquares(x.Sub(a), y.Shift(1)))
	limit := m.Constrain(-inf, x, 1)
	p := compile(t, &m)
	solver, err := saddle.NewSolver(p, 2, nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	res := &nlp.Result{X: m.Start()}
	solutions := map[float64]*model.Solution{}
	for _, target := range []float64{3, 5} {
		p.Params[a.Index()] = target
		if err := solver.Resolve(t.Context(), res); err != nil {
			t.Fatal(err)
		}
		solutions[target], _ = m.Solution(p, res)
	}
	for target, s := range solutions {
		got := append(s.Values([]model.Expr{a.Sub(x), model.Const(7)}), s.Multiplier(limit), s.BoundMultiplier(y))
		if want := []float64{target - 1, 7, 2 * (target - 1), -2}; !floats.EqualApprox(got, want, 1e-4) || s.Err() != nil {
			t.Errorf("got %v, want %v; error %v", got, want, s.Err())
		}
	}
}

func TestValueCallsOnlyWhatItNeeds(t *testing.T) {
	var m model.Model
	x, calls := m.Var(-inf, inf, 0), 0
	failing := m.Call(&model.Function{Func: func([]float64) (float64, error) { return 0, errTooCold }}, x)
	triple := m.Call(&model.Function{Func: func(args []float64) (float64, error) {
		calls++
		return 3 * args[0], nil
	}}, x)
	s := solutionAt(t, &m, 2)
	if got := s.Value(model.IfLess(x, model.Const(0), failing, triple)) + s.Value(triple); got != 12 || calls != 1 || s.Err() != nil {
		t.Errorf("got %v in %d calls; error %v", got, calls, s.Err())
	}
	if got := s.Value(model.IfLess(model.Log(x.Neg()), x, x, x)); !math.IsNaN(got) || s.Err() != nil {
		t.Errorf("an undefined condition gave %v; error %v", got, s.Err())
	}
	if got := s.Value(failing); !math.IsNaN(got) || !errors.Is(s.Err(), errTooCold) {
		t.Errorf("got %v; error %v", got, s.Err())
	}
}

func TestSolutionMistakes(t *testing.T) {
	var other model.Model
	foreign := other.Var(0, 1, 0)
	for cause, read := range map[string]func(m *model.Model, s *model.Solution, x model.Expr) float64{
		"another model":         func(_ *model.Model, s *model.Solution, _ model.Expr) float64 { return s.Value(foreign) },
		"variable 1 was added":  func(m *model.Model, s *model.Solution, _ model.Expr) float64 { return s.Value(m.Var(0, 1, 0)) },
		"parameter 0 was added": func(m *model.Model, s *model.Solution, _ model.Expr) float64 { return s.Value(m.Param(1)) },
		"none for constraint 0": func(_ *model.Model, s *model.Solution, _ model.Expr) float64 { return s.Multiplier(0) },
		"none for var[0]":       func(_ *model.Model, s *model.Solution, x model.Expr) float64 { return s.BoundMultiplier(x) },
		"-var[0] is not a var":  func(_ *model.Model, s *model.Solution, x model.Expr) float64 { return s.BoundMultiplier(x.Neg()) },
	} {
		var m model.Model
		x := m.Var(0, 1, 0)
		s := solutionAt(t, &m, 1)
		if got := read(&m, s, x); !math.IsNaN(got) {
			t.Errorf("%s: got %v", cause, got)
		}
		wantError(t, s.Err(), cause)
	}
	_, err := other.Solution(nlp.Problem{}, nil)
	wantError(t, err, "is nil")
	_, err = other.Solution(nlp.Problem{}, &nlp.Result{})
	wantError(t, err, "0 variables, and the model has 1")
	_, err = other.Solution(nlp.Problem{Params: []float64{1}}, &nlp.Result{X: []float64{0}})
	wantError(t, err, "1 parameters, and the model has 0")
}
