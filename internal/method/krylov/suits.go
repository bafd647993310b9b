package krylov

import (
	"github.com/saddleopt/saddle/internal/linalg/multigrid"
	"github.com/saddleopt/saddle/internal/linalg/order"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/step"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/eval"
)

const (
	// No smaller mesh has a factor that is worth avoiding.
	leastVariables = 5000

	// With fewer equations, the augmented Lagrangian needs no help.
	manyEquations = 100

	// Multigrid is several times as fast once a factorisation takes this many flops for each entry of the matrix: from 17³ points
	// for a problem with only bounds, and 20³ with a state equation. On a square that takes a million points, or four million.
	hessianFlopsPerEntry, jacobianFlopsPerEntry = 5e3, 3e4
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
	return order.MeshFlops(order.NewBipartite(n, start, cols)) > jacobianFlopsPerEntry*float64(len(cols))
}

// JacobianSuits reports whether the Jacobian at the last point through Derivatives has states that multigrid can solve for.
func JacobianSuits(run *solve.Run, _ *solve.Point) bool {
	return new(stateMatrix).find(run, new(split), multigrid.NewGeneral(1))
}

// IsMostlyEquations reports whether the problem has second derivatives, and many constraints of which nearly all are equations.
func IsMostlyEquations(run *solve.Run) bool {
	p := run.Problem()
	_, m := run.Dims()
	equations := 0.0
	for i := range m {
		equations += vec.Flag(run.IsEquation(i))
	}
	unfit := p.Hess == nil && p.HessProd == nil || p.Project != nil || p.Precond != nil || p.Cons != nil && p.JacProd == nil && p.Jac == nil
	sums, _ := run.Combined(eval.Maxima{equations, float64(m), vec.Flag(unfit)}, eval.Maxima{})
	return sums[2] == 0 && sums[0] >= max(manyEquations, leastMatched*sums[1])
}

// IsSeparable reports whether the objective's Hessian at p is diagonal and positive, as it is in tracking. One solve with the
// Schur complement then gives a step. On CUTEst's other problems, the augmented Lagrangian takes half the products.
func IsSeparable(run *solve.Run, p *solve.Point) bool {
	s, err := newSystem(run)
	if err != nil {
		return false
	}
	s.begin(run.Bounds)
	clear(p.Y)
	s.load(step.Model{At: p, ObjectiveWeight: 1})
	var c curvature
	c.allocate(&s)
	c.loadAll()
	flat := false
	for j, size := range c.size {
		flat = flat || size == 0 && c.covered[j]
	}
	return !run.Anywhere(flat) && c.isConvex
}
