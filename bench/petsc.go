//go:build petsc

package main

import "github.com/saddleopt/saddle/bench/internal/tao"

func petscBenchmarks() []benchmark {
	return []benchmark{
		{"tao", "[FLAGS]  obstacle and control problems beside PETSc's TAO; -h lists the flags", tao.Beside},
	}
}
