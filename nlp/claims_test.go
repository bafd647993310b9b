package nlp_test

import (
	"math"
	"strings"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/lbfgs"
	"github.com/saddleopt/saddle/nlp"
)

// claiming is a user's method that offers its start and then the given points, and makes a claim if that has not ended the solve.
type claiming struct {
	points      [][]float64
	multipliers []float64
	claim       nlp.Status
	run         *nlp.Run
}

func (claiming) Name() string { return "claiming" }

func (s claiming) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	s.run = run
	return s, nil
}

func (s claiming) Iterate(start nlp.Start) (nlp.Status, error) {
	p := s.run.NewPoint()
	copy(p.Y, s.multipliers)
	for _, x := range append([][]float64{start.X}, s.points...) {
		copy(p.X, x)
		if err := s.run.Begin(p); err != nil {
			return nlp.Unfinished, err
		}
		if _, status := s.run.Check(p, nlp.Step{}, false); status != nlp.Unfinished {
			return status, nil
		}
	}
	return s.claim, nil
}

func TestAUsersMethodIsAudited(t *testing.T) {
	p := nlp.Problem{
		Func: func(x []float64) float64 { return x[0] * x[0] },
		Grad: func(g, x []float64) { g[0] = 2*x[0] - 10 },
	}
	res, err := saddle.Minimize(t.Context(), p, []float64{1}, nil, fixedStep{0.25})
	if err != nil || res.Status != nlp.Stalled || !strings.Contains(res.Message+strings.Join(res.Diagnosis, ""), "Wrong derivative") {
		t.Errorf("%+v, %v", res, err)
	}
}

func TestAUsersMethodLeavesAMaximum(t *testing.T) {
	p := nlp.Problem{
		Func: func(x []float64) float64 { return math.Cos(x[0]) },
		Grad: func(g, x []float64) { g[0] = -math.Sin(x[0]) },
	}
	res, err := saddle.Minimize(t.Context(), p, []float64{0}, nil, fixedStep{0.5})
	if err != nil || res.Status != nlp.Optimal || math.Abs(res.F+1) > 1e-10 {
		t.Errorf("%+v, %v", res, err)
	}
}

// afterOurs is a user's method that lets one of Saddle's take a few steps, and then goes on by itself.
type afterOurs struct {
	own          claiming
	first, later nlp.Workspace
}

func (*afterOurs) Name() string { return "after ours" }

func (a *afterOurs) Prepare(run *nlp.Run) (_ nlp.Workspace, err error) {
	a.later, _ = a.own.Prepare(run)
	a.first, err = lbfgs.LBFGSB{}.Prepare(run)
	return a, err
}

func (a *afterOurs) Iterate(start nlp.Start) (nlp.Status, error) {
	if _, err := a.first.Iterate(start); err != nil {
		return nlp.Unfinished, err
	}
	return a.later.Iterate(start)
}

func TestAUsersStepsAfterOursAreExamined(t *testing.T) {
	p := nlp.Problem{FuncGrad: func(g, x []float64) float64 {
		g[0] = -math.Sin(x[0])
		return math.Cos(x[0])
	}}
	method := &afterOurs{own: claiming{points: [][]float64{{0}}}}
	settings := &nlp.Settings{Progress: func(it nlp.Iteration) bool { return it.Number > 0 }} // which ends the first method at once
	res, err := saddle.Minimize(t.Context(), p, []float64{1}, settings, method)
	if err != nil || res.Status != nlp.Stalled {
		t.Errorf("at the maximum: %+v, %v", res, err)
	}
}

func TestAUsersClaimsAreTested(t *testing.T) {
	inf := math.Inf(1)
	// rows returns min -x subject to limits on two copies of xᵖ.
	rows := func(power float64, lower, upper []float64) nlp.Problem {
		return nlp.Problem{
			Func: func(x []float64) float64 { return -x[0] }, Grad: func(g, _ []float64) { g[0] = -1 },
			Cons:   func(c, x []float64) { c[0], c[1] = math.Pow(x[0], power), math.Pow(x[0], power) },
			Affine: power == 1, ConsLower: lower, ConsUpper: upper,
		}
	}
	between := func(power, lower, upper float64) nlp.Problem {
		return rows(power, []float64{lower, -inf}, []float64{inf, upper})
	}
	for name, c := range map[string]struct {
		problem nlp.Problem
		method  claiming
		want    nlp.Status
	}{
		"a feasible linear programme":    {between(1, 2, 3), claiming{claim: nlp.Infeasible}, nlp.Stalled},
		"an infeasible one":              {between(1, 3, 2), claiming{points: [][]float64{{2.5}}, claim: nlp.Infeasible}, nlp.Infeasible},
		"feasible nonlinear constraints": {between(2, 4, 9), claiming{claim: nlp.Infeasible}, nlp.Stalled},
		"the least squared violation":    {between(2, 5, 3), claiming{points: [][]float64{{2}}, claim: nlp.Infeasible}, nlp.Infeasible},
		"the least sum of violations":    {between(2, 5, 3), claiming{points: [][]float64{{2.1}}, multipliers: []float64{-1, 1}, claim: nlp.Infeasible}, nlp.Infeasible},
		"no least violation":             {between(2, 5, 3), claiming{points: [][]float64{{2.1}}, claim: nlp.Infeasible}, nlp.Stalled},
		"a ray":                          {between(1, 0, inf), claiming{points: [][]float64{{50}}, claim: nlp.Unbounded}, nlp.Unbounded},
		"a ray that a limit stops":       {between(1, 0, 1e6), claiming{points: [][]float64{{50}}, claim: nlp.Unbounded}, nlp.Stalled},
		"no optimum":                     {between(1, 0, 3), claiming{claim: nlp.Optimal}, nlp.Stalled},
		"no bound":                       {between(1, 0, 3), claiming{claim: nlp.GapClosed}, nlp.Stalled},
	} {
		res, err := saddle.Minimize(t.Context(), c.problem, []float64{1}, nil, c.method)
		if err != nil || res.Status != c.want {
			t.Errorf("%s: want %v, got %+v, %v", name, c.want, res, err)
		}
	}
}
