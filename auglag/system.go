package auglag

import (
	"slices"
	"time"

	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/sparse"
)

const (
	// Loose pivots are fast, and refinement shows when they are too loose.
	loosestPivots, tightestPivots = 1e-8, 1e-2

	zeroPivot = 1e-20

	// Backward errors: refinement aims at the first, pivots tighten above the second, and a step is refused above the third.
	refineTo, acceptableError, usableError = 1e-11, 1e-8, 1e-4
)

// system is the stabilised Newton system, with the slacks eliminated and σ = 1/ρ:
//
//	[ H + Σ + δI   Jᵀ                ] [ dx ]     [ residual(x)                    ]
//	[ J            -σI - (Σs + δI)⁻¹ ] [ dy ] = - [ target + (Σs + δI)⁻¹ residual(s) ]
//
// Its pattern depends only on which variables are fixed.
type system struct {
	*scaled
	solver kkt.Refiner
	ldl    *kkt.LDL // nil if the user brought a solver

	matrix *sparse.Symmetric
	free   []int   // the variable of each leading row
	isFree []bool  // by variable
	source []int32 // for each entry, its index in the Hessian or the Jacobian, or -1

	// Both by v, and set by the caller.
	curvature []float64 // Σ
	residual  []float64

	diagonal     []float64 // of H
	delta, sigma float64
	work         []float64
}

func (k *system) allocate(s *scaled, newSolver func() kkt.Solver) {
	k.scaled, k.isFree = s, make([]bool, s.n)
	k.curvature, k.residual, k.diagonal = make([]float64, s.n+s.m), make([]float64, s.n+s.m), make([]float64, s.n)
	k.solver.Tolerance = refineTo
	if newSolver != nil {
		k.solver.Solver = newSolver()
		return
	}
	k.ldl = &kkt.LDL{ZeroTolerance: zeroPivot, Threads: s.run.Settings.Threads, MemoryLimit: s.run.Settings.MemoryLimit}
	k.solver.Solver = k.ldl
}

// analyse builds the pattern, unless the same variables are fixed as in the last solve.
func (k *system) analyse() error {
	if k.ldl != nil {
		k.ldl.Reset()
		k.ldl.PivotTolerance = loosestPivots
	}
	unchanged := k.matrix != nil
	for j := range k.isFree {
		unchanged = unchanged && k.isFree[j] != k.fixed(j)
		k.isFree[j] = !k.fixed(j)
	}
	if unchanged {
		return nil
	}
	defer addTime(&k.run.Times.Analysis, time.Now())
	k.run.Counts.Analyses++
	k.matrix = nil
	matrix, err := k.pattern()
	if err == nil {
		err = k.solver.Analyze(matrix)
	}
	if err == nil {
		k.matrix = matrix
	}
	return err
}

func (k *system) pattern() (*sparse.Symmetric, error) {
	column := slices.Repeat([]int{-1}, k.n)
	k.free = k.free[:0]
	for j, free := range k.isFree {
		if free {
			column[j], k.free = len(k.free), append(k.free, j)
		}
	}
	size := len(k.free) + k.m
	entries := k.hessian.Lower().NNZ() + k.jacobian.NNZ() + size
	start, cols := make([]int, 1, size+1), make([]int, 0, entries)
	k.source, k.work = make([]int32, 0, entries), make([]float64, size)
	addRow := func(from *sparse.CSR, i int) {
		fromStart, fromCols, _ := from.Raw()
		row, diagonal := len(start)-1, -1
		for e := fromStart[i]; e < fromStart[i+1]; e++ {
			if c := column[fromCols[e]]; c == row {
				diagonal = e
			} else if c >= 0 {
				cols, k.source = append(cols, c), append(k.source, int32(e))
			}
		}
		cols, k.source = append(cols, row), append(k.source, int32(diagonal))
		start = append(start, len(cols))
	}
	for _, j := range k.free {
		addRow(k.hessian.Lower(), j)
	}
	for i := range k.m {
		addRow(k.jacobian, i)
	}
	lower, err := sparse.NewCSR(size, size, start, cols, make([]float64, len(cols)))
	if err != nil {
		return nil, err
	}
	return sparse.NewSymmetric(lower)
}

// load copies the Jacobian, and the Hessian times the given weight. With the weight 0 the Hessian is not read.
func (k *system) load(weight float64) {
	start, _, values := k.matrix.Lower().Raw()
	hessian, jacobian, free := k.hessian.Lower().Values(), k.jacobian.Values(), len(k.free)
	for e, from := range k.source[:start[free]] {
		if values[e] = 0; from >= 0 && weight != 0 {
			values[e] = weight * hessian[from]
		}
	}
	for row := range free {
		k.diagonal[row] = values[start[row+1]-1]
	}
	for i, scale := range k.rowScale {
		for e := start[free+i]; e < start[free+i+1]-1; e++ {
			values[e] = scale * jacobian[k.source[e]]
		}
	}
}

// slackInverse returns (Σs + δ)⁻¹ for a constraint, which is 0 for an equation.
func (k *system) slackInverse(i int) float64 {
	if k.fixed(k.n + i) {
		return 0
	}
	return 1 / max(k.curvature[k.n+i]+k.delta, 1e-100)
}

// factorize sets the diagonal and factorises.
func (k *system) factorize(delta, sigma float64) (kkt.Inertia, error) {
	defer addTime(&k.run.Times.Factorization, time.Now())
	k.run.Counts.Factorizations++
	k.delta, k.sigma = delta, sigma
	start, _, values := k.matrix.Lower().Raw()
	for row, j := range k.free {
		values[start[row+1]-1] = min(k.diagonal[row]+k.curvature[j]+delta, 1e300)
	}
	for i := range k.m {
		values[start[len(k.free)+i+1]-1] = -sigma - k.slackInverse(i)
	}
	return k.solver.Factorize(k.matrix)
}

// solve sets d.v and d.y so that J dx - ds - σ dy = -target, and reports whether they are accurate enough to try.
func (k *system) solve(d *direction, target []float64) bool {
	defer addTime(&k.run.Times.Solve, time.Now())
	k.run.Counts.Solves++
	x, y := k.work[:len(k.free)], k.work[len(k.free):]
	for row, j := range k.free {
		x[row] = -k.residual[j]
	}
	for i := range y {
		y[i] = -target[i] - k.slackInverse(i)*k.residual[k.n+i]
	}
	k.solver.Solve(k.work, k.work)
	clear(d.v[:k.n])
	for row, j := range k.free {
		d.v[j] = x[row]
	}
	for i, dy := range y {
		d.y[i], d.v[k.n+i] = dy, k.slackInverse(i)*(dy-k.residual[k.n+i])
	}
	return k.solver.BackwardError() <= usableError
}

func (k *system) accurate() bool { return k.solver.BackwardError() <= acceptableError }

// tighten makes later factorisations more stable, and reports whether it could.
func (k *system) tighten() bool {
	if k.ldl == nil || k.ldl.PivotTolerance >= tightestPivots {
		return false
	}
	k.ldl.PivotTolerance = min(100*k.ldl.PivotTolerance, tightestPivots)
	return true
}

func addTime(total *time.Duration, since time.Time) { *total += time.Since(since) }
