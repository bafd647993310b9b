package matrixfree

import (
	"fmt"
	"math"

	"github.com/saddleopt/saddle/bench/internal/harness"
	"github.com/saddleopt/saddle/internal/testbed/pde"
	"github.com/saddleopt/saddle/sparse"
)

// Meshes counts the state solves on a coarse square and on a fine one.
func Meshes(args []string) error {
	const coarse = 32
	fine, err := harness.Size(args, 512)
	if err != nil {
		return err
	}
	control := func(c pde.Control, accuracy pde.Accuracy) func(pde.Mesh) pde.Instance {
		return func(m pde.Mesh) pde.Instance {
			c.Mesh = m
			return c.Instance().Simulation(accuracy)
		}
	}
	inverse := func(m pde.Mesh) pde.Instance {
		p := pde.Inverse{Mesh: m}.Instance().Simulation(pde.Exact)
		p.VarMetric = pde.Inverse{Mesh: m}.Metric()
		return p
	}
	graded := func(metric func(pde.Mesh) *sparse.Metric) func(pde.Mesh) pde.Instance {
		return func(m pde.Mesh) pde.Instance {
			m.Grading = 3
			p := pde.Reduced(m, nil)
			p.VarMetric = metric(m)
			return p
		}
	}
	harness.Heading("Problem", "It gives", fmt.Sprintf("Solves on %d²", coarse), fmt.Sprintf("On %d²", fine))
	for _, row := range []struct {
		problem, gives string
		instance       func(pde.Mesh) pde.Instance
	}{
		{"Control", "Solves by the first factor", control(pde.Control{}, pde.Frozen)},
		{"Control", "Solves by one cycle", control(pde.Control{}, pde.OneCycle)},
		{"Coefficient", "Exact solves, and the metric of its cost", inverse},
		{"Graded", "A gradient and a lumped mass matrix", graded(func(m pde.Mesh) *sparse.Metric { return &sparse.Metric{Diagonal: m.Volumes()} })},
		{"Graded", "A gradient and a consistent mass matrix", graded(func(m pde.Mesh) *sparse.Metric { return &sparse.Metric{Matrix: m.Mass()} })},
	} {
		var solves []int
		for _, side := range []int{coarse, fine} {
			p := row.instance(pde.Mesh{Dim: 2, Side: side})
			if _, _, err := solve(p.Problem, p.Start, nil, nil); err != nil {
				return err
			}
			solves = append(solves, *p.Solves)
		}
		fmt.Printf("| %s | %s | %d | %d |\n", row.problem, row.gives, solves[0], solves[1])
	}
	return nil
}

// Cube times the default method on a control problem that has matrices, and on one of a tenth of its size.
func Cube(args []string) error {
	large, err := harness.Size(args, 126)
	if err != nil {
		return err
	}
	small := int(math.Ceil(float64(large) / math.Cbrt(10)))
	harness.Heading("Variables", "Steps", "Cycles", "Seconds", "Peak memory, with the problem")
	for _, side := range []int{small, large} {
		p := pde.Control{Mesh: pde.Mesh{Dim: 3, Side: side}}.Instance()
		res, _, err := solve(p.Problem, p.Start, nil, nil)
		if err != nil {
			return err
		}
		peak, err := harness.PeakMegabytes()
		if err != nil {
			return err
		}
		fmt.Printf("| %d | %d | %d | %.1f | %.0f MB |\n", len(p.Start), res.Counts.Iterations, res.Counts.Solves, res.Times.Total.Seconds(), peak)
	}
	return nil
}
