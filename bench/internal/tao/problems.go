//go:build petsc

package tao

import (
	"fmt"
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/testbed/pde"
	"github.com/saddleopt/saddle/sparse"
)

// A problem is one row of the table.
type problem struct {
	name, unit    string
	solvesPerUnit int // 0 if the unit is seconds
	candidates    []candidate
	shortlist     []string // the names of the best

	// instance returns what Saddle gets, with nothing kept from an earlier solve. TAO gets what pose makes of it.
	instance func() pde.Instance
	pose     func(pde.Instance, candidate) (m *model, release func(), err error)

	// truth returns the objective at a feasible point that has the controls of x, which are its last entries.
	truth          func(x []float64) float64
	optimum, least float64
}

func (p *problem) isAccurate(f float64) bool {
	return math.Abs(f-p.optimum) <= accuracy*math.Abs(p.optimum)
}

func describe(m pde.Mesh) string { return fmt.Sprintf("%d%c", m.Side, []rune("²³")[m.Dim-2]) }

// withinBounds returns a model's objective at the last entries of x, moved into the bounds.
func withinBounds(m *model) func([]float64) float64 {
	return func(x []float64) float64 {
		x = slices.Clone(x[len(x)-len(m.x):])
		for i := range x {
			x[i] = min(max(x[i], m.lower[i]), m.upper[i])
		}
		return m.funcGrad(make([]float64, len(x)), x)
	}
}

// The referee solves state equations to this tolerance.
const truthTolerance = 1e-9

func obstacle(mesh pde.Mesh, stiffening float64) *problem {
	p := &problem{name: "Obstacle, " + describe(mesh), unit: "seconds", candidates: obstacleCandidates(stiffening == 0), shortlist: obstacleShortlist}
	if stiffening > 0 {
		p.name = "Nonlinear obstacle, " + describe(mesh)
	}
	instance := pde.Obstacle(mesh, stiffening)
	p.instance = func() pde.Instance { return instance }
	p.pose = func(instance pde.Instance, _ candidate) (*model, func(), error) {
		return newModel(instance), func() {}, nil
	}
	p.truth = withinBounds(newModel(instance))
	return p
}

// controlTruth keeps its solver for as long as the process lives.
func controlTruth(instance pde.Instance) (func([]float64) float64, error) {
	solver, err := newKrylov(instance, "-state_pc_type icc")
	clearOptions()
	return withinBounds(newReduction(instance.Products(), solver.solve, truthTolerance, 0).model()), err
}

func control(mesh pde.Mesh) (p *problem, err error) {
	p = &problem{name: "Control, " + describe(mesh), unit: "seconds", candidates: controlCandidates(), shortlist: controlShortlist}
	instance := pde.Control{Mesh: mesh}.Instance()
	p.instance = func() pde.Instance { return instance }
	p.pose = func(instance pde.Instance, c candidate) (*model, func(), error) {
		if c.fullSpace {
			return newModel(instance), func() {}, nil
		}
		solver, err := newKrylov(instance, c.stateOptions)
		m := newReduction(instance.Products(), solver.solve, c.stateTolerance, c.productTolerance).model()
		c.scale(m, mesh)
		return m, solver.close, err
	}
	p.truth, err = controlTruth(instance)
	return p, err
}

func graded(mesh pde.Mesh) *problem {
	mesh.Grading = 2
	p := &problem{name: "Reduced control, graded " + describe(mesh), unit: "gradients", solvesPerUnit: 2, candidates: gradientCandidates(), shortlist: gradientShortlist}
	instance := pde.Reduced(mesh, nil)
	instance.VarMetric = &sparse.Metric{Diagonal: mesh.Volumes()}
	p.instance = func() pde.Instance {
		*instance.Solves = 0
		return instance
	}
	p.pose = func(instance pde.Instance, c candidate) (*model, func(), error) {
		m := newModel(instance)
		c.scale(m, mesh)
		return m, func() {}, nil
	}
	p.truth = withinBounds(newModel(pde.Reduced(mesh, nil))) // which has its own count
	return p
}

func simulation(mesh pde.Mesh) (p *problem, err error) {
	p = &problem{name: "Control by state solves, " + describe(mesh), unit: "solves", solvesPerUnit: 1, candidates: simulationCandidates(), shortlist: simulationShortlist}
	p.instance = func() pde.Instance { return pde.Control{Mesh: mesh}.Instance().Simulation(pde.Exact) }
	p.pose = func(instance pde.Instance, c candidate) (*model, func(), error) {
		solve := func(dst, x, r []float64, _ float64) { instance.StateSolve(dst, x, r) }
		m := newReduction(instance, solve, c.stateTolerance, 0).model()
		c.scale(m, mesh)
		return m, func() {}, nil
	}
	p.truth, err = controlTruth(pde.Control{Mesh: mesh}.Instance())
	return p, err
}
