package main

import (
	"math"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// lagrange solves Lagrange's two equations for the accelerations, by Cramer's rule.
func lagrange(s []float64, force float64) []float64 {
	sin, cos := math.Sincos(s[angle])
	a, b, d := cartMass+bobMass, bobMass*length*cos, bobMass*length*length
	along, about := force+bobMass*length*s[spin]*s[spin]*sin, -bobMass*gravity*length*sin
	return []float64{s[speed], s[spin], (d*along - b*about) / (a*d - b*b), (a*about - b*along) / (a*d - b*b)}
}

// The force is applied without feedback, in a simulation by the midpoint rule with far finer steps.
func TestTheForceRaisesASimulatedPole(t *testing.T) {
	path, res, err := swingUp()
	if err != nil {
		t.Fatal(err)
	}
	const substeps = 500
	const h = step / substeps
	s, middle := make([]float64, stateSize), make([]float64, stateSize)
	effort, work := 0.0, 0.0
	for k, next := range path[1:] {
		for j := range substeps {
			force := path[k].force + (next.force-path[k].force)*(float64(j)+0.5)/substeps
			floats.AddScaledTo(middle, s, h/2, lagrange(s, force))
			floats.AddScaled(s, h, lagrange(middle, force))
			effort += h * force * force
			work += h * force * middle[speed]
		}
		if !floats.EqualApprox(s, next.state[:], 5e-3) || math.Abs(next.force) > maxForce || math.Abs(next.state[position]) > track {
			t.Fatalf("knot %d is %v, and the simulation is at %v", k+1, next, s)
		}
	}
	if !floats.EqualApprox(s, []float64{0, math.Pi, 0, 0}, 5e-3) || math.Abs(effort/res.F-1) > 1e-6 {
		t.Errorf("the simulation ends at %v with the effort %v, and the objective is %v", s, effort, res.F)
	}
	if lift := 2 * length * bobMass * gravity; math.Abs(work/lift-1) > 1e-3 {
		t.Errorf("the force does %v J of work, and lifting the pole takes %v", work, lift)
	}
	if err := drawSwing(filepath.Join(t.TempDir(), "swing.svg"), path); err != nil {
		t.Error(err)
	}
}
