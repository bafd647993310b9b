package precond

import (
	"cmp"

	"github.com/saddleopt/saddle/internal/linalg/compact"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/sparse"
)

const defaultPairs = 8

// LBFGS is the limited-memory BFGS matrix of some pairs (s, A s). It needs no matrix,
// and pays when one system follows another that is like it. The fields are read by the first Add of each size.
type LBFGS struct {
	// Memory is the number of pairs, at most 200. The default is 8.
	Memory int

	// Reducer spreads the vectors over processes. The default is none.
	Reducer sparse.Reducer

	// Threads limits the threads. The default is GOMAXPROCS.
	Threads int

	history       *compact.History
	passes        *vec.Passes
	zero, weights []float64
	dst, r        []float64
	gamma         float64
}

// Add adds a pair in place of the oldest. One without positive curvature has no effect on Solve.
func (p *LBFGS) Add(s, y []float64) {
	if p.history == nil || len(p.zero) != len(s) {
		memory := min(max(cmp.Or(p.Memory, defaultPairs), 1), compact.MaxPairs)
		p.history = compact.New(len(s), memory, p.Threads, p.Reducer)
		p.passes = vec.NewPasses(len(s), 0, p.Threads, nil)
		p.zero, p.weights = make([]float64, len(s)), make([]float64, 2*memory)
	}
	p.history.Push(s, p.zero, y, p.zero, nil)
}

// Clear forgets the pairs, which leaves the identity.
func (p *LBFGS) Clear() {
	if p.history != nil {
		p.history.Clear()
	}
}

// Solve sets dst = M⁻¹ r.
func (p *LBFGS) Solve(dst, r []float64) {
	p.gamma = 0
	if p.history != nil {
		p.gamma = p.history.Inverse(p.weights, p.history.Dots(r))
	}
	if p.gamma == 0 {
		copy(dst, r)
		return
	}
	p.dst, p.r = dst, r
	p.passes.Run((*combineKernel)(p), 0, 0)
}

type combineKernel LBFGS

func (k *combineKernel) Pass(c *vec.Chunk) {
	k.history.Subtract(c, k.dst, k.r, k.weights)
	dst := c.Of(k.dst)
	for i := range dst {
		dst[i] *= k.gamma
	}
}
