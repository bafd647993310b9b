package krylov

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/kkt"
)

// absent is the curvature that holds a fixed variable, and the element of D that frees a masked row.
const absent = 1e30

// given is the user's preconditioner of the whole system.
type given struct {
	*pivots
	told            kkt.System
	diagonal, zeros []float64
}

func (g *given) prepare() {
	g.pivots.measure()
	g.pivots.prepare()
	g.diagonal = append(append(g.diagonal[:0], g.system.curvature[:g.n]...), g.dual...)
	for _, j := range g.fixed {
		g.diagonal[j] = absent
	}
	for _, i := range g.masked {
		g.diagonal[g.n+i] = absent
	}
	g.told = kkt.System{
		X: g.model.At.X, Y: g.model.At.Y, ObjectiveWeight: g.run.Sense() * g.model.ObjectiveWeight,
		Curvature: g.diagonal[:g.n], Delta: g.delta, Dual: g.diagonal[g.n:], Changed: true,
	}
	if !g.curved {
		g.zeros = vec.Resize(g.zeros, g.m)
		g.told.Y, g.told.ObjectiveWeight = g.zeros, 0
	}
}

func (g *given) start(d direction, _ []float64) {
	clear(d.z)
	clear(d.q)
}

// weigh asks the preconditioner what a smooth violation costs. On a mesh that is far more than the diagonal suggests.
func (g *given) weigh(weight []float64, d direction, _ []float64, _ float64) (applied bool) {
	clear(d.q[:g.n])
	for i, inverse := range g.pivots.inverse {
		d.q[g.n+i] = 1 / math.Sqrt(inverse)
	}
	g.confine(d.q)
	g.precondition(d.z, d.q)
	cost := math.Abs(g.dot(d.z, d.q)) / float64(max(1, g.model.Rows))
	copy(weight, g.curvature.inverse)
	floats.ScaleTo(weight[g.n:], max(1, cost), g.pivots.inverse)
	return false
}

func (g *given) apply(d direction, residual []float64) {
	g.precondition(d.z, residual)
	g.system.apply(d.q, d.z)
}

func (g *given) precondition(z, r []float64) {
	copy(z, r)
	g.run.KKTPrecond(z[:g.n], z[g.n:], &g.told)
	g.told.Changed = false
	g.confine(z)
}
