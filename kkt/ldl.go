package kkt

import (
	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle/internal/linalg/multifrontal"
	"github.com/saddleopt/saddle/sparse"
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

	ldl multifrontal.LDL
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
func (f *LDL) Stats() Stats { return Stats(f.ldl.Stats()) }

// Analyze orders the pattern of a by approximate minimum degree or by nested dissection, whichever
// predicts less work, and plans the factorisation. The values are only a hint, of which rows
// need a partner for a pivot. If the factor would pass the memory limit, Analyze returns
// a [*MemoryError] without having reserved the memory.
func (f *LDL) Analyze(a *sparse.Symmetric) error {
	f.ldl.Settings = f.settings()
	return f.ldl.Analyze(a.Lower().Raw())
}

// Factorize factorises a and returns its inertia. It calls Analyze first if a
// does not have the analysed pattern. It is an error if a has an entry that is
// not finite, or if delayed pivots take the factor past the memory limit.
func (f *LDL) Factorize(a *sparse.Symmetric) (Inertia, error) {
	f.ldl.Settings = f.settings()
	inertia, err := f.ldl.Factorize(a.Lower().Raw())
	return Inertia(inertia), err
}

// Solve sets dst = A⁻¹ b; dst may be b. If A is singular and the system is
// consistent, dst is a solution. Solve panics if the last Factorize failed or a length is wrong.
func (f *LDL) Solve(dst, b []float64) { f.ldl.Solve(dst, b) }

// SolveMany is Solve for each column of b. It reads the factor from memory once
// for 16 columns. An empty dst is resized, and dst may be b.
func (f *LDL) SolveMany(dst *mat.Dense, b mat.Matrix) { f.ldl.SolveMany(dst, b) }

// Reset forgets the pivots and keeps the analysis and the memory, so that the
// next Factorize gives the bits of a first one.
func (f *LDL) Reset() { f.ldl.Reset() }

func (f *LDL) settings() multifrontal.Settings {
	return multifrontal.Settings{
		PivotTolerance: f.PivotTolerance,
		ZeroTolerance:  f.ZeroTolerance,
		MemoryLimit:    f.MemoryLimit,
		Threads:        f.Threads,
		MemoryError:    func(need, limit int64) error { return &MemoryError{Need: need, Limit: limit} },
	}
}
