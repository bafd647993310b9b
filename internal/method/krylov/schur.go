package krylov

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/sparse"
)

const (
	// Without a matrix, the diagonal of the Schur complement comes from so many products.
	// Chance then moves it by up to about pivotSpread, so only a larger difference between rows is believed.
	pivotProbes, pivotSpread = 6, 8

	// Conjugate gradients on the Schur complement take at most so many iterations. Rounding makes them more than one a row.
	schurIterations, iterationsPerRow = 10_000, 10
)

var schurTolerance = 1e-3

// pivots is the diagonal of the Schur complement S = J W⁻¹ Jᵀ + D, for the diagonal of W.
type pivots struct {
	*curvature
	inverse []float64 // of that of S
	own     []float64 // that of J W⁻¹ Jᵀ
	byRow   []float64
}

func (p *pivots) allocate(c *curvature) {
	p.curvature = c
	p.inverse, p.own, p.byRow = make([]float64, c.m), make([]float64, c.m), make([]float64, c.m)
}

// measure sets own. It follows the curvature's prepare.
func (p *pivots) measure() {
	clear(p.own)
	weights := p.curvature.inverse
	if jacobian := p.jacobian(); jacobian != nil {
		for i := range p.own {
			cols, values := jacobian.Row(i)
			for k, j := range cols {
				p.own[i] += values[k] * values[k] * weights[j]
			}
		}
		return
	}
	if few := p.m <= pivotProbes && !p.run.Spread(); few {
		for i := range p.own {
			clear(p.byRow)
			p.byRow[i] = 1
			p.transposeTimes(p.product, p.byRow)
			p.own[i] = floats.Dot(floats.MulTo(p.probe, p.product, weights), p.product)
		}
		return
	}
	for seed := range pivotProbes {
		vec.Scramble(p.probe, uint64(seed))
		for j, weight := range weights {
			p.probe[j] *= math.Sqrt(weight)
		}
		p.jacobianTimes(p.byRow, p.probe)
		for i, v := range p.byRow {
			p.own[i] += v * v / pivotProbes
		}
	}
	typical := p.typical(p.own)
	for i, pivot := range p.own {
		p.own[i] = vec.Clip(typical, pivot/pivotSpread, pivot*pivotSpread)
	}
}

// prepare adds D.
func (p *pivots) prepare() {
	for i, pivot := range p.own {
		p.inverse[i] = 1 / cmp.Or(pivot+p.dual[i], 1)
	}
}

// schur is the preconditioner for a problem of which nothing more is known. It solves the system with a simpler W, by conjugate
// gradients on the Schur complement. Its directions keep to the constraints (Keller, Gould and Wathen 2000).
type schur struct {
	*pivots
	states      *states
	matching    matching
	cg          sparse.CG
	rhs, scaled []float64
}

func newSchur(p *pivots, states *states) *schur {
	return &schur{pivots: p, states: states, cg: p.newCG(), rhs: make([]float64, p.m), scaled: make([]float64, p.n)}
}

func (s *schur) prepare() {
	s.pivots.measure()
	s.pivots.prepare()
	s.cg.Precond = (*schurPrecond)(s)
	if s.states.coarsened {
		s.matching.pivots, s.matching.split, s.matching.solver = s.pivots, &s.states.split, s.states.multigrid
		s.matching.prepare()
		s.cg.Precond = &s.matching
	}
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
	s.curvature.Solve(dx, r[:s.n])
	if s.model.Rows > 0 {
		s.jacobianTimes(s.rhs, dx)
		floats.Sub(s.rhs, r[s.n:])
		s.cg.Tolerance = schurTolerance
		s.run.Counts.KrylovIterations += s.cg.Solve(dy, (*complement)(s), s.rhs).Iterations
		s.transposeTimes(s.scaled, dy)
		floats.SubTo(s.scaled, r[:s.n], s.scaled)
		s.curvature.Solve(dx, s.scaled)
	}
	s.system.apply(d.q, d.z)
}

// weigh lets the start's solve say how much more a violation costs than the diagonal suggests.
func (s *schur) weigh(weight []float64, d direction, _ []float64, _ float64) (applied bool) {
	plain := s.dot(floats.MulTo(s.byRow, s.rhs, s.pivots.inverse), s.rhs)
	cost := s.dot(d.z[s.n:], s.rhs) / cmp.Or(plain, 1)
	copy(weight, s.curvature.inverse)
	floats.ScaleTo(weight[s.n:], max(1, cost), s.pivots.inverse)
	return false
}

// complement is J W⁻¹ Jᵀ + D.
type complement schur

func (s *complement) Dims() (r, c int)            { return s.m, s.m }
func (s *complement) ApplyTrans(dst, v []float64) { s.Apply(dst, v) }

func (s *complement) Apply(dst, v []float64) {
	s.transposeTimes(s.byColumn, v)
	s.curvature.Solve(s.scaled, s.byColumn)
	s.jacobianTimes(dst, s.scaled)
	for i, d := range s.dual {
		dst[i] += d * v[i]
	}
}

// schurPrecond is the inner product of the multipliers if the user has given one that is not diagonal, and otherwise the diagonal of S.
type schurPrecond schur

func (s *schurPrecond) Solve(dst, r []float64) {
	metric := s.run.ConsMetric()
	if metric == nil {
		floats.MulTo(dst, s.pivots.inverse, r)
		return
	}
	metric.Solve(dst, r)
	zeroAt(dst, s.masked)
}
