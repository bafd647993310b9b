package saddle_test

import (
	"context"
	"fmt"
	"math"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/model"
)

// The point of the unit disc that is nearest to (2, 1). The derivatives that are left out come from differences.
func ExampleMinimize() {
	p := saddle.Problem{
		Func:  func(x []float64) float64 { return (x[0]-2)*(x[0]-2) + (x[1]-1)*(x[1]-1) },
		Grad:  func(grad, x []float64) { grad[0], grad[1] = 2*(x[0]-2), 2*(x[1]-1) },
		Lower: []float64{0, 0}, Upper: nil,

		Cons:      func(c, x []float64) { c[0] = x[0]*x[0] + x[1]*x[1] },
		ConsLower: nil, ConsUpper: []float64{1},
	}
	res, err := saddle.Minimize(context.Background(), p, []float64{0, 0}, nil, nil)
	if err == nil && res.Status == saddle.Optimal {
		fmt.Printf("x = %.4f, f = %.4f, multiplier %.4f\n", res.X, res.F, res.ConsMultipliers[0])
	}
	// Output: x = [0.8944 0.4472], f = 1.5279, multiplier 1.2361
}

// The can of largest volume for each of several areas of metal.
func ExampleSolver() {
	var m model.Model
	radius, height := m.Var(0, math.Inf(1), 1), m.Var(0, math.Inf(1), 1)
	m.Maximize(radius.Pow(2).Mul(height).Scale(math.Pi))
	area := m.Constrain(math.Inf(-1), radius.Mul(radius.Add(height)).Scale(2*math.Pi), 0)
	p, err := m.Problem()
	if err != nil {
		panic(err)
	}
	solver, err := saddle.NewSolver(p, 2, nil, nil)
	if err != nil {
		panic(err)
	}
	res := &saddle.Result{X: m.Start()}
	for _, metal := range []float64{6, 24, 54} {
		p.ConsUpper[area] = metal * math.Pi
		if err := solver.Resolve(context.Background(), res); err != nil {
			panic(err)
		}
		fmt.Printf("%v %.3f\n", res.Status, res.X)
	}
	// Output:
	// optimal [1.000 2.000]
	// optimal [2.000 4.000]
	// optimal [3.000 6.000]
}
