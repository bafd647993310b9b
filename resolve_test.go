package saddle_test

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/sqp"
)

// onCircle minimises x + y on the unit circle, or maximises its negative. Its start is feasible, and no step from there is.
func onCircle(t *testing.T, maximize bool) (saddle.Problem, []float64) {
	return fixture.Compile(t, func(m *model.Model) {
		x := []model.Expr{m.Var(-2, 2, 0.6), m.Var(-2, 2, -0.8)}
		m.Constrain(1, fixture.Squares(x...), 1)
		if maximize {
			m.Maximize(model.Sum(x...).Neg())
		} else {
			m.Minimize(model.Sum(x...))
		}
	})
}

func solveOnce(t *testing.T, p saddle.Problem, x0 []float64, settings *saddle.Settings, method saddle.Method) (*saddle.Solver, *saddle.Result) {
	t.Helper()
	solver, err := saddle.NewSolver(p, len(x0), settings, method)
	if err != nil {
		t.Fatal(err)
	}
	res, err := solver.Solve(t.Context(), x0)
	if err != nil {
		t.Fatal(err)
	}
	return solver, res
}

func resolve(t *testing.T, solver *saddle.Solver, res *saddle.Result) {
	t.Helper()
	if err := solver.Resolve(t.Context(), res); err != nil {
		t.Fatal(err)
	}
}

func TestResolvesOfOneIterationAddUpToASolve(t *testing.T) {
	for _, method := range []saddle.Method{nil, sqp.SQP{}, auglag.Classical{}} {
		for _, maximize := range []bool{false, true} {
			p, x0 := onCircle(t, maximize)
			solver, res := solveOnce(t, p, x0, &saddle.Settings{MaxIterations: 1}, method)
			for k := 0; k < 40 && res.Status != saddle.Optimal; k++ {
				resolve(t, solver, res)
			}
			fixture.Expect(t, res, p.Func([]float64{-math.Sqrt2 / 2, -math.Sqrt2 / 2}), nil)
			if len(res.Last.X) > 0 {
				t.Errorf("%T: an optimal result has the last iterate %v", method, res.Last)
			}
		}
	}
}

func TestTheLastIterateIsTheOneThatProgressSaw(t *testing.T) {
	for _, maximize := range []bool{false, true} {
		for _, unit := range []float64{1, 1e7} {
			p, x0 := onCircle(t, maximize)
			p, x0 = fixture.InUnits(p, x0, []float64{unit, 1 / unit})
			var x, y, z []float64
			settings := &saddle.Settings{MaxIterations: 1, Progress: func(it saddle.Iteration) bool {
				x, y, z = slices.Clone(it.X), slices.Clone(it.ConsMultipliers), it.BoundMultipliers(z)
				return true
			}}
			_, res := solveOnce(t, p, x0, settings, sqp.SQP{})
			last := res.Last
			if !slices.Equal(res.X, x0) || !slices.Equal(last.X, x) || !slices.Equal(last.ConsMultipliers, y) || !slices.Equal(last.BoundMultipliers, z) {
				t.Fatalf("the result has %v and %+v, but Progress saw %v, %v, %v", res.X, last, x, y, z)
			}
			residuals, _ := saddle.Measure(p, last.X, last.ConsMultipliers)
			res.UseLast()
			if !slices.Equal(res.X, x) || res.F != p.Func(x) || res.Residuals != residuals || len(res.Last.X) > 0 {
				t.Errorf("after UseLast the result is %+v, but its point has %+v", res, residuals)
			}
		}
	}
}

func TestResolveStartsFromAnEdit(t *testing.T) {
	throughJSON := func(res *saddle.Result) {
		data, _ := json.Marshal(res)
		*res = saddle.Result{}
		if err := json.Unmarshal(data, res); err != nil {
			t.Fatal(err)
		}
	}
	for name, c := range map[string]struct {
		change   func(*saddle.Result)
		fromLast bool
	}{
		"nothing":        {func(*saddle.Result) {}, true},
		"stored":         {throughJSON, true},
		"shifted":        {func(r *saddle.Result) { copy(r.X, r.X[1:]) }, false},
		"negated":        {func(r *saddle.Result) { floats.Scale(-1, r.X) }, false},
		"reversed":       {func(r *saddle.Result) { slices.Reverse(r.X) }, false},
		"no multipliers": {func(r *saddle.Result) { r.ConsMultipliers = nil }, false},
		"a penalty":      {func(r *saddle.Result) { r.Penalty++ }, false},
	} {
		p, x0 := onCircle(t, false)
		var start []float64
		solver, res := solveOnce(t, p, x0, &saddle.Settings{MaxIterations: 1, Progress: func(it saddle.Iteration) bool {
			if it.Number == 0 {
				start = slices.Clone(it.X)
			}
			return true
		}}, sqp.SQP{})
		c.change(res)
		want := slices.Clone(res.X)
		if c.fromLast {
			want = slices.Clone(res.Last.X)
		}
		resolve(t, solver, res)
		if !slices.Equal(start, want) {
			t.Errorf("%s: the start is %v, want %v", name, start, want)
		}
	}
}

func TestResultsDoNotShareTheirLastIterates(t *testing.T) {
	p, x0 := onCircle(t, false)
	solver, first := solveOnce(t, p, x0, &saddle.Settings{MaxIterations: 1}, sqp.SQP{})
	want := slices.Clone(first.Last.X)
	second, _ := solver.Solve(t.Context(), []float64{-0.8, 0.6})
	resolve(t, solver, second)
	if len(want) == 0 || !slices.Equal(first.Last.X, want) {
		t.Errorf("the last iterate %v has become %v", want, first.Last.X)
	}
}

func TestAMatrixFreeSolveKeepsItsInnerIterations(t *testing.T) {
	p, x0 := fixture.Slice(0, 200, true, func(_, _ []float64) {})
	_, whole := solveOnce(t, p, x0, nil, auglag.Classical{})
	for _, settings := range []saddle.Settings{{MaxIterations: 1}, {MaxWork: whole.Work / 10}, {MaxEvaluations: 8}, {MaxEvaluations: whole.Counts.Func / 10}, {MaxEvaluations: whole.Counts.Func / 2}} {
		_, res := solveOnce(t, p, x0, &settings, auglag.Classical{})
		res.UseLast()
		gradient := make([]float64, len(x0))
		if f := p.FuncGrad(gradient, res.X); f != res.F || floats.Distance(res.X, whole.X, 2) > floats.Distance(x0, whole.X, 2)/2 {
			t.Errorf("with %+v: %v at f = %v (truly %v), where the optimum is %v", settings, res.Status, res.F, f, whole.F)
		}
	}
}

// pendulum is a controller that holds a pendulum upright by a limited torque. Its angle has a limit too, so a hard kick makes a step infeasible.
type pendulum struct {
	problem saddle.Problem
	solver  *saddle.Solver
	plan    *saddle.Result
}

func newPendulum(t *testing.T, settings *saddle.Settings, method saddle.Method) *pendulum {
	const horizon, dt = 25, 0.05
	p, x0 := fixture.Compile(t, func(m *model.Model) {
		angle, speed := m.Param(0.3), m.Param(0)
		var cost []model.Expr
		for range horizon {
			torque, nextAngle, nextSpeed := m.Var(-12, 12, 0), m.Var(-1, 1, 0), m.Var(math.Inf(-1), math.Inf(1), 0)
			m.Equate(nextSpeed, speed.Add(model.Sin(angle).Scale(10).Add(torque).Scale(dt)))
			m.Equate(nextAngle, angle.Add(nextSpeed.Scale(dt)))
			angle, speed = nextAngle, nextSpeed
			cost = append(cost, fixture.Squares(angle.Scale(3), speed.Scale(0.3), torque.Scale(0.1)))
		}
		m.Minimize(model.Sum(cost...))
	})
	_, plan := solveOnce(t, p, x0, nil, nil)
	solver, err := saddle.NewSolver(p, len(x0), settings, method)
	if err != nil {
		t.Fatal(err)
	}
	return &pendulum{p, solver, plan}
}

// step plans from a state, and returns the next state and the cost on the way there.
func (c *pendulum) step(t *testing.T, angle, speed float64) (_, _, cost float64) {
	const dt = 0.05
	c.problem.Params[0], c.problem.Params[1] = angle, speed
	copy(c.plan.X, c.plan.X[3:])
	if c.plan.ConsMultipliers != nil {
		copy(c.plan.BoundMultipliers, c.plan.BoundMultipliers[3:])
		copy(c.plan.ConsMultipliers, c.plan.ConsMultipliers[2:])
	}
	if err := c.solver.Resolve(t.Context(), c.plan); err != nil {
		t.Fatal(err)
	}
	c.plan.UseLast()
	torque := c.plan.X[0]
	speed += dt * (10*math.Sin(angle) + torque)
	angle += dt * speed
	return angle, speed, 9*angle*angle + 0.09*speed*speed + 0.01*torque*torque
}

func (c *pendulum) closedLoopCost(t *testing.T) (total float64) {
	angle, speed, cost := 0.3, 0.0, 0.0
	for k := range 100 {
		if k%20 == 19 {
			speed += 2.5 * math.Cos(float64(k))
		}
		angle, speed, cost = c.step(t, angle, speed)
		total += cost
	}
	return total
}

func TestOneIterationAStepControlsAsWellAndAllocatesNothing(t *testing.T) {
	want := newPendulum(t, nil, nil).closedLoopCost(t)
	for _, method := range []saddle.Method{nil, sqp.SQP{}} {
		c := newPendulum(t, &saddle.Settings{MaxIterations: 1}, method)
		if cost := c.closedLoopCost(t); math.Abs(cost-want) > 0.01*want {
			t.Errorf("%T: the cost is %v, and %v with converged steps", method, cost, want)
		}
		if allocations := testing.AllocsPerRun(1, func() { c.closedLoopCost(t) }); allocations > 0 {
			t.Errorf("%T: %v allocations", method, allocations)
		}
	}
}

// A controller begins from a plan that is optimal already, so its first solve takes no step.
func TestTheFirstStepAfterAnOptimalStartAllocatesNothing(t *testing.T) {
	for _, method := range []saddle.Method{nil, auglag.Interior{}, sqp.SQP{}} {
		// AllocsPerRun does not count its first call, so each call gets a controller of its own.
		var controllers []*pendulum
		for range 2 {
			c := newPendulum(t, &saddle.Settings{MaxIterations: 1}, method)
			if err := c.solver.Resolve(t.Context(), c.plan); err != nil || c.plan.Counts.Iterations > 0 {
				t.Fatalf("%T: %d iterations from the solution, %v", method, c.plan.Counts.Iterations, err)
			}
			controllers = append(controllers, c)
		}
		allocations := testing.AllocsPerRun(1, func() {
			controllers[0].closedLoopCost(t)
			controllers = controllers[1:]
		})
		if allocations > 0 {
			t.Errorf("%T: %v allocations", method, allocations)
		}
	}
}

func TestAControllerRecoversFromInfeasibleSteps(t *testing.T) {
	for _, method := range []saddle.Method{nil, sqp.SQP{}} {
		for _, kick := range []float64{3.5, 5, 20} {
			c, fresh := newPendulum(t, nil, method), newPendulum(t, nil, nil)
			c.step(t, 0.8, kick) // even the full torque cannot stop it within 0.2
			if status := c.plan.Status; status != saddle.Infeasible && status != saddle.Stalled {
				t.Errorf("%T, kick %v: %v after %d iterations", method, kick, status, c.plan.Counts.Iterations)
			}
			c.step(t, 0.5, 1)
			fresh.step(t, 0.5, 1)
			fixture.Expect(t, c.plan, fresh.plan.F, nil)
		}
	}
}

func TestMaxWorkBoundsAStepWithItsFallbacks(t *testing.T) {
	free := newPendulum(t, nil, nil)
	free.step(t, 0.8, 5)
	for _, share := range []float64{0.02, 0.1, 0.5} {
		limit := share * free.plan.Work
		c := newPendulum(t, &saddle.Settings{MaxWork: limit}, nil)
		c.step(t, 0.8, 5)
		if res := c.plan; res.Work > limit+0.01*free.plan.Work || res.Status != saddle.EvaluationLimit && res.Status != saddle.Infeasible {
			t.Errorf("with a limit of %g: %v (%s) after %g", limit, res.Status, res.Message, res.Work)
		}
	}
	for _, limit := range []float64{-1, math.NaN()} {
		if _, err := saddle.NewSolver(free.problem, len(free.plan.X), &saddle.Settings{MaxWork: limit}, nil); err == nil {
			t.Errorf("the limit %v is accepted", limit)
		}
	}
}

func TestResolveKeepsItsUnitsOnlyWhileTheySuit(t *testing.T) {
	for _, weight := range []float64{1.1, 1e-10, 1e10} {
		t.Run(fmt.Sprint(weight), func(t *testing.T) {
			p, x0 := fixture.Compile(t, func(m *model.Model) {
				x, size, slope := fixture.Free(m, 0.6, -0.8), m.Param(1), m.Param(1)
				m.Constrain(1, fixture.Squares(x...), 1)
				m.Minimize(x[0].Add(x[1].Mul(slope)).Mul(size))
			})
			solver, res := solveOnce(t, p, x0, nil, sqp.SQP{})
			resolve(t, solver, res)
			p.Params[0], p.Params[1] = weight, 4.0/3
			res.ConsMultipliers[0] *= weight
			resolve(t, solver, res)
			fixture.Expect(t, res, -weight*5/3, []float64{-0.6, -0.8})
			if c := res.Counts; weight == 1.1 && c.Hess > c.Iterations {
				t.Errorf("%d Hessians for %d iterations", c.Hess, c.Iterations)
			}
		})
	}
}

// A start without μ comes from Ipopt's interface, or from another method.
func TestMultipliersWithoutABarrierAreNoWorseThanNone(t *testing.T) {
	for _, kick := range []float64{0.01, 1, 3} {
		iterations := func(forget func(*saddle.Result)) (total int) {
			c := newPendulum(t, nil, auglag.Interior{})
			for k := range 10 {
				forget(c.plan)
				c.step(t, 0.3, kick*math.Cos(3*float64(k)))
				total += c.plan.Counts.Iterations
			}
			return total
		}
		warm := iterations(func(r *saddle.Result) { r.Barrier = 0 })
		cold := iterations(func(r *saddle.Result) { *r = saddle.Result{X: r.X, Cons: r.Cons} })
		if warm > cold+cold/10 {
			t.Errorf("kick %v: %d iterations, and %d without the multipliers", kick, warm, cold)
		}
	}
}
