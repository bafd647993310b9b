package model_test

import (
	"context"
	"fmt"
	"math"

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
