package kkt

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/order"
	"github.com/saddleopt/saddle/internal/private"
	"github.com/saddleopt/saddle/internal/sys/pool"
	"github.com/saddleopt/saddle/internal/sys/sysmem"
	"github.com/saddleopt/saddle/sparse"
)

const (
	defaultPivotTolerance = 0.01 // Duff and Reid 1983
	maxPivotTolerance     = 0.5  // above it, a pivot need not exist
	defaultZeroTolerance  = 1e-12

	maxEntries = 1<<30 - 1 // of the lower triangle, so that both fit an int32

	// Any machine has this many bytes, so a small factor does not ask the system.
	modestMemory = 1 << 27
)

// LDL is the multifrontal factorisation P S A S Pᵀ = L D Lᵀ, in which S
// equilibrates A, P reduces fill and keeps L bounded, and D has 1×1 and 2×2 blocks
// (Duff and Reid 1983). A needs no nonzero diagonal and may be singular.
//
// Factorize replays the pivots of the previous call, checks each for stability,
// and searches only in the fronts where one fails. A replay allocates nothing.
// The bits of a result depend on the matrices since the last Analyze or Reset,
// and not on Threads.
//
// The zero value is ready to use. An LDL serves one goroutine at a time.
type LDL struct {
	// PivotTolerance bounds the entries of L by its reciprocal. A smaller value
	// delays fewer pivots, so it is faster and less accurate. It is at most 0.5,
	// and may change between factorisations. The default is 0.01.
	PivotTolerance float64

	// ZeroTolerance is the size up to which a column of the equilibrated matrix
	// counts as zero when its turn comes. The default is 1e-12.
	ZeroTolerance float64

	// MemoryLimit is the most bytes for the factor and its workspace. The default
	// is GOMEMLIMIT or, on Linux, what the machine or its control group allows.
	MemoryLimit int64

	// Threads is read by Analyze. The default is GOMAXPROCS.
	Threads int

	door
	start, cols []int // the analysed pattern
	tree        *assemblyTree
	mates       []int32 // if the ordering asked for them
	matrix      permuted
	factor      factor
	stats       Stats
}

// Stats describes the work of an [LDL].
type Stats struct {
	// Analyses and Factorizations count calls. Replays counts the factorisations
	// that kept every pivot.
	Analyses, Factorizations, Replays int

	// Nonzeros is the structural nonzeros of L, with its diagonal, in the analysed order.
	Nonzeros int64

	// The rest is predicted by Analyze and brought up to date by Factorize.
	Entries int64   // stored in L and D, with the zeros that make fronts dense
	Flops   float64 // of one factorisation
	Memory  int64   // bytes
	Delayed int     // the times that a pivot was passed on to a later front
}

// Stats returns the counts so far.
func (f *LDL) Stats() Stats { return f.stats }

// Analyze orders the pattern of a by approximate minimum degree or by nested dissection, whichever
// predicts less work, and plans the factorisation. The values are only a hint, of which rows
// need a partner for a pivot. If the factor would pass the memory limit, Analyze returns
// a [*MemoryError] without having reserved the memory.
func (f *LDL) Analyze(a *sparse.Symmetric) error {
	return f.analyze(a, func() []int32 { return mates(a.Lower().Raw()) })
}

func (f *LDL) analyze(a *sparse.Symmetric, findMates func() []int32) error {
	f.door = private.NewDoor(internals{f})
	f.tree, f.factor, f.mates = nil, factor{pool: pool.New(f.Threads)}, nil
	start, cols, _ := a.Lower().Raw()
	if len(cols) > maxEntries {
		return fmt.Errorf("kkt: the matrix has %d entries, and the limit is %d", len(cols), maxEntries)
	}
	f.stats.Analyses++
	elimination, graph := order.Best(order.NewGraph(start, cols), func() []int32 { f.mates = findMates(); return f.mates }, f.factor.pool.Threads())
	// A first, low estimate: the plan of a hopeless factor may not fit either.
	entries, work := elimination.Size()
	if f.stats.Nonzeros = int64(entries); !f.fits(8 * int64(entries)) {
		f.stats.Entries, f.stats.Flops, f.stats.Memory = int64(entries), 2*work, 8*int64(entries)
		return f.tooLarge(f.stats.Memory)
	}
	tree := newAssemblyTree(graph, elimination)
	need := f.plan(tree)
	f.stats.Entries, f.stats.Flops, f.stats.Delayed = need.entries, need.flops, 0
	if f.stats.Memory = need.bytes(); !f.fits(f.stats.Memory) {
		return f.tooLarge(f.stats.Memory)
	}
	f.start, f.cols, f.tree = start, cols, tree
	f.matrix = newPermuted(start, cols, tree.perm)
	return nil
}

// Factorize factorises a and returns its inertia. It calls Analyze first if a
// does not have the analysed pattern. It is an error if a has an entry that is
// not finite, or if delayed pivots take the factor past the memory limit.
func (f *LDL) Factorize(a *sparse.Symmetric) (Inertia, error) {
	f.factor.valid = false
	if !(f.PivotTolerance >= 0 && f.PivotTolerance <= maxPivotTolerance && f.ZeroTolerance >= 0) {
		return Inertia{}, errors.New("kkt: PivotTolerance must be between 0 and 0.5, and ZeroTolerance at least 0")
	}
	start, cols, values := a.Lower().Raw()
	if f.tree == nil || !same(start, f.start) || !same(cols, f.cols) {
		if err := f.Analyze(a); err != nil {
			return Inertia{}, err
		}
	}
	if bad := f.matrix.load(values); bad >= 0 {
		after, _ := slices.BinarySearch(start, bad+1)
		return Inertia{}, fmt.Errorf("kkt: element (%d, %d) is %v", after-1, cols[bad], values[bad])
	}
	f.stats.Factorizations++
	return f.sweep(thresholds{cmp.Or(f.PivotTolerance, defaultPivotTolerance), cmp.Or(f.ZeroTolerance, defaultZeroTolerance)})
}

// Reset forgets the pivots and keeps the analysis and the memory, so that the
// next Factorize gives the bits of a first one.
func (f *LDL) Reset() { f.factor.replayable = false }

func (f *LDL) limit() int64 {
	if f.MemoryLimit > 0 {
		return f.MemoryLimit
	}
	return sysmem.Limit()
}

func (f *LDL) fits(bytes int64) bool {
	return f.MemoryLimit <= 0 && bytes <= modestMemory || bytes <= f.limit()
}

func (f *LDL) tooLarge(bytes int64) error { return &MemoryError{Need: bytes, Limit: f.limit()} }

// same is quick in the usual case that a and b are one slice.
func same(a, b []int) bool {
	return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0] || slices.Equal(a, b))
}
