package saddle_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/sparse"
)

// rescaled multiplies the objective and the rows of p, and gives each row so many times.
func rescaled(p saddle.Problem, objective, rows float64, copies int) saddle.Problem {
	q, m := p, len(p.ConsLower)
	q.HessProd = nil
	q.Func = func(x []float64) float64 { return objective * p.Func(x) }
	q.Grad = func(g, x []float64) { p.Grad(g, x); floats.Scale(objective, g) }
	q.Hess = func(h, x []float64, sigma float64, y []float64) {
		summed := make([]float64, m)
		for i, v := range y {
			summed[i%m] += rows * v
		}
		p.Hess(h, x, objective*sigma, summed)
	}
	if m == 0 {
		return q
	}
	spread := func(all []float64) []float64 {
		one := all[:len(all)/copies]
		floats.Scale(rows, one)
		copy(all, slices.Repeat(one, copies))
		return all
	}
	q.ConsLower, q.ConsUpper, q.JacPattern = spread(slices.Repeat(p.ConsLower, copies)), spread(slices.Repeat(p.ConsUpper, copies)), &sparse.Pattern{}
	for c := range copies {
		for k, i := range p.JacPattern.Rows {
			q.JacPattern.Add(c*m+i, p.JacPattern.Cols[k])
		}
	}
	q.Cons = func(c, x []float64) { p.Cons(c[:m], x); spread(c) }
	q.Jac = func(values, x []float64) { p.Jac(values[:len(values)/copies], x); spread(values) }
	return q
}

func TestUnitsAndRepeatsDoNotMatter(t *testing.T) {
	for _, k := range slices.Concat(boundedProblems, constrainedProblems) {
		for _, c := range [][3]float64{{1e6, 1, 1}, {1e-6, 1, 1}, {1, 1e6, 1}, {1, 1e-6, 1}, {1e-6, 1e-6, 1}, {1e6, 1e-6, 2}, {1e-6, 1e6, 2}, {1, 1, 3}} {
			t.Run(fmt.Sprint(k.name, c), func(t *testing.T) {
				p, x0 := compile(t, k.build)
				res := solve(t, rescaled(p, c[0], c[1], int(c[2])), x0, nil, nil)
				res.F /= c[0]
				expect(t, res, k.f, k.x)
			})
		}
	}
}

// Five equations in two unknowns: points at given distances from five beacons.
func beacons(error float64) func(m *model.Model) {
	return func(m *model.Model) {
		x := free(m, 3, -1)
		for i := range 5 {
			bx, by := 4*math.Cos(float64(i)), 4*math.Sin(float64(i))
			distance := math.Hypot(bx-1, by-2) + error*float64(i%2)
			m.Constrain(distance, model.Sqrt(squares(x[0].Shift(-bx), x[1].Shift(-by))), distance)
		}
	}
}

func TestOverdeterminedEquations(t *testing.T) {
	p, x0 := compile(t, beacons(0))
	expect(t, solve(t, p, x0, nil, nil), 0, []float64{1, 2})

	p, x0 = compile(t, beacons(0.5))
	res := solve(t, p, x0, nil, nil)
	pull := make([]float64, 2)
	withProducts(p).JacTransProd(pull, res.X, floats.SubTo(make([]float64, 5), res.Cons, p.ConsLower))
	if res.Status != saddle.Infeasible || floats.Norm(pull, 2) > 1e-5 {
		t.Errorf("%v at %v, where the squared violation has the gradient %v", res.Status, res.X, pull)
	}

	p, x0 = compile(t, func(m *model.Model) {
		x := free(m, 9)[0]
		m.Minimize(x)
		for _, v := range []float64{1, 2, 6} {
			m.Constrain(v, x, v)
		}
	})
	if res := solve(t, p, x0, nil, nil); res.Status != saddle.Infeasible || math.Abs(res.X[0]-3) > 1e-5 || res.Method != "interior" {
		t.Errorf("%v at %v by %s", res.Status, res.X, res.Method)
	}
}

func TestDiagnosis(t *testing.T) {
	for want, build := range map[string]func(m *model.Model){
		`Still violated: constraint "supply" is 2, outside [7, 7]. These constraints are linear`: func(m *model.Model) {
			m.NameCons(m.Constrain(7, model.Sum(m.Vars(2, 0, 1, 0)...), 7), "supply")
		},
		"; and 3 more": func(m *model.Model) {
			for _, x := range m.Vars(8, 0, 1, 0) {
				m.Constrain(2, x, 3)
			}
		},
		`Diverging: variable "profit" is`: func(m *model.Model) {
			m.Maximize(m.Var(0, 1, 0).Add(m.Var(0, inf, 0)))
			m.NameVar(1, "profit")
		},
		"at the last, the objective is NaN. Add bounds": func(m *model.Model) {
			x := m.Var(-inf, inf, 1)
			m.Minimize(x.Pow(1.5).Add(x))
		},
		"Extreme scaling: the largest derivative of constraint 0 starts at 1.0e+12": func(m *model.Model) {
			m.Constrain(2e12, m.Var(0, 1, 0).Scale(1e12), inf)
		},
	} {
		p, x0 := compile(t, build)
		if res := solve(t, p, x0, nil, nil); !strings.Contains(strings.Join(res.Diagnosis, "\n"), want) {
			t.Errorf("want %q, got %v: %q", want, res.Status, res.Diagnosis)
		}
	}
}

// The violation has a local minimum at the start, and its only root is near -0.9.
func TestInfeasibilityGetsAFallback(t *testing.T) {
	p, x0 := compile(t, func(m *model.Model) {
		x := m.Var(-inf, inf, 0.3)
		m.Constrain(0, x.Pow(3).Sub(x.Scale(0.27)).Shift(0.5), 0)
	})
	alone, res := solve(t, p, x0, nil, auglag.Interior{}), solve(t, p, x0, nil, nil)
	if alone.Status != saddle.Infeasible || res.Status != saddle.Optimal {
		t.Errorf("%v alone, and %v with fallbacks", alone.Status, res.Status)
	}
	limit := alone.Counts.Iterations + 1
	if limited := solve(t, p, x0, &saddle.Settings{MaxIterations: limit}, nil); limited.Counts.Iterations > limit {
		t.Errorf("%d iterations, past the limit of %d", limited.Counts.Iterations, limit)
	}
}

// useless stands for linear algebra that ill conditioning has ruined.
type useless struct{ kkt.LDL }

func (*useless) Solve(dst, _ []float64) { clear(dst) }

func TestAnotherMethodTakesOverAfterAStall(t *testing.T) {
	method := saddle.Auto{Interior: auglag.Interior{NewKKT: func() kkt.Solver { return new(useless) }}}
	for want, k := range map[string]known{"newton": boundedProblems[1], "auglag": constrainedProblems[0]} {
		p, x0 := compile(t, k.build)
		res := solve(t, p, x0, nil, method)
		expect(t, res, k.f, k.x)
		if res.Method != want {
			t.Errorf("%s was solved by %s", k.name, res.Method)
		}
	}
}
