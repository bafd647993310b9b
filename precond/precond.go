// Package precond has preconditioners for sparse.CG and sparse.MINRES.
//
// Each is a sparse.Preconditioner once it has been given its data, and is positive
// definite whatever that data is. Each keeps its memory from one update to the next.
// A truncated Newton method picks one by its [Kind] and updates it by itself.
package precond

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// Kind names a preconditioner.
type Kind int

const (
	// KindAuto is the problem's Precond if it has one, and otherwise the best that the problem allows: see docs/methods.md.
	KindAuto Kind = iota
	// KindNone is the identity.
	KindNone
	// KindDiagonal is Diagonal. It needs a Hessian matrix or the Jacobian of a penalty.
	KindDiagonal
	// KindSpectral is Spectral.
	KindSpectral
	// KindLBFGS is LBFGS, on pairs that are sampled from the previous CG solve (Morales and Nocedal 2000).
	KindLBFGS
	// KindIncompleteCholesky is IncompleteCholesky. It needs a Hessian matrix.
	KindIncompleteCholesky
	// KindStale is Stale. It needs a Hessian matrix.
	KindStale
	// KindMultigrid is Multigrid. It needs a Hessian matrix.
	KindMultigrid
)

// Func makes a preconditioner of a function that sets dst = M⁻¹ r.
type Func func(dst, r []float64)

// Solve calls f.
func (f Func) Solve(dst, r []float64) { f(dst, r) }

// Diagonal is Jacobi's preconditioner. It mends variables of unlike scales, and nothing else.
type Diagonal struct {
	inverse []float64
}

// Update takes the matrix's diagonal. Signs are dropped, and a zero counts as one.
func (p *Diagonal) Update(diagonal []float64) {
	p.inverse = vec.Resize(p.inverse, len(diagonal))
	for i, d := range diagonal {
		p.inverse[i] = 1 / usable(d)
	}
}

// Between these sizes, the square of a diagonal entry and that of its reciprocal neither overflow nor underflow.
const smallestDiagonal, largestDiagonal = 1e-150, 1e150

// usable returns the size of a diagonal entry, or 1 if that is too extreme to scale by.
func usable(diagonal float64) float64 {
	if size := math.Abs(diagonal); size > smallestDiagonal && size < largestDiagonal {
		return size
	}
	return 1
}

// Solve sets dst = M⁻¹ r.
func (p *Diagonal) Solve(dst, r []float64) {
	for i, inverse := range p.inverse {
		dst[i] = inverse * r[i]
	}
}
