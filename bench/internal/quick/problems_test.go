package quick

import (
	"math"
	"math/rand/v2"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/model"
)

// instance is a problem whose optimum is known, and is not zero.
type instance struct {
	saddle.Problem
	start   []float64
	optimum float64
}

var inf = math.Inf(1)

func compiled(m *model.Model, optimum float64) instance {
	p, err := m.Problem()
	if err != nil {
		panic(err)
	}
	return instance{p, m.Start(), optimum}
}

// midpoint is that of cell i, among n equal cells of [0, 1].
func midpoint(i, n int) float64 { return (float64(i) + 0.5) / float64(n) }

// springs is a well-scaled convex quadratic, with a condition number below 10. Its least value is len(x).
func springs(x []model.Expr) model.Expr {
	terms := []model.Expr{model.Const(float64(len(x)))}
	var previous model.Expr
	for i := range x {
		stretch := x[i].Shift(-2 - math.Cos(float64(i)))
		terms = append(terms, stretch.Pow(2).Scale(float64(1+i%5)), stretch.Sub(previous).Pow(2))
		previous = stretch
	}
	return model.Sum(terms...)
}

// basin starts at random, so some variables are small by chance. Taking those sizes for units would spoil the problem.
func basin(n int) instance {
	m := new(model.Model)
	random := rand.New(rand.NewPCG(1, uint64(n)))
	x := make([]model.Expr, n)
	for i := range x {
		x[i] = m.Var(-inf, inf, 40*random.NormFloat64())
	}
	m.Minimize(springs(x))
	return compiled(m, float64(n))
}

// slack has a constraint that is never near its limit, and so should cost little.
func slack(n int) instance {
	m := new(model.Model)
	x := m.Vars(n, -inf, inf, 0)
	m.Minimize(springs(x))
	m.Constrain(-inf, model.SumSquares(x...), 1e4*float64(n))
	return compiled(m, float64(n))
}

// integral is ∫ eᵘ - a u dt with 0 ≤ u ≤ 2, which is least at the nearest u to log a. Its gradient shrinks with the cells.
func integral(n int) instance {
	m := new(model.Model)
	var terms []model.Expr
	optimum := 0.0
	for i, u := range m.Vars(n, 0, 2, 0.5) {
		a := 1.5 + math.Cos(9*midpoint(i, n))
		terms = append(terms, model.Exp(u).Sub(u.Scale(a)))
		best := max(0, math.Log(a))
		optimum += (math.Exp(best) - a*best) / float64(n)
	}
	m.Minimize(model.Sum(terms...).Scale(1 / float64(n)))
	return compiled(m, optimum)
}

// budget is ∫ a²/u dt with ∫ u dt ≤ 1, a dense linear constraint. By Cauchy and Schwarz its least value is (∫ a dt)².
func budget(n int) instance {
	m := new(model.Model)
	h := 1 / float64(n)
	u := m.Vars(n, 0.05, 5, 0.5)
	var terms []model.Expr
	mean := 0.0
	for i := range u {
		a := 1 + 2*midpoint(i, n)
		terms = append(terms, u[i].Pow(-1).Scale(h*a*a))
		mean += h * a
	}
	m.Minimize(model.Sum(terms...))
	m.Constrain(-inf, model.Sum(u...).Scale(h), 1)
	return compiled(m, mean*mean)
}

// sphere is c·x in the unit ball, an active nonlinear constraint. Its least value is -‖c‖.
func sphere(n int) instance {
	m := new(model.Model)
	x := m.Vars(n, -2, 2, 0)
	c := make([]float64, n)
	norm := 0.0
	for i := range c {
		c[i] = 0.5 + math.Sin(float64(3*i))
		norm = math.Hypot(norm, c[i])
	}
	m.Minimize(model.Dot(c, x))
	m.Constrain(-inf, model.SumSquares(x...), 1)
	return compiled(m, -norm)
}

// reactors is a square system: a chain of tanks with a cubic reaction, fed so as to have a given profile.
// It has one root, where the objective is 1.
func reactors(n int) instance {
	m := new(model.Model)
	x := m.Vars(n, -inf, inf, 0)
	var upstream model.Expr
	upstreamLevel := 0.0
	for i := range x {
		level := 1 + math.Sin(4*midpoint(i, n))
		feed := 2*level + level*level*level - upstreamLevel
		m.Constrain(0, model.Sum(x[i].Scale(2), x[i].Pow(3), upstream.Neg()).Shift(-feed), 0)
		upstream, upstreamLevel = x[i], level
	}
	m.Minimize(model.Const(1))
	return compiled(m, 1)
}
