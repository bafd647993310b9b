package interior

import (
	"fmt"

	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/kkt"
)

// leastCurvatureOfSlack keeps the inverse finite for a slack that is far from its bounds.
const leastCurvatureOfSlack = 1e-100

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
	rowDiagonal  []float64
	sigma        float64
}

func newSystem(s *scaled, options Options) system {
	k := system{
		System: stabilised.New(s.run, s.n, s.hessian, s.jacobian, options.NewKKT), problem: s,
		curvature: make([]float64, s.n+s.m), residual: make([]float64, s.n+s.m),
		slackInverse: make([]float64, s.m), rowDiagonal: make([]float64, s.m),
	}
	if options.Memory > 0 {
		k.lowRank = newLowRank(s, options.Memory)
	}
	return k
}

// analyse starts a solve. It refuses a factorisation of more than maxFlops, unless that is 0.
func (k *system) analyse(maxFlops float64) error {
	k.Build(k.problem.run.Bounds)
	if err := k.Analyse(); err != nil {
		return err
	}
	if flops := k.Flops(); maxFlops > 0 && flops > maxFlops {
		return fmt.Errorf("%w: %.2g flops, and the limit is %.2g", stabilised.ErrTooDense, flops, maxFlops)
	}
	if k.lowRank != nil {
		k.lowRank.reset()
	}
	return nil
}

func (k *system) factorize(delta, sigma float64) (kkt.Inertia, error) {
	s := k.problem
	for i := range s.m {
		k.slackInverse[i] = 0
		if !s.fixed(s.n + i) {
			k.slackInverse[i] = 1 / max(k.curvature[s.n+i]+delta, leastCurvatureOfSlack)
		}
		k.rowDiagonal[i] = sigma + k.slackInverse[i]
	}
	k.sigma = sigma
	k.SetDiagonal(k.curvature, delta, k.rowDiagonal)
	if k.lowRank != nil {
		k.lowRank.solved = false
	}
	return k.Factorize()
}

// solve sets d.v and d.y so that J dx - ds - σ dy = -target, and reports whether they are accurate enough to try.
func (k *system) solve(d *direction, target []float64) bool {
	n := k.problem.n
	d.sigma = k.sigma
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
