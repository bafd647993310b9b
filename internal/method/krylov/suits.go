package krylov

import (
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/multigrid"
	"github.com/saddleopt/saddle/internal/linalg/order"
	"github.com/saddleopt/saddle/internal/solve"
)

const (
	// No smaller mesh has a factor that is worth avoiding.
	leastVariables = 10_000

	// Multigrid wins once a factorisation takes this many flops for each entry of the matrix: at about 22³ points for a
	// problem with only bounds, and 32³ with a state equation. On two-dimensional meshes neither is reached below millions of points.
	hessianFlopsPerEntry, jacobianFlopsPerEntry = 1e4, 1e5
)

// IsWanted reports whether the problem has a solver that only Krylov steps can use.
func IsWanted(p *solve.Problem) bool { return p.StateSolve != nil || p.KKTPrecond != nil }

// HessianIsWide reports whether the Hessian has the pattern of a mesh whose factor is dear.
func HessianIsWide(run *solve.Run) bool {
	if n, _ := run.Dims(); n < leastVariables || run.Problem().HessPattern == nil {
		return false
	}
	hessian, err := run.Hessian()
	if err != nil {
		return false
	}
	start, cols, _ := hessian.Lower().Raw()
	return order.MeshFlops(order.NewGraph(start, cols)) > hessianFlopsPerEntry*float64(len(cols))
}

// HessianSuits reports whether the Hessian at p, the last point through Derivatives, suits multigrid.
func HessianSuits(run *solve.Run, p *solve.Point) bool {
	hessian, _ := run.Hessian()
	if finite := run.UpdateHessian(p, 1, p.Y); !finite {
		return false
	}
	var source multigrid.Symmetric
	source.Attach(hessian.Lower().Raw())
	return multigrid.New(1).Suits(len(p.X), &source)
}

// JacobianIsWide is HessianIsWide for the system that the Jacobian makes.
func JacobianIsWide(run *solve.Run) bool {
	n, _ := run.Dims()
	if n < leastVariables || !run.HasJacobian() || run.Spread() {
		return false
	}
	jacobian, _ := run.Jacobian()
	start, cols, _ := jacobian.Raw()
	graph := order.NewGraph(slices.Concat(make([]int, n), start), cols) // the rows follow the variables
	return order.MeshFlops(graph) > jacobianFlopsPerEntry*float64(len(cols))
}

// JacobianSuits reports whether the Jacobian at the last point through Derivatives has states that multigrid can solve for.
func JacobianSuits(run *solve.Run, _ *solve.Point) bool {
	return new(stateMatrix).find(run, new(split), multigrid.NewGeneral(1))
}
