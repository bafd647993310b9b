package krylov

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/sparse"
)

const (
	// Conjugate gradients on the Schur complement take at most so many iterations. Rounding makes them more than one a row.
	schurIterations, iterationsPerRow = 10_000, 10

	// They end at this residual. With 1e-3, CUTEst takes a tenth fewer products and has twice the failures.
	schurTolerance = 1e-4
)

// schur is the preconditioner for a problem of which nothing more is known. It solves the system with a simpler W, by conjugate
// gradients on the Schur complement. Its directions keep to the constraints (Keller, Gould and Wathen 2000).
type schur struct {
	*pivots
	states      *states
	matching    matching
	cg          sparse.CG
	inner       sparse.Preconditioner // of S itself, if there is one better than its diagonal
	rhs, scaled []float64

	// The rows are multiplied by these, which take the diagonal of S to 1. Slack inequalities would otherwise be all that the residual shows.
	factors []float64

	cost float64 // rᵀS⁻¹r of the last right-hand side, on this process
}

func newSchur(p *pivots, states *states) *schur {
	return &schur{pivots: p, states: states, cg: p.newCG(), rhs: make([]float64, p.m), factors: make([]float64, p.m), scaled: make([]float64, p.n)}
}

func (s *schur) prepare() {
	s.pivots.measure()
	s.pivots.prepare()
	for i, inverse := range s.pivots.inverse {
		s.factors[i] = math.Sqrt(inverse)
	}
	s.cg.Precond = (*schurPrecond)(s)
	switch metric := s.run.ConsMetric(); {
	case s.states.coarsened:
		s.matching.pivots, s.matching.split, s.matching.solver = s.pivots, &s.states.split, s.states.multigrid
		s.matching.prepare()
		s.inner = &s.matching
	case metric != nil:
		s.inner = metric
	default:
		s.cg.Precond = nil
	}
	s.cg.Tolerance = schurTolerance
	s.cg.MaxIterations = min(iterationsPerRow*(s.model.Rows+1), schurIterations)
}

// start solves the whole system if that can hide no negative curvature, and otherwise only meets the constraints.
func (s *schur) start(d direction, rhs []float64) {
	if s.isConvex {
		s.apply(d, rhs)
		return
	}
	clear(d.q[:s.n])
	copy(d.q[s.n:], rhs[s.n:])
	s.apply(d, d.q)
}

func (s *schur) apply(d direction, r []float64) {
	dx, dy := d.z[:s.n], d.z[s.n:]
	top, bottom := d.q[:s.n], d.q[s.n:]
	s.curvature.Solve(dx, r[:s.n])
	if s.model.Rows == 0 {
		s.curvatureTimes(top, dx)
		return
	}
	s.jacobianTimes(s.rhs, dx)
	floats.Sub(s.rhs, r[s.n:])
	floats.Mul(s.rhs, s.factors)
	s.run.Counts.KrylovIterations += s.cg.Solve(dy, (*complement)(s), s.rhs).Iterations
	s.cost = floats.Dot(dy, s.rhs)
	floats.Mul(dy, s.factors)
	s.transposeTimes(s.byColumn, dy)
	s.curvature.Solve(dx, floats.SubTo(s.scaled, r[:s.n], s.byColumn))
	s.curvatureTimes(top, dx)
	floats.Add(top, s.byColumn)
	s.rowsOf(bottom, dx, dy)
}

// weigh lets the start's solve say how much more a violation costs than the diagonal suggests.
func (s *schur) weigh(weight []float64, _ direction, _ []float64, _ float64) (applied bool) {
	cost := s.run.Sum(s.cost) / cmp.Or(s.dot(s.rhs, s.rhs), 1)
	copy(weight, s.curvature.inverse)
	floats.ScaleTo(weight[s.n:], max(1, cost), s.pivots.inverse)
	return false
}

// complement is S, with its rows and columns scaled.
type complement schur

func (s *complement) Dims() (r, c int)            { return s.m, s.m }
func (s *complement) ApplyTrans(dst, v []float64) { s.Apply(dst, v) }

func (s *complement) Apply(dst, v []float64) {
	y := floats.MulTo(s.byRow, v, s.factors)
	s.transposeTimes(s.byColumn, y)
	s.curvature.Solve(s.scaled, s.byColumn)
	s.jacobianTimes(dst, s.scaled)
	for i, d := range s.dual {
		dst[i] = s.factors[i] * (dst[i] + d*y[i])
	}
}

// schurPrecond is the inner preconditioner, scaled likewise.
type schurPrecond schur

func (s *schurPrecond) Solve(dst, r []float64) {
	s.inner.Solve(dst, floats.DivTo(s.byRow, r, s.factors))
	floats.Div(dst, s.factors)
	zeroAt(dst, s.masked)
}
