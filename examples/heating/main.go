// Heating finds the heat source u that brings a plate's temperature y closest to a wanted one, where -Δy + y³ = u and u has bounds.
// It gives Saddle what a simulation code has: residuals, products, and a multigrid cycle. With MPI each rank holds a strip of the plate:
//
//	go run ./examples/heating -side 511
//	go build -tags mpi -o heating ./examples/heating && mpirun -n 2 ./heating -side 1023
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"slices"

	"github.com/saddleopt/saddle"
)

const sourceCost, leastSource, mostSource = 1e-4, -4, 12

func filled(n int, v float64) []float64 { return slices.Repeat([]float64{v}, n) }

// problem has this process's temperatures, and then its sources. Every callback sees only those.
func problem(g *grid) saddle.Problem {
	n, area := g.points(), g.spacing()*g.spacing()
	wanted := g.sample(func(s, t float64) float64 { return 0.3*math.Sin(2*math.Pi*s)*math.Sin(math.Pi*t) + 0.1 })
	p := saddle.Problem{
		Lower:     slices.Concat(filled(n, math.Inf(-1)), filled(n, leastSource)),
		Upper:     slices.Concat(filled(n, math.Inf(1)), filled(n, mostSource)),
		ConsLower: make([]float64, n), ConsUpper: make([]float64, n),
	}
	p.FuncGrad = func(grad, x []float64) (f float64) {
		for i, target := range wanted {
			miss, u := x[i]-target, x[n+i]
			f += area * (miss*miss + sourceCost*u*u) / 2
			grad[i], grad[n+i] = area*miss, area*sourceCost*u
		}
		return f
	}
	p.Cons = func(c, x []float64) {
		g.laplacian(c, x[:n])
		for i, y := range x[:n] {
			c[i] += area * (y*y*y - x[n+i])
		}
	}
	p.JacProd = func(dst, x, v []float64) {
		g.laplacian(dst, v[:n])
		for i, y := range x[:n] {
			dst[i] += area * (3*y*y*v[i] - v[n+i])
		}
	}
	p.JacTransProd = func(dst, x, w []float64) {
		g.laplacian(dst[:n], w)
		for i, y := range x[:n] {
			dst[i] += area * 3 * y * y * w[i]
			dst[n+i] = -area * w[i]
		}
	}
	p.HessProd = func(dst, x []float64, sigma float64, multipliers, v []float64) {
		for i, y := range x[:n] {
			dst[i], dst[n+i] = area*(sigma+6*y*multipliers[i])*v[i], area*sigma*sourceCost*v[n+i]
		}
	}

	// The solves may be rough. This one is a single cycle, and leaves out the term y³.
	for i := range n {
		p.States = append(p.States, i)
	}
	p.StateSolve = func(dst, _, r []float64) { g.cycle(dst, r) }
	p.StateTransSolve = p.StateSolve
	return p
}

func solve(world processes, side int) (*saddle.Result, error) {
	g, err := newGrid(world, side)
	if err != nil {
		return nil, err
	}
	settings := new(saddle.Settings)
	if world.Size() > 1 {
		settings.Reducer, settings.Threads = world, 1
	}
	return saddle.Minimize(context.Background(), problem(g), make([]float64, 2*g.points()), settings, nil)
}

func main() {
	side := flag.Int("side", 255, "points along an edge: one less than a power of two")
	flag.Parse()
	err := run(func(world processes) error {
		res, err := solve(world, *side)
		if err == nil && world.Rank() == 0 {
			fmt.Printf("%v %.8f after %d steps and %d cycles, in %.2f s\n", res.Status, res.F, res.Counts.Iterations, res.Counts.Solves, res.Times.Total.Seconds())
		}
		return err
	})
	if err != nil {
		log.Fatal(err)
	}
}
