package precond

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/saddleopt/saddle/internal/linalg/convexify"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/sparse"
)

// Stale is a complete factorisation that is kept for as long as it preconditions well.
// Pick it when a factorisation fits in memory but costs many solves.
type Stale struct {
	// Limit is the number of solves between two updates past which the second factorises anew. The default is 20.
	Limit int

	// Constraints is the number of trailing rows that form a negative definite block, as in a
	// stabilised KKT matrix. The preconditioner is then the Schur complement on the leading rows.
	Constraints int

	// Factor does the work. Its settings may be set before the first Update.
	Factor kkt.LDL

	shift       convexify.Shift
	solves      int
	valid       bool
	saved, work []float64
}

// Update factorises a, unless the last factorisation has served well. An indefinite
// matrix is shifted, which needs its whole diagonal to be stored; its values are put back.
func (p *Stale) Update(a *sparse.Symmetric) error {
	n, used := a.SymmetricDim(), p.solves
	if p.solves = 0; p.valid && len(p.work) == n && used <= cmp.Or(p.Limit, 20) {
		return nil
	}
	start, cols, values := a.Lower().Raw()
	p.valid, p.work, p.saved = false, vec.Resize(p.work, n), append(p.saved[:0], values...)
	defer copy(values, p.saved)
	for delta := 0.0; delta <= convexify.LargestShift; delta = p.shift.After(delta) {
		for i := 0; delta > 0 && i < n-p.Constraints; i++ {
			last := start[i+1] - 1
			if last < start[i] || cols[last] != i {
				return fmt.Errorf("precond: the matrix is not positive definite, and row %d has no diagonal entry to shift", i)
			}
			values[last] = p.saved[last] + delta
		}
		inertia, err := p.Factor.Factorize(a)
		if p.valid = inertia.Positive == n-p.Constraints; err != nil || p.valid {
			p.shift.Accept(delta)
			return err
		}
	}
	return errors.New("precond: no shift makes the matrix positive definite")
}

// Reset makes the next Update factorise as the first did.
func (p *Stale) Reset() {
	p.valid, p.shift = false, convexify.Shift{}
	p.Factor.Reset()
}

// Solve sets dst = M⁻¹ r.
func (p *Stale) Solve(dst, r []float64) {
	p.solves++
	clear(p.work[copy(p.work, r):])
	p.Factor.Solve(p.work, p.work)
	copy(dst, p.work)
}
