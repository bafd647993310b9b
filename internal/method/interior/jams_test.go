package interior_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/model"
)

var unlimited = math.Inf(1)

// beam buckles under a load. The barrier problem has a minimum at the straight beam until μ is small (Maurer and Mittelmann 1991).
func beam(cells int) func(m *model.Model) {
	return func(m *model.Model) {
		h := 1 / float64(cells)
		var energy []model.Expr
		var angle, height, moment model.Expr
		for i := range cells + 1 {
			room, start := float64(min(1, i, cells-i)), 0.05*math.Cos(float64(i)*h)
			t, x, u := m.Var(-room, room, room*start), m.Var(-0.05*room, 0.05*room, room*start), m.Var(-unlimited, unlimited, 0)
			if i > 0 {
				energy = append(energy, u.Pow(2), moment.Pow(2), model.Cos(t).Scale(350), model.Cos(angle).Scale(350))
				m.Equate(x.Sub(height), model.Sin(t).Add(model.Sin(angle)).Scale(h/2))
				m.Equate(t.Sub(angle), u.Add(moment).Scale(h/2))
			}
			angle, height, moment = t, x, u
		}
		m.Minimize(model.Sum(energy...).Scale(h / 2))
	}
}

// convexFit is the convex sequence nearest to a concave one. That is its regression line, which needs huge multipliers.
func convexFit(n int) (build func(m *model.Model), least float64) {
	data, mean := make([]float64, n), 0.0
	for i := range data {
		data[i] = math.Sin(math.Pi * float64(i) / float64(n-1))
		mean += data[i] / float64(n)
	}
	for _, v := range data { // they are symmetric, so the line is level
		least += (v - mean) * (v - mean)
	}
	return func(m *model.Model) {
		x := m.Vars(n, -unlimited, unlimited, 0)
		var misfits []model.Expr
		for i, v := range data {
			misfits = append(misfits, x[i].Shift(-v))
			if i >= 2 {
				m.Constrain(0, x[i].Add(x[i-2]).Sub(x[i-1].Scale(2)), unlimited)
			}
		}
		m.Minimize(fixture.Squares(misfits...))
	}, least
}

// steepLimits has many constraints that hold with room to spare, and bend sharply. The optimum is x = 1.
func steepLimits(m *model.Model) {
	x := m.Vars(20, -unlimited, unlimited, 3)
	m.Minimize(model.Sum(x...).Scale(0.05))
	for i, v := range x {
		m.Constrain(1, v.Pow(3), unlimited)
		for k := range 40 {
			share := float64(k) / 40
			between := v.Scale(share).Add(x[(i+1)%len(x)].Scale(1 - share))
			m.Constrain(-100, between.Pow(5).Scale(250).Sub(between.Pow(2).Scale(90)), unlimited)
		}
	}
}

// accelerate goes as far as a bound on the second differences allows: (n-1)/(2n).
func accelerate(n int) func(m *model.Model) {
	return func(m *model.Model) {
		x := m.Vars(n+1, -unlimited, unlimited, 0)
		m.Constrain(0, x[0], 0)
		m.Equate(x[1], x[0])
		for i := 1; i < n; i++ {
			m.Constrain(-unlimited, x[i+1].Add(x[i-1]).Sub(x[i].Scale(2)), 1/float64(n*n))
		}
		m.Maximize(x[n])
	}
}

func TestNoJams(t *testing.T) {
	fit, misfit := convexFit(2000)
	for name, c := range map[string]struct {
		build      func(*model.Model)
		f          float64
		iterations int
	}{
		"a beam that buckles":   {beam(3000), 344.876, 150},
		"a convex fit":          {fit, misfit, 150},
		"steep inactive limits": {steepLimits, 1, 60},
		"a chain in tiny units": {accelerate(4000), 3999.0 / 8000, 20},
	} {
		t.Run(name, func(t *testing.T) {
			p, x0 := fixture.Compile(t, c.build)
			res := fixture.Solve(t, p, x0, &saddle.Settings{MaxIterations: c.iterations}, auglag.Interior{})
			if res.Status != saddle.Optimal || math.Abs(res.F-c.f) > 1e-4*c.f {
				t.Errorf("%v at %v after %d iterations, want %v", res.Status, res.F, res.Counts.Iterations, c.f)
			}
		})
	}
}

func TestAConvexProblemNeedsNoShift(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	p, x0 := fixture.Compile(t, func(m *model.Model) {
		x := m.Vars(10, -unlimited, unlimited, 0)
		m.Minimize(model.Sum(x...).Scale(100))
		for range 8 {
			offsets := make([]model.Expr, len(x))
			for j, v := range x {
				offsets[j] = v.Shift(rng.NormFloat64())
			}
			m.Constrain(-unlimited, fixture.Squares(offsets...), 30)
		}
	})
	shifted := false
	watch := func(it saddle.Iteration) bool {
		shifted = shifted || it.Regularization > 0
		return true
	}
	if res := fixture.Solve(t, p, x0, &saddle.Settings{Progress: watch}, auglag.Interior{}); res.Status != saddle.Optimal || shifted {
		t.Errorf("%v, and a shift: %v", res.Status, shifted)
	}
}

// All the rows pass through x = 1, which is the optimum. A front that held them all would pass the memory limit.
func TestATallProblemIsCondensed(t *testing.T) {
	const n, rows, width = 350, 4000, 12
	rng := rand.New(rand.NewPCG(2, 2))
	p, x0 := fixture.Compile(t, func(m *model.Model) {
		x := m.Vars(n, -unlimited, unlimited, 0)
		var cost []model.Expr
		for range rows {
			terms, weights, total := make([]model.Expr, width), make([]float64, width), 0.0
			for k := range terms {
				terms[k], weights[k] = x[rng.IntN(n)].Shift(-1), rng.NormFloat64()
				total += weights[k]
			}
			row := model.Dot(weights, terms).Scale(math.Copysign(1, total))
			m.Constrain(0, row, unlimited)
			cost = append(cost, row)
		}
		for _, v := range x {
			cost = append(cost, v.Shift(-1).Pow(2))
		}
		m.Minimize(model.Sum(cost...).Shift(1))
	})
	res := fixture.Solve(t, p, x0, &saddle.Settings{MemoryLimit: 32 << 20}, auglag.Interior{})
	if res.Status != saddle.Optimal || math.Abs(res.F-1) > 1e-5 || math.Abs(res.X[0]-1) > 1e-6 {
		t.Errorf("%v at %v, with x₀ = %v", res.Status, res.F, res.X[0])
	}
}

// The usual push from the bound at zero leads to where the root is undefined.
func TestThePushFromABoundStaysWhereTheFunctionsAreDefined(t *testing.T) {
	p, x0 := fixture.Compile(t, func(m *model.Model) {
		x := m.Var(0, unlimited, 0)
		m.Minimize(model.Sqrt(x.Scale(-1000).Shift(1)).Shift(-0.5).Pow(2))
	})
	fixture.Expect(t, fixture.Solve(t, p, x0, nil, auglag.Interior{NoScaling: true}), 0, []float64{7.5e-4})
}

// Each cost x² is written as u, with x² ≤ uz. A site that stays closed puts its cones at their apex, where their gradients vanish.
func TestConesAtTheirApex(t *testing.T) {
	const sites, clients = 15, 60
	random := rand.New(rand.NewPCG(1, 0))
	p, x0 := fixture.Compile(t, func(m *model.Model) {
		open := m.Vars(sites, 0, 1, 0)
		var costs []model.Expr
		for i, z := range open {
			costs = append(costs, z.Scale(float64(1+100*min(i, 1))))
		}
		for range clients {
			x, u := m.Vars(sites, 0, unlimited, 0), m.Vars(sites, 0, unlimited, 0)
			m.Equate(model.Sum(x...), model.Const(1))
			for i, z := range open {
				m.Constrain(-unlimited, x[i].Sub(z), 0)
				m.Constrain(-unlimited, x[i].Pow(2).Sub(u[i].Mul(z)), 0)
				costs = append(costs, u[i].Scale(1+float64(i)*random.Float64()))
			}
		}
		m.Minimize(model.Sum(costs...))
	})
	res := fixture.Solve(t, p, x0, nil, auglag.Interior{})
	if res.Status != saddle.Optimal || math.Abs(res.F-(1+clients)) > 1e-3 || res.Counts.Iterations > 120 {
		t.Errorf("%v at %v after %d iterations", res.Status, res.F, res.Counts.Iterations)
	}
}

func TestAnObjectiveVariableCostsNoIterations(t *testing.T) {
	iterations := func(throughVariable bool) int {
		p, x0 := fixture.Compile(t, func(m *model.Model) {
			x := m.Vars(6, -unlimited, unlimited, 0.1)
			m.Constrain(-unlimited, model.SumSquares(x...), 100)
			var wells []model.Expr
			for j, v := range x {
				wells = append(wells, v.Pow(2).Shift(-float64(1+j)).Pow(2).Scale(100))
			}
			cost := model.Sum(wells...)
			if throughVariable {
				total := m.Var(-unlimited, unlimited, 0)
				m.Equate(total, cost)
				cost = total
			}
			m.Minimize(cost)
		})
		res := fixture.Solve(t, p, x0, nil, auglag.Interior{})
		fixture.Expect(t, res, 0, nil)
		return res.Counts.Iterations
	}
	if plain, through := iterations(false), iterations(true); 2*through > 3*plain {
		t.Errorf("%d iterations through a variable, and %d without", through, plain)
	}
}
