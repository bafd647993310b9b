//go:build mpi

// One rank fails while the other waits for it. With an argument, both fail.
package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/saddleopt/saddle/cgo/mpi"
)

func main() {
	err := mpi.Run(func(world *mpi.Comm) error {
		if world.Rank() == 1 || len(os.Args) > 1 {
			return errors.New("no mesh")
		}
		world.Reduce([]float64{1}, nil)
		return nil
	})
	fmt.Println("Run returned", err)
}
