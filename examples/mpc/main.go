// Mpc makes a Van der Pol oscillator follow a wave by model predictive control, with limits on
// the force and the speed. At each of 100 steps it solves one nonlinear problem, in which only
// parameters have changed: the measured state and the time. It does so with a warm start from
// the last solution, and for comparison from cold.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/sqp"
)

const (
	steps, horizon = 100, 40
	dt             = 0.1
	stage          = 3 // variables in a stage: the force, and then the position and the speed that follow
	rows           = 2 // constraints in a stage
)

// advance is one step of the midpoint rule, on expressions or on constants.
func advance(position, speed, force model.Expr) (model.Expr, model.Expr) {
	acceleration := func(p, v model.Expr) model.Expr { return p.Pow(2).Neg().Shift(1).Mul(v).Sub(p).Add(force) }
	p, v := position.Add(speed.Scale(dt/2)), speed.Add(acceleration(position, speed).Scale(dt/2))
	return position.Add(v.Scale(dt)), speed.Add(acceleration(p, v).Scale(dt))
}

type controller struct {
	problem saddle.Problem
	solver  *saddle.Solver
	cold    []float64
	plan    saddle.Result
}

func newController(method saddle.Method) (*controller, error) {
	var m model.Model
	var cost model.Expr
	position, speed, now := m.Param(2), m.Param(1), m.Param(0)
	for k := range horizon {
		force, nextPosition, nextSpeed := m.Var(-2, 2, 0), m.Var(math.Inf(-1), math.Inf(1), 0), m.Var(-1.2, math.Inf(1), 0)
		p, v := advance(position, speed, force)
		m.Equate(nextPosition, p)
		m.Equate(nextSpeed, v)
		position, speed = nextPosition, nextSpeed
		wave := model.Sin(now.Shift(float64(k+1) * dt)).Scale(1.5)
		cost = model.Sum(cost, position.Sub(wave).Pow(2), force.Pow(2).Scale(0.1))
	}
	m.Minimize(cost)
	problem, err := m.Problem()
	if err != nil {
		return nil, err
	}
	cold := m.Start()
	solver, err := saddle.NewSolver(problem, len(cold), nil, method)
	if err != nil {
		return nil, err
	}
	return &controller{problem: problem, solver: solver, cold: cold, plan: saddle.Result{X: m.Start()}}, nil
}

// step plans from the current state, applies the first force, and shifts the plan by one stage for the next step.
func (c *controller) step(ctx context.Context, k int) error {
	plan := &c.plan
	if err := c.solver.Resolve(ctx, plan); err != nil {
		return err
	}
	if plan.Status != saddle.Optimal {
		return fmt.Errorf("step %d: %s", k, plan.Message)
	}
	gust := 0.02 * math.Sin(float64(k)/3) // which the model does not know
	copy(c.problem.Params, []float64{plan.X[1], plan.X[2] + gust, float64(k+1) * dt})
	copy(plan.X, plan.X[stage:])
	copy(plan.BoundMultipliers, plan.BoundMultipliers[stage:])
	copy(plan.ConsMultipliers, plan.ConsMultipliers[rows:])
	return nil
}

// tally is the work of all steps but the first.
type tally struct{ warm, cold, analyses int }

func simulate(method saddle.Method) (t tally, state []float64, err error) {
	ctx := context.Background()
	c, err := newController(method)
	if err != nil {
		return t, nil, err
	}
	if err := c.step(ctx, 0); err != nil {
		return t, nil, err
	}
	for k := 1; k < steps; k++ {
		cold, err := saddle.Minimize(ctx, c.problem, c.cold, nil, method)
		if err == nil {
			err = c.step(ctx, k)
		}
		if err != nil {
			return t, nil, err
		}
		t.warm += c.plan.Counts.Iterations
		t.cold += cold.Counts.Iterations
		t.analyses += c.plan.Counts.Analyses
	}
	return t, c.problem.Params[:2], nil
}

func main() {
	for _, method := range []saddle.Method{auglag.Interior{}, sqp.SQP{}} {
		t, state, err := simulate(method)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%-8s %d warm iterations against %d cold, %d analyses; the state ends at %.3f\n", method.Name(), t.warm, t.cold, t.analyses, state)
	}
}
