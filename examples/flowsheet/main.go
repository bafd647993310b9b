// Flowsheet simulates a small chemical plant, and then finds its most profitable settings. A stirred reactor
// turns A into the product B, some of which decays to C. A flash drum boils off the product, and a pump
// returns the liquid to the reactor, less a purge. Everything is in SI units, and no scaling is given.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"

	"github.com/saddleopt/saddle"
)

// solve solves the plant with its settings between two limits, from an earlier solution if there is one.
func solve(lower, upper settings, earlier *solution) (*solution, error) {
	p := newPlant(lower, upper)
	start := p.Start()
	if earlier != nil {
		start = earlier.X
	}
	if lower != upper { // otherwise there are as many equations as unknowns, and nothing to choose
		p.Constrain(minPurity, p.purity, 1)
		p.Constrain(0, p.cooling, math.Inf(1)) // neither exchanger can work backwards
		p.Constrain(0, p.heating, math.Inf(1))
		p.Maximize(p.profit)
	}
	problem, err := p.Problem()
	if err != nil {
		return nil, err
	}
	res, err := saddle.Minimize(context.Background(), problem, start, nil, nil)
	if err != nil {
		return nil, err
	}
	if res.Status != saddle.Optimal {
		return nil, fmt.Errorf("%v: %s", res.Status, res.Message)
	}
	return &solution{p, res}, nil
}

func simulateAndOptimise() (before, after *solution, err error) {
	before, err = solve(today, today, nil)
	if err != nil {
		return nil, nil, fmt.Errorf("simulation: %w", err)
	}
	after, err = solve(lowest, highest, before)
	if err != nil {
		return nil, nil, fmt.Errorf("optimisation: %w", err)
	}
	return before, after, nil
}

func main() {
	file := flag.String("plot", "flowsheet.png", "the picture to draw, as .png or .svg")
	flag.Parse()
	before, after, err := simulateAndOptimise()
	if err != nil {
		log.Fatal(err)
	}
	report(before, after)
	if err := drawPlant(*file, before, after); err != nil {
		log.Fatal(err)
	}
	fmt.Println("drew", *file)
}
