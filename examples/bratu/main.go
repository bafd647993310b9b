// Bratu solves -Δu = 6 eᵘ on the unit square, with u = 0 on its edge, by Newton–Krylov. It has
// a million unknowns and no matrix: the solver gets the residual and, for speed, a multigrid preconditioner.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"slices"

	"github.com/saddleopt/saddle/equations"
	"github.com/saddleopt/saddle/nlp"
)

func main() {
	levels := flag.Int("levels", 10, "the grid has 2^levels - 1 points a side")
	plain := flag.Bool("plain", false, "use no preconditioner")
	flag.Parse()
	if *levels < 1 || *levels > 14 {
		log.Fatal("-levels must be between 1 and 14")
	}
	res, err := solve(*levels, !*plain)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d unknowns: %v, with max u = %.7f\n", len(res.X), res.Status, slices.Max(res.X))
	fmt.Printf("%d %s of %d iterations in all, %.1f s\n", res.Counts.Iterations, res.Variant, res.Counts.KrylovIterations, res.Times.Total.Seconds())
}

func solve(levels int, precondition bool) (*nlp.Result, error) {
	g := newGrid(levels)
	system := equations.System{
		Func: func(residual, u []float64) {
			g.laplacian(residual, u)
			for k, v := range u {
				residual[k] -= 6 * math.Exp(v)
			}
		},
		JacProd: func(dst, u, v []float64) {
			g.laplacian(dst, v)
			for k := range u {
				dst[k] -= 6 * math.Exp(u[k]) * v[k]
			}
		},
	}
	if precondition {
		system.Precond = func(dst, _, r []float64) { g.cycle(dst, r) }
	}
	return equations.Solve(context.Background(), system, make([]float64, g.side*g.side), nil, nil)
}
