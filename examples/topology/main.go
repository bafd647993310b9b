// Topology finds the lightest bracket whose tip sags no more than a limit, and draws it.
// Each variable is the density of one cell, and each evaluation is a finite element solve.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
)

// allowedSag is the limit, as a multiple of the solid bracket's sag.
const allowedSag = 2

func filled(n int, v float64) []float64 { return slices.Repeat([]float64{v}, n) }

// problem minimises the share of material. With gradients, bounds and one dense constraint, the automatic choice is mma.
func problem(b *bracket) saddle.Problem {
	n := b.cells()
	solid := b.sag(filled(n, 1))
	share := make([]float64, n)
	b.filter.ApplyTrans(share, filled(n, 1/float64(n)))
	return saddle.Problem{
		Lower: filled(n, 0), Upper: filled(n, 1),
		Func: func(x []float64) float64 { return floats.Dot(share, x) },
		Grad: func(g, _ []float64) { copy(g, share) },
		Cons: func(c, x []float64) { c[0] = b.sag(x) / solid }, ConsUpper: []float64{allowedSag},
		Jac: func(row, x []float64) {
			b.sagGradient(row, x)
			floats.Scale(1/solid, row)
		},
	}
}

func main() {
	rows := flag.Int("rows", 32, "cells over the height; there are twice as many along the length")
	solves := flag.Int("solves", 1000, "the most finite element solves")
	plot := flag.String("plot", "topology.svg", "the picture's file")
	flag.Parse()

	b, err := newBracket(2**rows, *rows)
	if err != nil {
		log.Fatal(err)
	}
	res, err := saddle.Minimize(context.Background(), problem(b), filled(b.cells(), 1), &saddle.Settings{MaxEvaluations: *solves}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v by %s after %d solves: %.1f%% of the material, and %.3f times the sag\n", res.Status, res.Method, res.Counts.Cons, 100*res.F, res.Cons[0])
	if err := os.WriteFile(*plot, b.picture(res.X), 0o644); err != nil {
		log.Fatal(err)
	}
}
