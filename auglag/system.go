package auglag

import (
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/kkt"
)

// system is the interior method's Newton system, with the slacks eliminated and σ = 1/ρ:
//
//	[ H + Σ + δI   Jᵀ                ] [ dx ]     [ residual(x)                     ]
//	[ J            -σI - (Σs + δI)⁻¹ ] [ dy ] = - [ target + (Σs + δI)⁻¹ residual(s) ]
type system struct {
	*stabilised.System
	problem *scaled
	lowRank *lowRank // nil unless H is a limited-memory matrix

	// Both by v, and set by the caller.
	curvature []float64 // Σ
	residual  []float64

	slackInverse []float64 // (Σs + δ)⁻¹, which is 0 for an equation
	dual         []float64
	sigma        float64
}

func (k *system) allocate(s *scaled, newSolver func() kkt.Solver) {
	k.System, k.problem = stabilised.New(s.run, s.n, s.hessian, s.jacobian, newSolver), s
	k.curvature, k.residual = make([]float64, s.n+s.m), make([]float64, s.n+s.m)
	k.slackInverse, k.dual = make([]float64, s.m), make([]float64, s.m)
}

func (k *system) factorize(delta, sigma float64) (kkt.Inertia, error) {
	s := k.problem
	for i := range s.m {
		if k.slackInverse[i] = 0; !s.fixed(s.n + i) {
			k.slackInverse[i] = 1 / max(k.curvature[s.n+i]+delta, 1e-100)
		}
		k.dual[i] = sigma + k.slackInverse[i]
	}
	k.sigma = sigma
	k.SetDiagonal(k.curvature, delta, k.dual)
	if k.lowRank != nil {
		k.lowRank.solved = false
	}
	return k.Factorize()
}

// solve sets d.v and d.y so that J dx - ds - σ dy = -target, and reports whether they are accurate enough to try.
func (k *system) solve(d *direction, target []float64) bool {
	n := k.problem.n
	for j, r := range k.residual[:n] {
		d.v[j] = -r
	}
	for i, inverse := range k.slackInverse {
		d.y[i] = -target[i] - inverse*k.residual[n+i]
	}
	usable := k.Solve(d.v[:n], d.y)
	if usable && k.lowRank != nil {
		usable = k.lowRank.correct(k.System, d.v[:n], d.y)
	}
	for i, dy := range d.y {
		d.v[n+i] = k.slackInverse[i] * (dy - k.residual[n+i])
	}
	return usable
}
