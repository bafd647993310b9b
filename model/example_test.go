package model_test

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/model"
)

// The largest garden that 12 metres of fence enclose against a wall.
func ExampleModel() {
	var m model.Model
	length, depth := m.Var(0, math.Inf(1), 1), m.Var(0, math.Inf(1), 1)
	m.Maximize(length.Mul(depth))
	fence := m.Constrain(0, length.Add(depth.Scale(2)), 12)
	p, err := m.Problem()
	if err != nil {
		panic(err)
	}
	res, err := saddle.Minimize(context.Background(), p, m.Start(), nil, nil)
	fmt.Printf("%.3f by %.3f; a metre more is worth %.3f %v\n", res.X[length.Index()], res.X[depth.Index()], -res.ConsMultipliers[fence], err)
	// Output: 6.000 by 3.000; a metre more is worth 3.000 <nil>
}

func ExampleModel_Named() {
	var m model.Model
	side := m.Named("side").Vars(2, 0, math.Inf(1), 1)
	m.Maximize(side[0].Mul(side[1]))
	m.Named("fence").Constrain(0, model.Dot([]float64{1, 2}, side), 12)
	fmt.Println(&m)
	// Output:
	// maximize side[0]*side[1]
	// subject to
	//   fence: 0 <= side[0] + 2*side[1] <= 12
	// variables
	//   side[0] >= 0, start 1
	//   side[1] >= 0, start 1
}

// The point of the line x + y = 2 that is nearest to the origin.
func ExampleModel_Solution() {
	var m model.Model
	x := m.Vars(2, math.Inf(-1), math.Inf(1), 0)
	m.Minimize(model.SumSquares(x...))
	line := m.Constrain(2, model.Sum(x...), 2)
	p, err := m.Problem()
	if err != nil {
		panic(err)
	}
	res, err := saddle.Minimize(context.Background(), p, m.Start(), nil, nil)
	if err != nil {
		panic(err)
	}
	sol, err := m.Solution(p, res)
	if err != nil {
		panic(err)
	}
	distance := model.Sqrt(model.SumSquares(x...))
	fmt.Printf("%.3f at distance %.3f, multiplier %.3f\n", sol.Values(x), sol.Value(distance), sol.Multiplier(line))
	// Output: [1.000 1.000] at distance 1.414, multiplier -2.000
}

func ExampleQuadForm() {
	var m model.Model
	x := m.Named("x").Vars(2, 0, 1, 0)
	a := mat.NewSymDense(2, []float64{2, -3, -3, 5})
	fmt.Println(model.MulVec(a, x)[0])
	fmt.Println(model.QuadForm(a, x))
	// Output:
	// 2*x[0] - 3*x[1]
	// 2*x[0]*x[0] - 6*x[0]*x[1] + 5*x[1]*x[1]
}
