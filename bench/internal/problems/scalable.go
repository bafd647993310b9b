// Package problems has problems that can be made in any size.
package problems

import (
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/bench/internal/harness"
	"github.com/saddleopt/saddle/internal/sys/atomicfile"
	"github.com/saddleopt/saddle/model"
)

// Family is a problem that can be built with about any number of variables.
type Family struct {
	Name  string
	Build func(variables int) *model.Model
}

// Families lists the scalable problems.
func Families() []Family {
	return []Family{
		{"torsion", func(n int) *model.Model { return torsion(root(n, 2)) }},
		{"control-2d", func(n int) *model.Model { return control(root(n/2, 2), 2) }},
		{"control-3d", func(n int) *model.Model { return control(root(n/2, 3), 3) }},
		{"horizon", func(n int) *model.Model { return horizon(n / 3) }},
		{"placement", func(n int) *model.Model { return placement(n / 2) }},
		{"dense-rows", denseRows},
		{"power-flow", func(n int) *model.Model { return PowerFlow(max(2, n/variablesPerBus)) }},
	}
}

// Write saves the problem as an .nl file.
func (f Family) Write(path string, variables int) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := ampl.Write(w, f.Build(variables))
		return err
	})
}

// WriteNL is for solvers that read .nl files.
func WriteNL(args []string) error {
	var names []string
	for _, f := range Families() {
		if len(args) > 0 && args[0] == f.Name {
			n, err := harness.Size(args[1:], 10_000)
			if err == nil {
				_, err = ampl.Write(os.Stdout, f.Build(n))
			}
			return err
		}
		names = append(names, f.Name)
	}
	return fmt.Errorf("name one of %s", strings.Join(names, ", "))
}

// root returns a root of n, rounded up.
func root(n, degree int) int {
	const rounding = 1e-9 // so that the error of Pow does not push a whole root up
	return int(math.Ceil(math.Pow(float64(n), 1/float64(degree)) - rounding))
}

// Neighbours visits the points of a grid that are next to point i.
func Neighbours(i, side, points int, visit func(j int)) {
	for step := 1; step < points; step *= side {
		if i/step%side > 0 {
			visit(i - step)
		}
		if i/step%side < side-1 {
			visit(i + step)
		}
	}
}

// Power is the number of points in a grid.
func Power(side, dims int) int { return int(math.Pow(float64(side), float64(dims))) }

// torsion twists an elastic-plastic bar: the stress potential is bounded by the distance to the edge.
func torsion(side int) *model.Model {
	m, h := new(model.Model), 1/float64(side+1)
	var v, energy []model.Expr
	for i := range side * side {
		edge := h * float64(min(i%side+1, side-i%side, i/side+1, side-i/side))
		v = append(v, m.Var(-edge, edge, 0))
	}
	for i := range v {
		atEdge := 4.0
		Neighbours(i, side, len(v), func(j int) {
			atEdge--
			if j < i {
				energy = append(energy, v[i].Sub(v[j]).Pow(2))
			}
		})
		energy = append(energy, v[i].Pow(2).Scale(atEdge), v[i].Scale(-10*h*h))
	}
	m.Minimize(model.Sum(energy...).Scale(0.5 / h))
	return m
}

// control steers the state of -Δy + y³ = u towards a bump, with bounds on both.
func control(side, dims int) *model.Model {
	m, n, h := new(model.Model), Power(side, dims), 1/float64(side+1)
	y, u := m.Vars(n, math.Inf(-1), 0.6, 0), m.Vars(n, 0, 20, 1)
	var cost, terms []model.Expr
	for i := range n {
		terms = append(terms[:0], y[i].Scale(2*float64(dims)))
		Neighbours(i, side, n, func(j int) { terms = append(terms, y[j].Neg()) })
		m.Equate(model.Sum(terms...), u[i].Sub(y[i].Pow(3)).Scale(h*h))
		target := 1.0
		for step := 1; step < n; step *= side {
			target *= math.Sin(math.Pi * h * float64(i/step%side+1))
		}
		cost = append(cost, y[i].Shift(-target).Pow(2), u[i].Pow(2).Scale(1e-4))
	}
	m.Minimize(model.Sum(cost...))
	return m
}

// horizon makes a damped pendulum follow a periodic path with a bounded torque. More steps are more time.
func horizon(steps int) *model.Model {
	const dt = 0.1
	m := new(model.Model)
	var angle, speed model.Expr
	var cost []model.Expr
	for k := range steps {
		torque, nextAngle, nextSpeed := m.Var(-0.4, 0.4, 0), m.Var(-1, 1, 0), m.Var(math.Inf(-1), math.Inf(1), 0)
		m.Equate(nextSpeed, model.Sum(speed.Scale(1-0.3*dt), torque.Sub(model.Sin(angle)).Scale(dt)))
		m.Equate(nextAngle, angle.Add(nextSpeed.Scale(dt)))
		angle, speed = nextAngle, nextSpeed
		cost = append(cost, angle.Shift(-math.Sin(0.6*dt*float64(k))).Pow(2), torque.Pow(2).Scale(0.1))
	}
	m.Minimize(model.Sum(cost...))
	return m
}

// placement makes the spacings of nodes as even as their windows allow, as in §6 of Martínez, Pilotta
// and Raydan (2003). Their windows grow geometrically, which would overflow here, so these oscillate.
func placement(nodes int) *model.Model {
	edge := func(i int) float64 { return float64(i) + 4*math.Sin(float64(i)/5) }
	m := new(model.Model)
	var node, spacing model.Expr
	var unevenness []model.Expr
	for i := range nodes {
		next := m.Var(edge(i), edge(i+1), edge(i))
		if i > 0 {
			width := edge(i+1) - edge(i-1)
			gap := m.Var(0.4*width, 0.6*width, width/2)
			m.Equate(gap, next.Sub(node))
			if i > 1 {
				unevenness = append(unevenness, gap.Sub(spacing).Pow(2))
			}
			spacing = gap
		}
		node = next
	}
	m.Minimize(model.Sum(unevenness...))
	return m
}

// denseRows finds a smooth density of greatest entropy with five given moments.
func denseRows(n int) *model.Model {
	m := new(model.Model)
	x, weights := m.Vars(n, 1e-3, 3, 1), slices.Repeat([]float64{1 / math.Sqrt(float64(n))}, n)
	for order := range 5 {
		moment := 0.0
		for i := range n {
			t := (float64(i) + 0.5) / float64(n)
			moment += weights[i] * 12 * t * t * (1 - t)
		}
		m.Constrain(moment, model.Dot(weights, x), moment)
		for i := range n {
			weights[i] = math.Cos(math.Pi*float64(order+1)*(float64(i)+0.5)/float64(n)) / math.Sqrt(float64(n))
		}
	}
	var cost []model.Expr
	for i := range n {
		cost = append(cost, x[i].Mul(model.Log(x[i])), x[i].Sub(x[max(i-1, 0)]).Pow(2))
	}
	m.Minimize(model.Sum(cost...))
	return m
}
