package krylov

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// The matrix is in effect squared, so each solve takes several cycles. With two, the iterations grow with the mesh.
const matchingCycles = 4

// matching is Pearson and Wathen's (2012) preconditioner of the Schur complement, for a Jacobian [A B] that has a matrix:
//
//	A Wy⁻¹ Aᵀ + B Wu⁻¹ Bᵀ + D  ≈  (A + M) Wy⁻¹ (A + M)ᵀ,
//
// where the diagonal M makes M Wy⁻¹ M match the diagonal of the last two terms. Unlike
// [reduced], it bears bounds on the states, a tiny regularisation, and the D of the feasibility phase.
type matching struct {
	*pivots
	*split
	solver      *byMultigrid
	rhs, solved []float64
}

func (m *matching) prepare() {
	matrix, inverse := &m.solver.matrix, m.curvature.inverse
	matrix.shift = vec.Resize(matrix.shift, len(m.states))
	for k, i := range m.equations {
		rest := m.dual[i]
		cols, values := matrix.jacobian.Row(i)
		for at, j := range cols {
			if m.place[j] == control {
				rest += values[at] * values[at] * inverse[j]
			}
		}
		matrix.shift[k] = math.Sqrt(rest / inverse[m.states[k]])
	}
	m.solver.update(matchingCycles)
	m.rhs, m.solved = vec.Resize(m.rhs, len(m.states)), vec.Resize(m.solved, len(m.states))
}

// Solve implements [sparse.Preconditioner]. The other constraints get the diagonal.
func (m *matching) Solve(dst, r []float64) {
	floats.MulTo(dst, m.pivots.inverse, r)
	for k, i := range m.equations {
		m.rhs[k] = r[i]
	}
	m.solver.solve(m.solved, m.rhs)
	for k, j := range m.states {
		m.rhs[k] = m.solved[k] / m.curvature.inverse[j]
	}
	m.solver.solveTransposed(m.solved, m.rhs)
	for k, i := range m.equations {
		dst[i] = m.solved[k]
	}
	m.run.Counts.Solves += 2
}
