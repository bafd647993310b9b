// Oscillator solves the control problem of Schwartz and Polak (1995), §3, by their three
// projected methods. It steers the Rayleigh oscillator
//
//	x₁' = x₂,   x₂' = -x₁ + (1.4 - 0.14 x₂²) x₂ + 4u,   x(0) = (-5, -5),   u(t) ≥ -4|t - 1.5|
//
// to minimise C x₁(2.5)² + ∫ x₁² + u² dt. The function is a simulation, and its gradient an adjoint.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/lbfgs"
)

const (
	steps = 1000
	dt    = 2.5 / steps
)

type state [2]float64

func (x state) rate(u float64) state { return state{x[1], -x[0] + (1.4-0.14*x[1]*x[1])*x[1] + 4*u} }

// pullBack multiplies p by the transposed Jacobian of rate.
func (x state) pullBack(p state) state { return state{-p[1], p[0] + (1.4-0.42*x[1]*x[1])*p[1]} }

func (x state) plus(h float64, v state) state { return state{x[0] + h*v[0], x[1] + h*v[1]} }

// unit is the control for a variable of 1. It makes the Euclidean norm of the variables the L₂ norm of the control.
func unit(k int) float64 {
	if k == 0 || k == steps {
		return math.Sqrt(2 * steps)
	}
	return math.Sqrt(steps)
}

// problem uses the explicit trapezoidal rule for the state and for the running cost.
func problem(terminal float64) saddle.Problem {
	var x, guess [steps + 1]state
	simulate := func(v []float64) (cost float64) {
		x[0] = state{-5, -5}
		for k := range steps {
			u, next := v[k]*unit(k), v[k+1]*unit(k+1)
			guess[k] = x[k].plus(dt, x[k].rate(u))
			x[k+1] = x[k].plus(dt/2, x[k].rate(u)).plus(dt/2, guess[k].rate(next))
			cost += dt / 2 * (x[k][0]*x[k][0] + u*u + guess[k][0]*guess[k][0] + next*next)
		}
		return cost + terminal*x[steps][0]*x[steps][0]
	}
	adjoint := func(grad, v []float64) {
		simulate(v)
		clear(grad)
		p := state{2 * terminal * x[steps][0], 0}
		for k := steps - 1; k >= 0; k-- {
			atGuess := state{dt * guess[k][0], 0}.plus(dt/2, guess[k].pullBack(p))
			atRate := state{}.plus(dt/2, p).plus(dt, atGuess)
			grad[k+1] += (dt*v[k+1]*unit(k+1) + 2*dt*p[1]) * unit(k+1)
			grad[k] += (dt*v[k]*unit(k) + 4*atRate[1]) * unit(k)
			p = p.plus(1, atGuess).plus(1, x[k].pullBack(atRate)).plus(dt, state{x[k][0], 0})
		}
	}
	lower := make([]float64, steps+1)
	for k := range lower {
		lower[k] = -4 * math.Abs(float64(k)*dt-1.5) / unit(k)
	}
	return saddle.Problem{Func: simulate, Grad: adjoint, Lower: lower}
}

// solve returns the result and the number of binding bounds.
func solve(terminal float64, direction lbfgs.Direction) (res *saddle.Result, binding int, err error) {
	p := problem(terminal)
	// This is about the paper's test, that the norm of the gradient is below 1e-6.
	settings := &saddle.Settings{Tolerance: 1e-7}
	x0 := make([]float64, steps+1)
	res, err = saddle.Minimize(context.Background(), p, x0, settings, lbfgs.Projected{Direction: direction})
	if err != nil {
		return nil, 0, err
	}
	for k, v := range res.X {
		if v == p.Lower[k] && res.BoundMultipliers[k] < 0 {
			binding++
		}
	}
	return res, binding, nil
}

func main() {
	fmt.Println("  C  method              status   objective   binding  iterations  values")
	for _, terminal := range []float64{0, 100} {
		for _, direction := range []lbfgs.Direction{lbfgs.PolakRibiere, lbfgs.QuasiNewton, lbfgs.SteepestDescent} {
			res, binding, err := solve(terminal, direction)
			if err != nil {
				log.Fatal(err)
			}
			fmt.Printf("%3g  %-19s %-8s %.7f %8d %11d %7d\n", terminal, res.Method, res.Status, res.F, binding, res.Counts.Iterations, res.Counts.Func)
		}
	}
}
