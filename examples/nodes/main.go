// Nodes places the nodes of a scheme for a boundary value problem, as in §6 of Martínez, Pilotta and
// Raydan (2003), by their spectral method for linear constraints. With -table it prints their tables beside ours.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/spg"
)

// growth is the factor by which each node's window is wider than the last.
const growth = 1.01

// placement makes the spacings of kappa nodes as even as their windows allow.
func placement(kappa int) *model.Model {
	alpha := func(i int) float64 { return 1 + math.Pow(growth, float64(i)) }
	m := new(model.Model)
	var nodes []model.Expr
	for i := range kappa {
		nodes = append(nodes, m.Var(alpha(i), alpha(i+1), 0))
	}
	var previous, unevenness model.Expr
	for i := range kappa - 1 {
		width := alpha(i+2) - alpha(i)
		spacing := m.Var(0.4*width, 0.6*width, 0)
		m.Equate(spacing, nodes[i+1].Sub(nodes[i]))
		if i > 0 {
			unevenness = unevenness.Add(spacing.Sub(previous).Pow(2))
		}
		previous = spacing
	}
	m.Minimize(unevenness.Scale(0.5))
	return m
}

func solve(kappa int, method spg.SpectralKKT) (*saddle.Result, error) {
	m := placement(kappa)
	p, err := m.Problem()
	if err != nil {
		return nil, err
	}
	// The objective is as small as 1e-7, so the tolerance is as tight as the size of the nodes allows.
	const relativeTolerance = 1e-12
	settings := &saddle.Settings{Tolerance: relativeTolerance * math.Pow(growth, float64(kappa))}
	res, err := saddle.Minimize(context.Background(), p, m.Start(), settings, method)
	if err == nil && res.Status != saddle.Optimal {
		err = fmt.Errorf("κ = %d: %s", kappa, res.Message)
	}
	return res, err
}

func main() {
	kappa := flag.Int("kappa", 900, "the number of nodes")
	restart := flag.Int("p", 2, "the matrix is renewed after 1, p, p², ... steps")
	table := flag.Bool("table", false, "solve for κ = 50, 100, ... 900 and p = 1, 2, 3")
	flag.Parse()
	if *table {
		if err := printTable(); err != nil {
			log.Fatal(err)
		}
		return
	}
	if *kappa < 3 || *kappa > 2000 {
		log.Fatal("-kappa must be between 3 and 2000")
	}
	res, err := solve(*kappa, spg.SpectralKKT{Restart: *restart})
	if err != nil {
		log.Fatal(err)
	}
	c := res.Counts
	fmt.Printf("objective %.7g after %d outer and %d inner iterations\n", res.F, c.Iterations, c.InnerIterations)
	fmt.Printf("%d analysis, %d factorisations, %d solves\n", c.Analyses, c.Factorizations, c.Solves)
}
