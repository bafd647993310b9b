// Package stabilised assembles and solves the system from which every factorising
// method takes its steps, (8.30) of Birgin and Martínez (2014):
//
//	[ H + Σ + δI   Jᵀ ]
//	[ J            -D ]
//
// Its pattern is analysed once. Variables and constraints drop out of it by masks.
package stabilised

import (
	"errors"
	"math"
	"slices"
	"time"

	"github.com/saddleopt/saddle/internal/linalg/multifrontal"
	"github.com/saddleopt/saddle/internal/linalg/refine"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/sys/pool"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/sparse"
)

const (
	// Loose pivots are fast, and refinement shows when they are too loose.
	loosestPivots, tightestPivots = 1e-8, 1e-2
	tighteningFactor              = 100 // so that three steps lead from one to the other

	// A pivot counts as zero only below this, since the regularisations are themselves tiny pivots.
	zeroPivot = 1e-20

	// Backward errors: refinement aims at the first, pivots tighten above the
	// second, and a step is refused above the third.
	refineTo, acceptableError, usableError = 1e-11, 1e-8, 1e-4

	// Far from a solution, refinement aims only at this.
	refineFarTo = 1e-9
)

// System is the matrix with its factorisation. It adds its work to a run's counts and times.
type System struct {
	// Rough makes Solve skip refinement, for a solution that only guides the choice of a step.
	Rough bool

	// Abandonable says that the method can save a checkpoint after a factorisation has been stopped.
	Abandonable bool

	run      *solve.Run
	n, m     int
	hessian  *sparse.Symmetric
	jacobian *sparse.CSR
	solver   kkt.Solver
	refiner  refine.Refiner
	ldl      *multifrontal.LDL // nil if the user brought a solver
	schur    *schur            // nil unless processes share the system

	matrix   *sparse.Symmetric
	analysed bool
	tall     bool
	tooLarge error   // of the analysis, if it refused this pattern
	kept     []int   // the variable of each leading row
	isKept   []bool  // by variable
	held     []bool  // by leading row, if the last Load masked any
	source   []int32 // for each entry, its index in the Hessian or the Jacobian, or -1

	factorised bool // the factors are those of the matrix as it stands, with the present pivot tolerance
	inertia    kkt.Inertia

	diagonal []float64 // of H
	work     []float64
}

// New returns the system of a Hessian and a Jacobian in n variables. Either may be nil, and so may newSolver.
func New(run *solve.Run, n int, hessian *sparse.Symmetric, jacobian *sparse.CSR, newSolver func() kkt.Solver) *System {
	k := &System{run: run, n: n, hessian: hessian, jacobian: jacobian, isKept: make([]bool, n), diagonal: make([]float64, n)}
	if jacobian != nil {
		k.m, _ = jacobian.Dims()
	}
	if hessian == nil {
		k.hessian, _, _ = sparse.AssembleSymmetric(n, &sparse.Pattern{})
	}
	k.refiner.Tolerance, k.refiner.Threads = refineTo, run.Threads
	if newSolver != nil {
		k.solver = newSolver()
	}
	if k.solver != nil {
		return k
	}
	k.ldl = newLDL(run.Threads.Pool, run.Settings.MemoryLimit)
	k.ldl.Stop = k.mustStop
	k.solver = ldlSolver{k.ldl}
	if run.Coupled() {
		k.schur = newSchur(run, k.ldl)
		k.solver, k.refiner.Across = k.schur, k.schur
	}
	return k
}

// Matrix returns the matrix as it was last set.
func (k *System) Matrix() *sparse.Symmetric { return k.matrix }

// Of reports whether the system is that of these matrices.
func (k *System) Of(hessian *sparse.Symmetric, jacobian *sparse.CSR) bool {
	return k.hessian == hessian && k.jacobian == jacobian
}

// Built reports whether there is a pattern.
func (k *System) Built() bool { return k.matrix != nil }

// Build sets the pattern, without the variables that the bounds fix. With no bounds it keeps all.
func (k *System) Build(bounds solve.Limits) {
	unchanged := k.matrix != nil
	for j, was := range k.isKept {
		k.isKept[j] = bounds.Lower == nil || bounds.Lower[j] != bounds.Upper[j]
		unchanged = unchanged && k.isKept[j] == was
	}
	if unchanged {
		return
	}
	defer addTime(&k.run.Times.Analysis, time.Now())
	k.analysed, k.tooLarge = false, nil
	column := slices.Repeat([]int{-1}, k.n)
	k.kept = slices.Grow(k.kept[:0], k.n)
	for j, kept := range k.isKept {
		if kept {
			column[j] = len(k.kept)
			k.kept = append(k.kept, j)
		}
	}
	size := len(k.kept) + k.m
	entries := k.hessian.Lower().NNZ() + size
	if k.m > 0 {
		entries += k.jacobian.NNZ()
	}
	start, cols := make([]int, 1, size+1), make([]int, 0, entries)
	k.source = make([]int32, 0, entries)
	k.work, k.held = make([]float64, size), make([]bool, 0, len(k.kept))
	addRow := func(from *sparse.CSR, i int) {
		fromStart, fromCols, _ := from.Raw()
		row, diagonal := len(start)-1, -1
		for e := fromStart[i]; e < fromStart[i+1]; e++ {
			if c := column[fromCols[e]]; c == row {
				diagonal = e
			} else if c >= 0 {
				cols = append(cols, c)
				k.source = append(k.source, int32(e))
			}
		}
		cols = append(cols, row)
		k.source = append(k.source, int32(diagonal))
		start = append(start, len(cols))
	}
	for _, j := range k.kept {
		addRow(k.hessian.Lower(), j)
	}
	for i := range k.m {
		addRow(k.jacobian, i)
	}
	// Neither can fail: the rows are canonical and end on the diagonal.
	lower, _ := sparse.NewCSR(size, size, start, cols, make([]float64, len(cols)))
	k.matrix, _ = sparse.NewSymmetric(lower)
	if k.schur != nil {
		k.listBorder()
	}
}

// listBorder finds the rows of what the processes have in common.
func (k *System) listBorder() {
	variables, rows := k.run.Common()
	k.ldl.Border = nil
	for row := range k.keptAmong(variables) {
		k.ldl.Border = append(k.ldl.Border, row)
	}
	for i := range rows {
		k.ldl.Border = append(k.ldl.Border, len(k.kept)+i)
	}
}

// keptAmong returns how many of the first variables have a row.
func (k *System) keptAmong(variables int) int {
	count, _ := slices.BinarySearch(k.kept, variables)
	return count
}

// Analyse starts a solve. It analyses the pattern if Build has changed it, and forgets the last solve's pivots.
func (k *System) Analyse() error {
	k.factorised = false
	k.Refine(true)
	if k.ldl != nil {
		k.ldl.Reset()
		k.ldl.PivotTolerance = loosestPivots
	}
	if k.schur != nil {
		k.schur.complement.Reset()
	}
	if k.analysed {
		return nil
	}
	defer addTime(&k.run.Times.Analysis, time.Now())
	if known := k.recallOrdering(); !known {
		k.run.Counts.Analyses++
	}
	k.hint()
	err := k.stopAsInterruption(k.solver.Analyze(k.matrix))
	k.analysed = err == nil
	k.tall = k.schur == nil && isTall(len(k.kept), k.m, k.Flops())
	return err
}

// recallOrdering gives the factorisation the orderings of earlier starts, and reports whether one is for this pattern.
func (k *System) recallOrdering() (known bool) {
	if k.ldl == nil {
		return false
	}
	k.ldl.Orderings = k.run.Orderings()
	start, cols, _ := k.matrix.Lower().Raw()
	tree, _ := k.ldl.Orderings.Find(start, cols)
	return tree != nil
}

// IsTall reports whether the rows of J far outnumber the variables, which end in one large dense front. Each row is then
// a rank-one update of that front. But one whose element of D is too small for a pivot would join it, at a cubic cost.
func (k *System) IsTall() bool { return k.tall }

func isTall(variables, rows int, flops float64) bool {
	const leastFlops, denseShare = 1e7, 0.25 // below the first, no number of rows makes a front that matters
	n := float64(variables)
	return rows >= 2*variables && flops >= max(leastFlops, denseShare*n*n*n/3)
}

// Reserve takes the memory for the factors of an analysed system now, so that a solve which needs no step leaves a later one nothing to allocate.
func (k *System) Reserve() {
	k.refiner.SetMatrix(k.matrix.Lower().Raw())
	if k.ldl != nil {
		k.ldl.Reserve()
	}
}

// hint fills the matrix for the ordering: it has the current Jacobian, and a zero
// diagonal in the constraints' rows, so that each is paired with a variable.
func (k *System) hint() {
	if k.m == 0 {
		return
	}
	ones := k.work[:k.m]
	vec.Fill(ones, 1)
	k.Load(0, ones, nil)
	clear(ones)
	k.SetDiagonal(nil, math.Inf(1), ones)
}

// Flops returns the predicted work of a factorisation, or 0 if that is not known.
func (k *System) Flops() float64 {
	switch {
	case k.schur != nil:
		return k.schur.flops
	case k.ldl != nil:
		return k.ldl.Stats().Flops
	}
	return 0
}

// The costs of the linear algebra, in the unit of [solve.Run.Work].
const factorWorkPerEntry, solveWorkPerEntry, workPerFlop = 10, 5, 1e9 / flopsInASecond

// entries returns those of the matrix and, if they are known, of its factors.
func (k *System) entries() float64 {
	if k.schur != nil {
		return k.schur.entries
	}
	entries := float64(k.matrix.Lower().NNZ())
	if k.ldl != nil {
		entries += float64(k.ldl.Stats().Entries)
	}
	return entries
}

// Factorize factorises the matrix as it was last set.
func (k *System) Factorize() (kkt.Inertia, error) {
	if err := k.run.Poll(); err != nil {
		return kkt.Inertia{}, err
	}
	defer addTime(&k.run.Times.Factorization, time.Now())
	k.run.Counts.Factorizations++
	k.refiner.SetMatrix(k.matrix.Lower().Raw())
	inertia, err := k.solver.Factorize(k.matrix)
	k.factorised, k.inertia = err == nil, inertia
	k.run.AddWork(factorWorkPerEntry*k.entries() + workPerFlop*k.Flops())
	return inertia, k.stopAsInterruption(err)
}

// mustStop ends a long analysis or factorisation at a signal or at the time limit, unless a checkpoint would then be missed.
func (k *System) mustStop() bool {
	return k.run.IsOverdue() && (!k.run.HasUnsavedWork() || k.Abandonable && k.analysed)
}

func (k *System) stopAsInterruption(err error) error {
	if errors.Is(err, multifrontal.ErrStopped) {
		return k.run.Interruption()
	}
	return err
}

// Solve replaces the right-hand side (x, y) by the solution, with zero in the
// variables that were removed. It reports whether that is accurate enough to try.
func (k *System) Solve(x, y []float64) (usable bool) {
	defer addTime(&k.run.Times.Solve, time.Now())
	usable = k.solveInWork(x, y)
	k.copySolution(x, y)
	return usable
}

// SolveAccurately is Solve for a matrix that need not have been factorised yet. It factorises again, with
// tighter pivots, for as long as the solution is inaccurate. If suits rejects the inertia, x and y do not change.
func (k *System) SolveAccurately(x, y []float64, suits func(kkt.Inertia) bool) (usable bool, err error) {
	for {
		if !k.factorised {
			_, err = k.Factorize()
		}
		if err != nil || !suits(k.inertia) {
			return false, err
		}
		began := time.Now()
		usable = k.solveInWork(x, y)
		addTime(&k.run.Times.Solve, began)
		if k.Accurate() || !k.CanTighten() {
			k.copySolution(x, y)
			return usable, nil
		}
		k.Tighten()
	}
}

// Nonsingular suits SolveAccurately to any matrix without a zero pivot.
func Nonsingular(inertia kkt.Inertia) bool { return inertia.Zero == 0 }

// AnyInertia suits SolveAccurately to every matrix.
func AnyInertia(kkt.Inertia) bool { return true }

// solveInWork leaves the solution in work, and the right-hand side as it was.
func (k *System) solveInWork(x, y []float64) (usable bool) {
	k.run.Counts.Solves++
	k.run.AddWork(solveWorkPerEntry * k.entries())
	k.takeRightSide(x, y)
	if k.Rough {
		k.solver.Solve(k.work, k.work)
		return !k.run.Anywhere(!k.run.Threads.AllFinite(k.work))
	}
	k.refiner.Solve((*factors)(k), k.work, k.work)
	return k.Usable()
}

// factors is the system's solver as a [refine.Solver]. To convert one interface to the other would
// allocate in some later step, when the runtime chooses to cache the conversion.
type factors System

func (f *factors) Solve(dst, b []float64) { f.solver.Solve(dst, b) }

// Refine says whether solutions need all the digits that refinement can give, as they do near a solution. That is the default.
func (k *System) Refine(fully bool) {
	k.refiner.Tolerance = refineFarTo
	if fully {
		k.refiner.Tolerance = refineTo
	}
}

// Usable reports whether the last solve was accurate enough to try.
func (k *System) Usable() bool { return k.refiner.BackwardError <= usableError }

// Accurate reports whether the last solve was as accurate as the pivots should allow.
func (k *System) Accurate() bool { return k.refiner.BackwardError <= acceptableError }

// CanTighten reports whether later factorisations could be more stable.
func (k *System) CanTighten() bool { return k.ldl != nil && k.ldl.PivotTolerance < tightestPivots }

// Tighten makes later factorisations more stable, and reports whether it could.
func (k *System) Tighten() bool {
	if !k.CanTighten() {
		return false
	}
	k.factorised = false
	k.ldl.PivotTolerance = min(tighteningFactor*k.ldl.PivotTolerance, tightestPivots)
	return true
}

// Tightest makes later factorisations as stable as they can be.
func (k *System) Tightest() {
	if k.ldl != nil {
		k.factorised = false
		k.ldl.PivotTolerance = tightestPivots
	}
}

func addTime(total *time.Duration, since time.Time) { *total += time.Since(since) }

// Persist visits the pivots of an analysed system. Those of a user's solver are not known.
func (k *System) Persist(a *snapshot.Archive) {
	if k.ldl != nil {
		start, cols, _ := k.matrix.Lower().Raw()
		k.ldl.Persist(a, start, cols)
	}
	if k.schur != nil {
		k.schur.persist(a)
	}
}

func newLDL(threads *pool.Pool, memoryLimit int64) *multifrontal.LDL {
	return &multifrontal.LDL{Settings: multifrontal.Settings{
		ZeroTolerance: zeroPivot,
		Pool:          threads,
		MemoryLimit:   memoryLimit,
		MemoryError:   func(need, limit int64) error { return &kkt.MemoryError{Need: need, Limit: limit} },
	}}
}

// ldlSolver makes a kkt.Solver of the factorisation. A kkt.LDL would hide the pivots from checkpoints.
type ldlSolver struct{ *multifrontal.LDL }

func (s ldlSolver) Analyze(a *sparse.Symmetric) error { return s.LDL.Analyze(a.Lower().Raw()) }

func (s ldlSolver) Factorize(a *sparse.Symmetric) (kkt.Inertia, error) {
	inertia, err := s.LDL.Factorize(a.Lower().Raw())
	return kkt.Inertia(inertia), err
}
