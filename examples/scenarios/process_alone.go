//go:build !mpi

package main

func asProcess(work func(process) error) error { return work(process{ranks: 1}) }
