package block

import (
	"fmt"

	"github.com/saddleopt/saddle/internal/sys/sysmem"
)

// The least bytes that a block takes, and that a solver for it takes: for being there, and for each variable, constraint and nonzero.
const (
	partBytes, partBytesPerEntry     = 3 << 10, 40
	solverBytes, solverBytesPerEntry = 48 << 10, 150
)

// Any machine has this many bytes. A lower MemoryLimit is meant for the factorisations.
const modestMemory = 1 << 27

// budget refuses blocks that cannot fit, while that can still be an error. Go ends a program that runs out of memory.
type budget struct{ used, limit int64 }

func newBudget(limit int64) budget {
	if limit <= 0 {
		limit = sysmem.Limit()
	}
	return budget{limit: max(limit, modestMemory)}
}

func (b *budget) addPart(p *part) error { return b.add(partBytes + partBytesPerEntry*p.entries()) }

func (b *budget) addSolver(p *part) error {
	return b.add(solverBytes + solverBytesPerEntry*p.entries())
}

func (b *budget) add(bytes int64) error {
	b.used += bytes
	if b.used > b.limit {
		return fmt.Errorf("the blocks need more than the memory limit of %d MB; use more processes, or fewer and larger blocks", b.limit>>20)
	}
	return nil
}

func (p *part) entries() int64 {
	n, m := p.e.Dims()
	return int64(n + m + p.jacobian.NNZ() + p.hessian.Lower().NNZ())
}
