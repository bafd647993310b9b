package equations

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// weightedMatrix is W A for the weights W of the equations, so that GMRES lowers the residual in their norm.
type weightedMatrix struct{ *linear }

func (m weightedMatrix) Apply(dst, v []float64) {
	m.linear.Apply(dst, v)
	floats.Mul(dst, m.weight)
}

// weighUnknowns makes Krylov steps use the weights, and gives each variable its size or its travel as a unit.
func (l *linear) weighUnknowns(travel []float64) {
	l.weighted = true
	extent := l.MaxAbs(l.Now.X)
	for j, x := range l.Now.X {
		l.unit[j] = cmp.Or(max(math.Abs(x), travel[j]), extent, 1)
	}
}

// solveByGMRES returns the relative residual.
func (l *linear) solveByGMRES(dst, rhs []float64) float64 {
	l.gmres.Precond = nil
	if l.weighted || l.Run.Problem().Precond != nil {
		l.gmres.Precond = l.precond
	}
	floats.MulTo(l.weightedRHS, l.weight, rhs)
	out := l.gmres.Solve(dst, weightedMatrix{l}, l.weightedRHS)
	l.Run.Counts.KrylovIterations += out.Iterations
	return out.Residual
}

// precondition sets dst = M⁻¹ W⁻¹ r for the user's M, which leaves the spectrum as it was. Without one it applies the variables' units.
func (l *linear) precondition(dst, r []float64) {
	if user := l.Run.Problem().Precond; user != nil {
		floats.DivTo(l.scratch, r, l.weight)
		user(dst, l.Now.X, l.scratch)
	} else {
		floats.MulTo(dst, r, l.unit)
	}
	vec.Confine(dst, l.free)
}
