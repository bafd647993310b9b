//go:build mpi

package mpi_test

import (
	"context"
	"fmt"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/cgo/mpi"
)

// Each rank holds one variable, and returns its share of the objective.
func ExampleRun() {
	err := mpi.Run(func(world *mpi.Comm) error {
		p := saddle.Problem{FuncGrad: func(grad, x []float64) float64 {
			grad[0] = x[0] - float64(world.Rank()+1)
			return grad[0] * grad[0] / 2
		}}
		res, err := saddle.Minimize(context.Background(), p, []float64{0}, &saddle.Settings{Reducer: world}, nil)
		if err == nil && world.Rank() == 0 {
			fmt.Printf("%v %.4f\n", res.Status, res.X)
		}
		return err
	})
	fmt.Println(err)
	// Output:
	// optimal [1.0000]
	// <nil>
}
