//go:build mpi

package main

import "github.com/saddleopt/saddle/cgo/mpi"

func asProcess(work func(process) error) error {
	return mpi.Run(func(world *mpi.Comm) error { return work(process{world.Rank(), world.Size(), world}) })
}
