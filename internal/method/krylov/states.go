package krylov

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/multigrid"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/sparse"
)

// The states that have been found must account for this share of the equations.
const leastMatched = 0.9

// states finds the problem's states, and a way to solve for them.
type states struct {
	*system
	split     split
	coarsened bool         // the solves are by multigrid
	multigrid *byMultigrid // nil until it is first needed
}

// begin returns nil, and leaves the split empty, if there is none.
func (s *states) begin() stateSolver {
	s.coarsened = false
	if s.run.Problem().StateSolve != nil {
		s.split.take(s.run)
		return (*byUser)(s.system)
	}
	if jacobian := s.jacobian(); jacobian != nil {
		if s.multigrid == nil {
			s.multigrid = &byMultigrid{system: s.system, solver: multigrid.NewGeneral(s.run.Settings.Threads)}
		}
		if suits := s.multigrid.matrix.find(s.run, &s.split, s.multigrid.solver); suits {
			s.multigrid.solver.Reset()
			s.coarsened = true
			return s.multigrid
		}
	}
	s.split.clear()
	return nil
}

// byUser has the solves of the user's simulation.
type byUser system

func (*byUser) load()                              {}
func (u *byUser) solve(dst, r []float64)           { u.run.StateSolve(dst, u.model.At, r) }
func (u *byUser) solveTransposed(dst, r []float64) { u.run.StateTransSolve(dst, u.model.At, r) }

// stateMatrix is the state Jacobian as multigrid needs it: in the user's units, in which a constant is smooth, and with a positive diagonal.
type stateMatrix struct {
	run      *solve.Run
	jacobian *sparse.CSR
	split    *split
	rowScale []float64
	shift    []float64 // enlarges the diagonal, unless it is empty
}

// find sets the split at the last point through Derivatives, and reports whether its matrix suits multigrid.
func (a *stateMatrix) find(run *solve.Run, s *split, solver *multigrid.General) (suits bool) {
	a.run, a.split, a.shift = run, s, a.shift[:0]
	a.jacobian, _ = run.Jacobian()
	if run.Problem().States != nil {
		s.take(run)
	} else {
		s.find(run, a.jacobian)
	}
	equations := len(s.equations)
	for _, i := range s.others {
		equations += int(vec.Flag(run.IsEquation(i)))
	}
	a.setRowScales()
	return float64(len(s.states)) >= leastMatched*float64(equations) && solver.Forward().Suits(len(s.states), a)
}

func (a *stateMatrix) setRowScales() {
	a.rowScale = vec.Resize(a.rowScale, len(a.split.states))
	for k, i := range a.split.equations {
		a.rowScale[k] = math.Copysign(1/a.run.Units.Row[i], a.jacobian.At(i, a.split.states[k]))
	}
}

// AddRow implements [multigrid.Source].
func (a *stateMatrix) AddRow(dst *multigrid.Rows, k int) {
	cols, values := a.jacobian.Row(a.split.equations[k])
	diagonal := 0.0
	if len(a.shift) > 0 {
		diagonal = a.shift[k] * math.Abs(a.rowScale[k]) / a.run.Units.Unit(a.split.states[k])
	}
	for at, j := range cols {
		switch place, value := a.split.place[j], a.rowScale[k]*values[at]/a.run.Units.Unit(j); int(place) {
		case control:
		case k:
			diagonal += value
		default:
			dst.Insert(place, value)
		}
	}
	dst.Insert(int32(k), diagonal)
}

// byMultigrid solves with the Jacobian's matrix.
type byMultigrid struct {
	*system
	matrix stateMatrix
	solver *multigrid.General
	failed bool
	cycles int
	rhs    []float64
}

func (g *byMultigrid) load() {
	g.matrix.shift = g.matrix.shift[:0]
	g.update(1)
}

// update takes the matrix as it stands, for solves by so many cycles.
func (g *byMultigrid) update(cycles int) {
	g.matrix.setRowScales()
	g.cycles, g.rhs = cycles, vec.Resize(g.rhs, len(g.matrix.rowScale))
	g.failed = g.solver.Update(len(g.matrix.rowScale), &g.matrix) != nil
}

func (g *byMultigrid) solve(dst, r []float64) {
	floats.MulTo(g.rhs, r, g.matrix.rowScale)
	g.cycle(g.solver.Forward(), dst)
	for k, j := range g.matrix.split.states {
		dst[k] /= g.run.Units.Unit(j)
	}
}

func (g *byMultigrid) solveTransposed(dst, r []float64) {
	for k, j := range g.matrix.split.states {
		g.rhs[k] = r[k] / g.run.Units.Unit(j)
	}
	g.cycle(g.solver.Adjoint(), dst)
	floats.Mul(dst, g.matrix.rowScale)
}

func (g *byMultigrid) cycle(h *multigrid.Hierarchy, v []float64) {
	if g.failed {
		vec.Fill(v, math.NaN())
		return
	}
	h.Iterate(v, g.rhs, g.cycles)
	g.run.AddWork(2 * workPerEntry * float64(g.cycles*h.Entries()))
}
