//go:build mpi

package main

import "github.com/saddleopt/saddle/cgo/mpi"

func run(main func(processes) error) error {
	return mpi.Run(func(world *mpi.Comm) error { return main(world) })
}
