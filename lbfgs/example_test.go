package lbfgs_test

import (
	"context"
	"fmt"
	"math"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/lbfgs"
)

// Rosenbrock's valley, cut off at x = 0.5.
func ExampleLBFGSB() {
	p := saddle.Problem{
		FuncGrad: func(grad, x []float64) float64 {
			across, along := x[1]-x[0]*x[0], 1-x[0]
			grad[0], grad[1] = -400*across*x[0]-2*along, 200*across
			return 100*across*across + along*along
		},
		Upper: []float64{0.5, math.Inf(1)},
	}
	res, err := saddle.Minimize(context.Background(), p, []float64{-1.2, 1}, nil, lbfgs.LBFGSB{Memory: 5})
	fmt.Printf("%v %.4f %.4f %v\n", res.Status, res.X, res.BoundMultipliers, err)
	// Output: optimal [0.5000 0.2500] [1.0000 0.0000] <nil>
}
