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

const defaultSolveLimit = 20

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
	p.solves = 0
	if p.valid && len(p.work) == n && used <= cmp.Or(p.Limit, defaultSolveLimit) {
		return nil
	}
	values := a.Lower().Values()
	p.valid = false
	p.work = vec.Resize(p.work, n)
	p.saved = append(p.saved[:0], values...)
	defer copy(values, p.saved)
	for delta := 0.0; delta <= convexify.LargestShift; delta = p.shift.After(delta) {
		if delta > 0 {
			if err := p.shiftDiagonal(a, delta); err != nil {
				return err
			}
		}
		inertia, err := p.Factor.Factorize(a)
		p.valid = inertia.Positive == n-p.Constraints
		if err != nil || p.valid {
			p.shift.Accept(delta)
			return err
		}
	}
	return errors.New("precond: no shift makes the matrix positive definite")
}

// shiftDiagonal sets the diagonal of the leading rows to its saved values plus delta.
func (p *Stale) shiftDiagonal(a *sparse.Symmetric, delta float64) error {
	start, cols, values := a.Lower().Raw()
	for i := range a.SymmetricDim() - p.Constraints {
		last := start[i+1] - 1
		if last < start[i] || cols[last] != i {
			return fmt.Errorf("precond: the matrix is not positive definite, and row %d has no diagonal entry to shift", i)
		}
		values[last] = p.saved[last] + delta
	}
	return nil
}

// Reset makes the next Update factorise as the first did.
func (p *Stale) Reset() {
	p.valid = false
	p.shift = convexify.Shift{}
	p.Factor.Reset()
}

// Solve sets dst = M⁻¹ r.
func (p *Stale) Solve(dst, r []float64) {
	p.solves++
	copied := copy(p.work, r)
	clear(p.work[copied:])
	p.Factor.Solve(p.work, p.work)
	copy(dst, p.work)
}
