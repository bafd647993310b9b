package precond

import (
	"cmp"

	"github.com/saddleopt/saddle/internal/linalg/compact"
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

	pairs *compact.Preconditioner // nil until the first is added
}

// Add adds a pair in place of the oldest. One without positive curvature has no effect on Solve.
func (p *LBFGS) Add(s, y []float64) {
	if p.pairs == nil || p.pairs.Len() != len(s) {
		memory := min(max(cmp.Or(p.Memory, defaultPairs), 1), compact.MaxPairs)
		p.pairs = compact.NewPreconditioner(len(s), memory, p.Threads, p.Reducer)
	}
	p.pairs.Add(s, y)
}

// Clear forgets the pairs, which leaves the identity.
func (p *LBFGS) Clear() {
	if p.pairs != nil {
		p.pairs.Clear()
	}
}

// Solve sets dst = M⁻¹ r.
func (p *LBFGS) Solve(dst, r []float64) {
	if p.pairs == nil {
		copy(dst, r)
		return
	}
	p.pairs.Solve(dst, r)
}
