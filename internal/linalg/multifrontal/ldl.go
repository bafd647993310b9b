// Package multifrontal factorises sparse symmetric indefinite matrices (Duff and Reid 1983).
// kkt.LDL is its public view, and states the contract in full.
//
// A matrix is given as its lower triangle in compressed sparse rows: row i has the
// ascending columns cols[start[i]:start[i+1]], and the values at the same places.
package multifrontal

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/order"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/sys/pool"
	"github.com/saddleopt/saddle/internal/sys/sysmem"
)

const (
	defaultPivotTolerance = 0.01 // Duff and Reid 1983
	maxPivotTolerance     = 0.5  // above it, a pivot need not exist
	defaultZeroTolerance  = 1e-12

	maxEntries = 1<<30 - 1 // of the lower triangle, so that both fit an int32

	// Any machine has this many bytes, so a small factor does not ask the system.
	modestMemory = 1 << 27

	floatBytes = 8

	// Each stage of the analysis leaves about this much garbage for a row or an entry.
	orderingBytes = 16
)

// Settings are the fields of kkt.LDL, with the same defaults. They may change between calls.
type Settings struct {
	PivotTolerance float64 // bounds the entries of L by its reciprocal
	ZeroTolerance  float64 // the size up to which a column of the equilibrated matrix counts as zero
	MemoryLimit    int64   // bytes
	Threads        int     // read by Analyze

	// Pool takes the place of Threads, unless it is nil.
	Pool *pool.Pool

	// Border lists rows that are not eliminated, and is read by Analyze. The inertia is then that of the others.
	// See Complement and SolveAround.
	Border []int

	// Orderings, unless it is nil, is asked for the ordering first, and told of a new one.
	Orderings *order.Memo

	// Stop is asked during a long analysis or factorisation, from any thread, and ends it with ErrStopped.
	// Once it has said so it must keep to that. It may be nil.
	Stop func() bool

	// MemoryError makes the error for a factor that is too large. Users expect
	// a type from package kkt, which this package cannot import.
	MemoryError func(need, limit int64) error
}

// LDL is the factorisation P S A S Pᵀ = L D Lᵀ, in which S equilibrates A,
// P reduces fill and keeps L bounded, and D has 1×1 and 2×2 blocks.
//
// Factorize replays the pivots of the previous call, checks each for stability,
// and searches only in the fronts where one fails. The zero value is ready to use.
type LDL struct {
	Settings

	start, cols  []int // the analysed pattern
	tree         *assemblyTree
	mates        []int32 // if the ordering asked for them
	matrix       permuted
	factor       factor
	substitution substitution
	stats        Stats
}

// Inertia counts the eigenvalues of a matrix by sign. It converts to kkt.Inertia.
type Inertia struct {
	Positive, Negative, Zero int
}

func (i *Inertia) add(other Inertia) {
	i.Positive += other.Positive
	i.Negative += other.Negative
	i.Zero += other.Zero
}

// Stats describes the work of an [LDL]. It converts to kkt.Stats, which explains the fields.
type Stats struct {
	Analyses, Factorizations, Replays int

	Nonzeros int64
	Entries  int64
	Flops    float64
	Memory   int64
	Delayed  int
}

// Stats returns the counts so far.
func (f *LDL) Stats() Stats { return f.stats }

// Analyze orders the pattern and plans the factorisation, without reserving its memory.
// The values are only a hint, of which rows need a partner for a pivot.
func (f *LDL) Analyze(start, cols []int, values []float64) error {
	return f.analyze(start, cols, func() []int32 { return mates(start, cols, values) })
}

func (f *LDL) analyze(start, cols []int, findMates func() []int32) error {
	f.tree, f.mates = nil, nil
	f.factor = factor{pool: f.Pool}
	if f.Pool == nil {
		f.factor.pool = pool.New(f.Threads)
	}
	if len(cols) > maxEntries {
		return fmt.Errorf("kkt: the matrix has %d entries, and the limit is %d", len(cols), maxEntries)
	}
	f.stats.Analyses++
	orderer := order.Orderer{Threads: f.factor.pool.Threads(), Stop: f.stopFor(len(cols))}
	elimination, graph := f.order(orderer, start, cols, findMates)
	if orderer.Stopped() {
		return ErrStopped
	}

	// Check a low estimate first: if the factor is far too large, even its plan may not fit.
	entries, work := elimination.Size()
	f.stats.Nonzeros = int64(entries)
	if least := floatBytes * int64(entries); !f.fits(least) {
		f.stats.Entries, f.stats.Flops, f.stats.Memory = int64(entries), 2*work, least
		return f.tooLarge(least)
	}

	sysmem.MakeRoom(orderingBytes * int64(len(start)+len(cols)))
	tree := newAssemblyTree(graph, elimination, f.Border)
	if orderer.Stopped() {
		return ErrStopped
	}
	need := f.plan(tree)
	f.stats.Entries, f.stats.Flops, f.stats.Memory = need.entries, need.flops, need.bytes()
	f.stats.Delayed = 0
	if !f.fits(f.stats.Memory) {
		return f.tooLarge(f.stats.Memory)
	}
	f.start, f.cols, f.tree = start, cols, tree
	sysmem.MakeRoom(orderingBytes * int64(len(start)+len(cols)))
	f.substitution = newSubstitution(f)
	f.matrix = newPermuted(start, cols, tree.perm)
	return nil
}

func (f *LDL) order(orderer order.Orderer, start, cols []int, findMates func() []int32) (*order.Tree, *order.Graph) {
	if elimination, graph := f.Orderings.Find(start, cols); elimination != nil {
		return elimination, graph
	}
	elimination, graph := orderer.BestBefore(f.Border, start, cols, func() []int32 {
		f.mates = findMates()
		return f.mates
	})
	if !orderer.Stopped() {
		f.Orderings.Keep(start, cols, elimination, graph)
	}
	return elimination, graph
}

// Factorize factorises the matrix and returns its inertia. It calls Analyze first if
// the pattern is not the analysed one. It is an error if an entry is
// not finite, or if delayed pivots take the factor past the memory limit.
func (f *LDL) Factorize(start, cols []int, values []float64) (Inertia, error) {
	f.factor.valid = false
	if !(f.PivotTolerance >= 0 && f.PivotTolerance <= maxPivotTolerance && f.ZeroTolerance >= 0) {
		return Inertia{}, errors.New("kkt: PivotTolerance must be between 0 and 0.5, and ZeroTolerance at least 0")
	}
	if f.tree == nil || !same(start, f.start) || !same(cols, f.cols) {
		if err := f.Analyze(start, cols, values); err != nil {
			return Inertia{}, err
		}
	}
	if finite := f.matrix.load(f.factor.pool, values, f.factor.replayable); !finite {
		bad := vec.FirstNonFinite(values)
		after, _ := slices.BinarySearch(start, bad+1)
		return Inertia{}, fmt.Errorf("kkt: element (%d, %d) is %v", after-1, cols[bad], values[bad])
	}
	f.stats.Factorizations++
	return f.sweep(thresholds{
		pivot: cmp.Or(f.PivotTolerance, defaultPivotTolerance),
		zero:  cmp.Or(f.ZeroTolerance, defaultZeroTolerance),
	})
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

func (f *LDL) tooLarge(bytes int64) error {
	if f.MemoryError == nil {
		return fmt.Errorf("kkt: the factorisation needs %d bytes, and the limit is %d", bytes, f.limit())
	}
	return f.MemoryError(bytes, f.limit())
}

// same is quick in the usual case that a and b are one slice.
func same(a, b []int) bool {
	return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0] || slices.Equal(a, b))
}
