package saddle_test

import (
	"math"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/model"
)

var inf = math.Inf(1)

// known is a problem with its published or closed-form answer.
type known struct {
	name  string
	build func(m *model.Model)
	f     float64
	x     []float64 // nil if it is not unique
}

func free(m *model.Model, start ...float64) (x []model.Expr) {
	for _, v := range start {
		x = append(x, m.Var(-inf, inf, v))
	}
	return x
}

func squares(terms ...model.Expr) (sum model.Expr) {
	for _, t := range terms {
		sum = sum.Add(t.Pow(2))
	}
	return sum
}

func rosenbrock(x []model.Expr) model.Expr {
	return squares(x[1].Sub(x[0].Pow(2)).Scale(10), x[0].Shift(-1))
}

// hs71 is problem 71 of Hock and Schittkowski (1981).
func hs71(m *model.Model) {
	x := []model.Expr{m.Var(1, 5, 1), m.Var(1, 5, 5), m.Var(1, 5, 5), m.Var(1, 5, 1)}
	m.Minimize(x[0].Mul(x[3]).Mul(model.Sum(x[:3]...)).Add(x[2]))
	m.Constrain(25, x[0].Mul(x[1]).Mul(x[2]).Mul(x[3]), inf)
	m.Constrain(40, squares(x...), 40)
}

var hs71Solution = []float64{1, 4.7429996, 3.8211500, 1.3794083}

var boundedProblems = []known{
	{"Rosenbrock", func(m *model.Model) { m.Minimize(rosenbrock(free(m, -1.2, 1))) }, 0, []float64{1, 1}},
	{"Rosenbrock in a box", func(m *model.Model) {
		m.Minimize(rosenbrock([]model.Expr{m.Var(-2, 0.5, -1.2), m.Var(-inf, 2, 1)}))
	}, 0.25, []float64{0.5, 0.25}},
	{"start outside the bounds", func(m *model.Model) { m.Minimize(squares(m.Var(1, 2, -50), m.Var(-1, 1, 50))) }, 1, []float64{1, 0}},
	{"start at the solution", func(m *model.Model) { m.Minimize(squares(m.Var(1, 2, 1), m.Var(-1, 1, 0))) }, 1, []float64{1, 0}},
	{"start at a corner", func(m *model.Model) {
		m.Minimize(squares(m.Var(0, 1, 0).Shift(-0.3), m.Var(0, 1, 1).Shift(-0.6)))
	}, 0, []float64{0.3, 0.6}},
	{"a fixed variable", func(m *model.Model) {
		m.Minimize(rosenbrock([]model.Expr{m.Var(2, 2, 0), m.Var(-inf, inf, 0)}))
	}, 1, []float64{2, 4}},
	{"no free variable", func(m *model.Model) { m.Minimize(squares(m.Vars(2, 3, 3, 0)...)) }, 18, []float64{3, 3}},
	{"no variable", func(m *model.Model) { m.Minimize(model.Const(7)) }, 7, nil},
	{"one variable", func(m *model.Model) { m.Minimize(model.Cosh(m.Var(-inf, inf, 3).Shift(-1))) }, 1, []float64{1}},
	{"linear on a box", func(m *model.Model) { m.Minimize(model.Dot([]float64{1, -2, 3}, m.Vars(3, -1, 4, 0))) }, -12, []float64{-1, 4, -1}},
	{"undefined on a bound", func(m *model.Model) {
		x := m.Var(0, inf, 5)
		m.Minimize(x.Mul(model.Log(x)).Add(x.Scale(2)))
	}, -math.Exp(-3), []float64{math.Exp(-3)}},
	{"undefined in part of the domain", func(m *model.Model) {
		x := m.Var(-inf, inf, 10)
		m.Minimize(x.Scale(20).Sub(model.Log(x)))
	}, 1 + math.Log(20), []float64{0.05}},
	{"infinite in part of the domain", func(m *model.Model) {
		x := m.Var(-inf, inf, -30)
		m.Minimize(model.IfLess(x, model.Const(2), model.Exp(x).Sub(x), model.Const(inf)))
	}, 1, []float64{0}},
	{"a maximum", func(m *model.Model) { m.Maximize(model.Sin(m.Var(0, 3, 0.2)).Add(m.Var(0, 2, 1))) }, 3, []float64{math.Pi / 2, 2}},
}

var constrainedProblems = []known{
	{"Hock-Schittkowski 71", hs71, 17.0140173, hs71Solution},
	{"a linear programme", func(m *model.Model) {
		x := m.Vars(2, 0, inf, 0)
		m.Maximize(model.Dot([]float64{3, 2}, x))
		m.Constrain(-inf, x[0].Add(x[1]), 4)
		m.Constrain(-5, x[0].Sub(x[1]), 2)
		m.Constrain(-inf, x[0].Mul(x[1]), inf)
	}, 11, []float64{3, 1}},
	{"repeated equations", func(m *model.Model) {
		x := free(m, 2, 1)
		m.Minimize(model.Sum(x...))
		for _, scale := range []float64{1, 1, -3} {
			m.Constrain(2*scale, squares(x...).Scale(scale), 2*scale)
		}
	}, -2, []float64{-1, -1}},
	{"no interior", func(m *model.Model) {
		x := m.Vars(2, 1, inf, 4)
		m.Minimize(x[0].Sub(x[1].Scale(2)))
		m.Constrain(-inf, model.Sum(x...), 2)
	}, -1, []float64{1, 1}},
	{"a zero Jacobian at the start", func(m *model.Model) {
		x := free(m, 0, 0)
		m.Minimize(squares(x[0].Shift(-3), x[1].Shift(-4)))
		m.Constrain(1, squares(x...), 1)
	}, 16, []float64{0.6, 0.8}},
	{"equations alone", func(m *model.Model) {
		x := free(m, 3, 1)
		m.Equate(model.Exp(x[0]), x[1].Scale(2))
		m.Equate(x[1].Pow(3), model.Const(0.125))
	}, 0, []float64{0, 0.5}},
}

func compile(t testing.TB, build func(*model.Model)) (saddle.Problem, []float64) {
	t.Helper()
	var m model.Model
	build(&m)
	p, err := m.Problem()
	if err != nil {
		t.Fatal(err)
	}
	return p, m.Start()
}
