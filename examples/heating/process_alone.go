//go:build !mpi

package main

func run(main func(processes) error) error { return main(alone{}) }
