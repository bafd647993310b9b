//go:build !petsc

package main

func petscBenchmarks() []benchmark { return nil }
