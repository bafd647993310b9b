package nlp_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/nlp"
)

func TestMeasure(t *testing.T) {
	// f = 4 x₀ - x₁ with x₀ ≥ 0 and 10 ≤ x₀ + x₁ ≤ 20.
	p := nlp.Problem{
		Func: func(x []float64) float64 { return 4*x[0] - x[1] }, Grad: func(g, _ []float64) { g[0], g[1] = 4, -1 },
		Cons: func(c, x []float64) { c[0] = x[0] + x[1] }, Jac: func(j, _ []float64) { j[0], j[1] = 1, 1 },
		Lower: []float64{0, math.Inf(-1)}, ConsLower: []float64{10}, ConsUpper: []float64{20},
	}
	for _, c := range []struct {
		x    []float64
		y    float64
		want [3]float64
	}{
		{[]float64{0, 20}, 1, [3]float64{0, 0, 0}},
		{[]float64{0, 22}, 1, [3]float64{0.1, 0, 0}},
		{[]float64{0, 19.5}, 1, [3]float64{0, 0, 0.5}},
		{[]float64{0.5, 19.5}, 1, [3]float64{0, 0, 2.5 / 4}},
		{[]float64{2, 18}, 1, [3]float64{0, 5.0 / 4, 0}},
		{[]float64{0, 20}, -1, [3]float64{0, 2, 1}}, // the sign of the other limit
		{[]float64{0, 20}, math.NaN(), [3]float64{0, math.Inf(1), math.Inf(1)}},
	} {
		r, err := nlp.MeasureAt(p, c.x, []float64{c.y})
		if got := [3]float64{r.Feasibility, r.Stationarity, r.Complementarity}; err != nil || got != c.want {
			t.Errorf("at %v with y = %v: got %v, want %v (%v)", c.x, c.y, got, c.want, err)
		}
	}
}

func TestMeasureWithProjection(t *testing.T) {
	p := nlp.Problem{
		Func: func(x []float64) float64 { return -x[0] }, Grad: func(g, _ []float64) { g[0] = -1 },
		Project: func(x []float64) { x[0] = max(x[0], 0) },
	}
	// At 1e30 the projected step rounds to nothing, yet the point is not stationary.
	for _, x := range []float64{1, 1e30} {
		if r, err := nlp.MeasureAt(p, []float64{x}, nil); err != nil || r.Stationarity != 1 {
			t.Errorf("at %v: %+v, %v", x, r, err)
		}
	}
}

func TestDifferencesAtBounds(t *testing.T) {
	lower, upper := []float64{0, 0, 0, 1}, []float64{1, 1, 1e-7, 1}
	e, err := nlp.NewRun(nlp.Problem{Lower: lower, Upper: upper, Func: func(x []float64) float64 {
		for j, v := range x {
			if v < lower[j] || v > upper[j] {
				t.Fatalf("evaluated at %v", x)
			}
		}
		return math.Exp(floats.Sum(x) - 2)
	}}, 4, nil, &scripted{})
	if err != nil {
		t.Fatal(err)
	}
	p := e.NewPoint()
	copy(p.X, []float64{0, 1, 0, 1})
	if !e.Values(p) || !e.Derivatives(p) || !floats.EqualApprox(p.Grad[:2], []float64{1, 1}, 1e-9) || !floats.EqualApprox(p.Grad[2:], []float64{1, 0}, 1e-6) {
		t.Errorf("the gradient is %v", p.Grad)
	}
}

// scripted visits given points and then claims a status.
type scripted struct {
	run    *nlp.Run
	points []float64
	claim  nlp.Status
}

func (s *scripted) Name() string { return "scripted" }

func (s *scripted) Prepare(r *nlp.Run) (nlp.Workspace, error) {
	s.run = r
	return s, nil
}

func (s *scripted) Iterate(nlp.Start) (nlp.Status, error) {
	p := s.run.NewPoint()
	for _, p.X[0] = range s.points {
		if err := s.run.Begin(p); err != nil {
			return nlp.Unfinished, err
		}
		s.run.Check(p, nlp.Step{}, true)
	}
	return s.claim, nil
}

func TestResidualsOverruleTheMethod(t *testing.T) {
	p := nlp.Problem{Func: func(x []float64) float64 { return x[0] * x[0] / 2 }, Grad: func(g, x []float64) { g[0] = x[0] }}
	for _, c := range []struct {
		method scripted
		status nlp.Status
		x      float64
	}{
		{scripted{points: []float64{3, 1, 2}, claim: nlp.Optimal}, nlp.Stalled, 1},
		{scripted{points: []float64{3, 1e-5, 2}, claim: nlp.Optimal}, nlp.NearOptimal, 1e-5},
		{scripted{points: []float64{3, 1}, claim: nlp.Infeasible}, nlp.Stalled, 1},
		{scripted{points: []float64{3, 1e-7, 2}, claim: nlp.Stalled}, nlp.Optimal, 1e-7},
		{scripted{points: []float64{3, 1e-5}, claim: nlp.TimeLimit}, nlp.TimeLimit, 1e-5},
	} {
		run, err := nlp.NewRun(p, 1, nil, &c.method)
		if err != nil {
			t.Fatal(err)
		}
		var res nlp.Result
		if err := run.Solve(t.Context(), &res, []float64{0}); err != nil || res.Status != c.status || res.X[0] != c.x {
			t.Errorf("%v then %v: got %v at %v (%v)", c.method.points, c.method.claim, res.Status, res.X, err)
		}
	}
}

func TestStatusText(t *testing.T) {
	for s := nlp.Unfinished; s <= nlp.Stopped; s++ {
		var back nlp.Status
		if text, _ := s.MarshalText(); back.UnmarshalText(text) != nil || back != s {
			t.Errorf("%v reads back as %v", s, back)
		}
	}
	if new(nlp.Status).UnmarshalText([]byte("fine")) == nil {
		t.Error("an unknown status was read")
	}
}
