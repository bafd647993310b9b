// Trajectory swings a pole from hanging to upright by pushing the cart that it is hinged to, with the
// least integral of the squared force. The force and the track are limited. Hermite–Simpson collocation
// turns the equations of motion into sparse constraints on the states at a grid of times.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/model"
)

const (
	cartMass, bobMass = 1.0, 0.25 // kg; the pole's mass is all at its tip
	length, gravity   = 0.6, 9.81 // m, m/s²
	maxForce, track   = 10, 0.8   // N, and m to either side
	duration          = 2.0       // s
	intervals         = 60
	step              = duration / intervals
)

// The parts of a state. The angle is 0 when the pole hangs.
const (
	position = iota
	angle
	speed
	spin
	stateSize
)

type state [stateSize]model.Expr

// knot is the solution at one time of the grid. The force is linear between knots.
type knot struct {
	state [stateSize]float64
	force float64
}

var goal = [stateSize]float64{angle: math.Pi}

// rate returns the derivative of a state in time.
func (s state) rate(force model.Expr) state {
	sin, cos := model.Sin(s[angle]), model.Cos(s[angle])
	tension := s[spin].Pow(2).Scale(length).Add(cos.Scale(gravity)).Scale(bobMass) // if the cart were held
	acceleration := force.Add(tension.Mul(sin)).Div(sin.Pow(2).Scale(bobMass).Shift(cartMass))
	turning := acceleration.Mul(cos).Add(sin.Scale(gravity)).Scale(-1 / length)
	return state{s[speed], s[spin], acceleration, turning}
}

// stateAt adds the variables of knot k. They start on a straight line to the goal, and are fixed at its ends.
func stateAt(m *model.Model, k int) (s state) {
	limits := [stateSize]float64{track, math.Inf(1), math.Inf(1), math.Inf(1)}
	for i, limit := range limits {
		guess := goal[i] * float64(k) / intervals
		if k == 0 || k == intervals {
			s[i] = m.Var(guess, guess, guess)
		} else {
			s[i] = m.Var(-limit, limit, guess)
		}
	}
	return s
}

func swingUp() ([]knot, *saddle.Result, error) {
	var m model.Model
	force := m.Vars(intervals+1, -maxForce, maxForce, 0)
	var states, rates [intervals + 1]state
	for k := range states {
		states[k] = stateAt(&m, k)
		rates[k] = states[k].rate(force[k])
	}

	simpson := func(left, middle, right model.Expr) model.Expr {
		return model.Sum(left, middle.Scale(4), right).Scale(step / 6)
	}
	var effort []model.Expr
	for k := range intervals {
		var middle state // of the cubic that has the states and rates of both knots
		for i := range middle {
			mean := states[k][i].Add(states[k+1][i]).Scale(0.5)
			middle[i] = mean.Add(rates[k][i].Sub(rates[k+1][i]).Scale(step / 8))
		}
		middleForce := force[k].Add(force[k+1]).Scale(0.5)
		for i, middleRate := range middle.rate(middleForce) {
			m.Equate(states[k+1][i].Sub(states[k][i]), simpson(rates[k][i], middleRate, rates[k+1][i]))
		}
		effort = append(effort, simpson(force[k].Pow(2), middleForce.Pow(2), force[k+1].Pow(2)))
	}
	m.Minimize(model.Sum(effort...))

	problem, err := m.Problem()
	if err != nil {
		return nil, nil, err
	}
	res, err := saddle.Minimize(context.Background(), problem, m.Start(), nil, nil)
	if err != nil {
		return nil, nil, err
	}
	if res.Status != saddle.Optimal {
		return nil, nil, fmt.Errorf("%v: %s", res.Status, res.Message)
	}
	path := make([]knot, len(states))
	for k, s := range states {
		path[k].force = res.X[force[k].Index()]
		for i, v := range s {
			path[k].state[i] = res.X[v.Index()]
		}
	}
	return path, res, nil
}

func main() {
	file := flag.String("plot", "trajectory.png", "the picture to draw, as .png or .svg")
	flag.Parse()
	path, res, err := swingUp()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v, with %d variables and %d constraints; the effort is %.2f N²s\n", res.Status, len(res.X), len(res.Cons), res.F)
	if err := drawSwing(*file, path); err != nil {
		log.Fatal(err)
	}
	fmt.Println("drew", *file)
}
