package compact

import (
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

// Preconditioner is the inverse BFGS matrix of some pairs (s, A s).
type Preconditioner struct {
	history       *History
	passes        *vec.Passes
	zero, weights []float64
	dst, r        []float64
	gamma         float64
}

// NewPreconditioner returns the identity of order n, with room for so many pairs.
func NewPreconditioner(n, capacity, threads int, reducer vec.Reducer) *Preconditioner {
	return &Preconditioner{
		history: New(n, capacity, threads, reducer), passes: vec.NewPasses(n, 0, threads, nil),
		zero: make([]float64, n), weights: make([]float64, 2*capacity),
	}
}

// Len returns the order.
func (p *Preconditioner) Len() int { return len(p.zero) }

// Add adds a pair in place of the oldest. One without positive curvature has no effect on Solve.
func (p *Preconditioner) Add(s, y []float64) { p.history.Push(s, p.zero, y, p.zero, nil) }

// Clear forgets the pairs.
func (p *Preconditioner) Clear() { p.history.Clear() }

// Persist visits the pairs.
func (p *Preconditioner) Persist(a *snapshot.Archive) { p.history.Persist(a) }

// Solve sets dst = M⁻¹ r.
func (p *Preconditioner) Solve(dst, r []float64) {
	p.gamma = p.history.Inverse(p.weights, p.history.Dots(r))
	if p.gamma == 0 {
		copy(dst, r)
		return
	}
	p.dst, p.r = dst, r
	p.passes.Run((*combineKernel)(p), 0, 0)
}

type combineKernel Preconditioner

func (k *combineKernel) Pass(c *vec.Chunk) {
	k.history.Subtract(c, k.dst, k.r, k.weights)
	dst := c.Of(k.dst)
	for i := range dst {
		dst[i] *= k.gamma
	}
}
