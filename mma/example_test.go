package mma_test

import (
	"context"
	"fmt"
	"math"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/mma"
)

// The lightest cantilever of five segments whose tip sags no more than a limit.
func ExampleMMA() {
	moments := []float64{61, 37, 19, 7, 1}
	p := saddle.Problem{
		Lower: []float64{1, 1, 1, 1, 1}, Upper: []float64{10, 10, 10, 10, 10},
		FuncGrad: func(grad, x []float64) (weight float64) {
			for j, height := range x {
				weight += 0.0624 * height
				grad[j] = 0.0624
			}
			return weight
		},
		ConsUpper: []float64{1},
		Cons: func(sag, x []float64) {
			sag[0] = 0
			for j, height := range x {
				sag[0] += moments[j] / math.Pow(height, 3)
			}
		},
		Jac: func(row, x []float64) {
			for j, height := range x {
				row[j] = -3 * moments[j] / math.Pow(height, 4)
			}
		},
	}
	res, err := saddle.Minimize(context.Background(), p, []float64{5, 5, 5, 5, 5}, nil, mma.MMA{})
	fmt.Printf("%v %.3f %.2f %v\n", res.Status, res.F, res.X, err)
	// Output: optimal 1.340 [6.02 5.31 4.49 3.50 2.15] <nil>
}
