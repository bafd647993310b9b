package precond

import (
	"fmt"

	"github.com/saddleopt/saddle/internal/linalg/multigrid"
	"github.com/saddleopt/saddle/sparse"
)

// Multigrid is algebraic multigrid by smoothed aggregation (Vaněk, Mandel and Brezina 1996). Pick it for a
// diffusion on any mesh, where the iterations of CG then do not grow with the size. A solve costs about five products,
// and building the coarse levels about fifteen solves. Its bits do not depend on the threads.
type Multigrid struct {
	// Threads limits the threads. It is read by the first Update. The default is GOMAXPROCS.
	Threads int

	hierarchy *multigrid.Hierarchy
	source    multigrid.Symmetric
}

// Update takes the matrix. It keeps the coarse levels of the last one if the change would do them little harm.
func (p *Multigrid) Update(a *sparse.Symmetric) error {
	if p.hierarchy == nil {
		p.hierarchy = multigrid.New(p.Threads)
	}
	p.source.Attach(a.Lower().Raw())
	if err := p.hierarchy.Update(a.SymmetricDim(), &p.source); err != nil {
		return fmt.Errorf("precond: %w", err)
	}
	return nil
}

// Solve sets dst = M⁻¹ r. dst may be r.
func (p *Multigrid) Solve(dst, r []float64) { p.hierarchy.Solve(dst, r) }
