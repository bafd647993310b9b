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

	// Each constraint beside the state equations costs an iteration or two in every solve.
	fewOthers = 20

	// Multigrid is several times as fast once a factorisation takes this many flops for each entry of the matrix: from 17³ points
	// for a problem with only bounds, and 20³ with a state equation. On a square that takes a million points, or four million.
	hessianFlopsPerEntry, jacobianFlopsPerEntry = 5e3, 3e4
)

// IsWanted reports whether the problem has a solver that only Krylov steps can use.
func IsWanted(p *solve.Problem) bool { return p.StateSolve != nil || p.KKTPrecond != nil }

// HessianFlops guesses those of a factorisation, if the Hessian has the pattern of a mesh on which that is dear. Otherwise it returns 0.
func HessianFlops(run *solve.Run) float64 {
	if n, _ := run.Dims(); n < leastVariables || run.Problem().HessPattern == nil {
		return 0
	}
	hessian, err := run.Hessian()
	if err != nil {
		return 0
	}
	start, cols, _ := hessian.Lower().Raw()
	flops := order.MeshFlops(order.NewGraph(start, cols))
	return flops * vec.Flag(flops > hessianFlopsPerEntry*float64(len(cols)))
}

// HessianSuits reports whether the Hessian at p, the last point through Derivatives, is that of a diffusion.
func HessianSuits(run *solve.Run, p *solve.Point) bool {
	hessian, _ := run.Hessian()
	if finite := run.UpdateHessian(p, 1, p.Y); !finite {
		return false
	}
	var source multigrid.Symmetric
	source.Attach(hessian.Lower().Raw())
	h := multigrid.New(1)
	return h.Suits(len(p.X), &source) && h.IsMesh(len(p.X), &source)
}

// JacobianFlops is HessianFlops for the system that the Jacobian makes.
func JacobianFlops(run *solve.Run) float64 {
	n, m := run.Dims()
	if n < leastVariables || !run.HasJacobian() || run.Spread() || equationsOf(run) < m-fewOthers {
		return 0
	}
	jacobian, _ := run.Jacobian()
	start, cols, _ := jacobian.Raw()
	flops := order.MeshFlops(order.NewBipartite(n, start, cols))
	return flops * vec.Flag(flops > jacobianFlopsPerEntry*float64(len(cols)))
}

// JacobianSuits reports whether the Jacobian at the last point through Derivatives is that of a diffusion in some states.
func JacobianSuits(run *solve.Run, _ *solve.Point) bool {
	var matrix stateMatrix
	var s split
	solver := multigrid.NewGeneral(1)
	suits := matrix.find(run, &s, solver)
	return suits && len(s.others) <= fewOthers && solver.Forward().IsMesh(len(s.states), &matrix)
}

func equationsOf(run *solve.Run) (count int) {
	for i := range run.Limits.Lower {
		count += int(vec.Flag(run.IsEquation(i)))
	}
	return count
}

// IsMostlyEquations reports whether the problem has second derivatives, and many constraints of which nearly all are equations.
func IsMostlyEquations(run *solve.Run) bool {
	p := run.Problem()
	_, m := run.Dims()
	unfit := p.Hess == nil && p.HessProd == nil || p.Project != nil || p.Precond != nil || p.Cons != nil && p.JacProd == nil && p.Jac == nil
	sums, _ := run.Combined(eval.Maxima{float64(equationsOf(run)), float64(m), vec.Flag(unfit)}, eval.Maxima{})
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
