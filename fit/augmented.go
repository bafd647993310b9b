package fit

import (
	"slices"
	"time"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/sparse"
)

const (
	// From this many residuals, those in narrow blocks are eliminated ahead of the factorisation. It would take the
	// same unit pivots itself, but at the cost of a node in the ordering and a front for each.
	condenseFrom = 1000

	// leastFactorDamping keeps the pivots clear of their rounding errors, where the columns have unit norm.
	leastFactorDamping = 1e-12

	// A constraint that holds counts as a residual with this variance, where the others have 1.
	constraintVariance = 1e-10
)

// augmented factorises the system of a damped least-squares problem, in which C is the constraints that hold, if any:
//
//	[ Λ  Jᵀ  Cᵀ ]
//	[ J  -I     ]
//	[ C      -ε ]
type augmented struct {
	system    *stabilised.System
	linear    *linear
	condensed *condensed  // nil if no row is eliminated ahead
	kept      []block     // the other rows
	rows      *sparse.CSR // those, and then C
	ones      []float64
	dual      []float64
	work      []float64

	loaded    bool // rows and condensed have the Jacobian's values
	assembled bool // so has the system, with the damping and the free parameters below
	damping   []float64
	free      []bool
}

func newAugmented(l *linear) (*augmented, error) {
	run := l.run
	m, n := l.jacobian.Dims()
	a := &augmented{linear: l, kept: []block{{0, int32(m)}}, damping: make([]float64, n), free: make([]bool, n)}
	began := time.Now()
	var hessian *sparse.Symmetric
	if m >= condenseFrom {
		a.condense()
		hessian = a.condensed.Symmetric
	}
	a.stack(l.constraints)
	run.Times.Analysis += time.Since(began)

	a.system = stabilised.New(run, n, hessian, a.rows, nil)
	a.system.Build(solve.Limits{})
	if err := a.system.AnalyseWithin(stabilised.ExcessiveFlops); err != nil {
		return nil, err
	}
	return a, nil
}

func (a *augmented) condense() {
	blocks := a.linear.residuals.blocks
	narrow := make([]block, 0, len(blocks))
	a.kept = nil
	for _, b := range blocks {
		if b.isNarrow(a.linear.jacobian) {
			narrow = append(narrow, b)
		} else {
			a.kept = append(a.kept, b)
		}
	}
	a.condensed = newCondensed(a.linear.jacobian, narrow)
}

// stack puts the kept rows above the constraints.
func (a *augmented) stack(constraints *sparse.CSR) {
	start, cols, values := []int{0}, []int(nil), []float64(nil)
	add := func(from *sparse.CSR, b block, variance float64) {
		for i := b.from; i < b.to; i++ {
			rowCols, rowValues := from.Row(int(i))
			cols, values = append(cols, rowCols...), append(values, rowValues...)
			start = append(start, len(cols))
			a.dual = append(a.dual, variance)
		}
	}
	for _, b := range a.kept {
		add(a.linear.jacobian, b, 1)
	}
	if constraints != nil {
		count, _ := constraints.Dims()
		add(constraints, block{0, int32(count)}, constraintVariance)
	}
	a.rows, _ = sparse.NewCSR(len(a.dual), len(a.free), start, cols, values) // the rows are canonical
	a.ones, a.work = make([]float64, len(a.dual)), make([]float64, len(a.dual))
	vec.Fill(a.ones, 1)
}

// forget is called when the Jacobian has new values.
func (a *augmented) forget() { a.loaded, a.assembled = false, false }

// load gives the Jacobian its weights and the scales of its columns.
func (a *augmented) load() {
	l := a.linear
	if a.condensed != nil {
		a.condensed.fill(l.jacobian, l.roots)
		start, cols, values := a.condensed.Lower().Raw()
		for j, inverse := range l.inverse {
			for k := start[j]; k < start[j+1]; k++ {
				values[k] = values[k] * inverse * l.inverse[cols[k]]
			}
		}
	}
	start, cols, values := l.jacobian.Raw()
	dst, at := a.rows.Values(), 0
	for _, b := range a.kept {
		for i := b.from; i < b.to; i++ {
			for k := start[i]; k < start[i+1]; k++ {
				dst[at] = l.roots[i] * values[k] * l.inverse[cols[k]]
				at++
			}
		}
	}
	a.loaded = true
}

// assemble sets the matrix, unless that is unchanged and so keeps its factors. It reports whether it has the damping that was asked for, and not more.
func (a *augmented) assemble(damping []float64, free []bool) (exact bool) {
	exact = true
	unchanged := a.assembled && slices.Equal(free, a.free)
	for j, asked := range damping {
		raised := max(asked, leastFactorDamping)
		exact = exact && raised == asked
		unchanged = unchanged && raised == a.damping[j]
		a.damping[j] = raised
	}
	if unchanged {
		return exact
	}
	if !a.loaded {
		a.load()
	}
	copy(a.free, free)
	if !slices.Contains(free, false) {
		free = nil
	}
	a.system.Load(1, a.ones, free)
	a.system.SetDiagonal(a.damping, 0, a.dual)
	a.assembled = true
	return exact
}

// solveAccurately is Solve, after finding pivots that suit b.
func (a *augmented) solveAccurately(dst, b []float64) error {
	copy(dst, b)
	clear(a.work)
	_, err := a.system.SolveAccurately(dst, a.work, stabilised.AnyInertia)
	return err
}

// Solve sets dst = (JᵀJ + CᵀC/ε + Λ)⁻¹ b. It implements [sparse.Preconditioner].
func (a *augmented) Solve(dst, b []float64) {
	copy(dst, b)
	clear(a.work)
	a.system.Solve(dst, a.work)
}
