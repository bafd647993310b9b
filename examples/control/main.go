// Control heats a plate towards a target temperature, with limits on both the
// heating and the temperature. The plate obeys -Δy + y³ = u on a square grid,
// which by default gives 80,000 variables and 40,000 nonlinear constraints.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"os"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/model"
)

const (
	maxTemperature = 0.6
	maxHeating     = 20
	heatingCost    = 1e-4
)

func plate(side int) *model.Model {
	m := new(model.Model)
	temperature := m.Vars(side*side, math.Inf(-1), maxTemperature, 0)
	heating := m.Vars(side*side, 0, maxHeating, 1)
	y := func(i, j int) model.Expr {
		if i < 0 || i >= side || j < 0 || j >= side {
			return model.Const(0) // the edge is kept cold
		}
		return temperature[i*side+j]
	}
	h := 1 / float64(side+1)
	var cost model.Expr
	for i := range side {
		for j := range side {
			u := heating[i*side+j]
			diffusion := y(i, j).Scale(4).Sub(model.Sum(y(i-1, j), y(i+1, j), y(i, j-1), y(i, j+1)))
			m.Equate(diffusion, u.Sub(y(i, j).Pow(3)).Scale(h*h))
			target := math.Sin(math.Pi*float64(i+1)*h) * math.Sin(math.Pi*float64(j+1)*h)
			cost = cost.Add(y(i, j).Shift(-target).Pow(2)).Add(u.Pow(2).Scale(heatingCost))
		}
	}
	m.Minimize(cost)
	return m
}

func main() {
	side := flag.Int("side", 200, "grid points along an edge")
	nl := flag.Bool("nl", false, "write the model to standard output in .nl format, and do not solve it")
	flag.Parse()
	if *side < 1 || *side > 5000 {
		log.Fatal("-side must be between 1 and 5000")
	}
	m := plate(*side)
	if *nl {
		if _, err := ampl.Write(os.Stdout, m); err != nil {
			log.Fatal(err)
		}
		return
	}

	problem, err := m.Problem()
	if err != nil {
		log.Fatal(err)
	}
	settings := &saddle.Settings{Progress: func(it saddle.Iteration) bool {
		fmt.Printf("%3d  cost %-14.8g infeasibility %.1e  optimality %.1e\n", it.Number, it.F, it.Residuals.Feasibility, it.Residuals.Optimality())
		return true
	}}
	res, err := saddle.Minimize(context.Background(), problem, m.Start(), settings, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %d variables and %d constraints in %.1f s\n", res.Status, len(res.X), len(res.Cons), res.Times.Total.Seconds())
	if res.Status != saddle.Optimal {
		os.Exit(1)
	}
}
