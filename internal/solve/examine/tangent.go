package examine

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/bordered"
	"github.com/saddleopt/saddle/internal/linalg/order"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/sparse"
)

const (
	// An equation gives way by this share of the least that its pivot can be, so that dependent ones can be factorised.
	equationGive = 1e-13

	// The matrix is quasi-definite, so any pivot serves that is not zero, and the metric has tiny ones. Delaying them could make the factor dense.
	leastPivot = 1e-30

	// A factorisation of more flops is left for conjugate gradients. It would take seconds.
	affordableFlops = 1e11

	// A stable solution has a backward error of some roundings. One past this shows that the system needs pivoting.
	borderError = 1e-12

	// Conjugate gradients end at this residual, or after so many iterations. A step that is not
	// quite along the constraints seems to gain more than it does, so the estimate is then too high.
	tangentTolerance, tangentIterations = 1e-8, 20
)

// tangent finds steps along the linearised constraints, in a diagonal metric D:
//
//	[ D   Jᵀ ] [ d ]   [ a ]
//	[ J  -E  ] [ λ ] = [ b ]
//
// E is an inequality's distance from its limit over its multiplier, as in an interior method. An infinite D holds
// a variable, and an infinite E frees a row. The system is factorised if there is a matrix, and otherwise left to conjugate gradients.
// A few dense rows need no sparse factor, unless the solution without it is inaccurate.
type tangent struct {
	*meter
	resources Resources

	at         *eval.Point
	diagonal   []float64 // D
	give       []float64 // E
	restricted bool      // some row is not free
	inexact    bool      // conjugate gradients have fallen short since the metric was set

	matrix     *sparse.Symmetric
	position   []int // in it, of D, E and then the Jacobian's entries
	ldl        kkt.LDL
	refiner    kkt.Refiner
	tooLarge   bool
	factorised bool
	rhs        []float64

	border                *bordered.System // nil unless the rows are few
	bordered              bool             // it holds the system
	rowScale, multipliers []float64

	cg                       sparse.CG
	byRow, weights, byColumn []float64
}

// setPlainMetric is setMetric for a step that is shortest in shares of the variables' sizes. It fills the diagonal.
func (t *tangent) setPlainMetric(diagonal []float64, from base) {
	for j, x := range from.X {
		size := sizeOf(x)
		diagonal[j] = 1 / (size * size)
		if t.Fixed(j) || from.gradient[j] != 0 && t.room(j, x, from.gradient[j]) <= curvatureStride*size {
			diagonal[j] = math.Inf(1)
		}
	}
	t.setMetric(diagonal, from)
}

// setMetric keeps the diagonal until the last solve.
func (t *tangent) setMetric(diagonal []float64, from base) {
	t.at, t.diagonal, t.give = from.Point, diagonal, vec.Resize(t.give, len(from.C))
	restricted := false
	for i, y := range from.y {
		switch {
		case t.Limits.Lower[i] == t.Limits.Upper[i]:
			t.give[i] = 0
		case y == 0:
			t.give[i] = math.Inf(1)
		default:
			t.give[i] = t.rowGap(from.Point, i) / math.Abs(y)
		}
		restricted = restricted || vec.Finite(t.give[i])
	}
	t.restricted, t.inexact = t.Anywhere(restricted), false
	t.bordered, t.factorised = false, false
	if t.restricted && t.HasJacobian() && !t.Spread() {
		t.bordered = t.factoriseBorder()
		t.factorised = !t.bordered && t.factorise()
	}
}

// solve replaces a by d. A nil b is zero.
func (t *tangent) solve(a, b []float64) {
	if t.bordered {
		t.bordered = t.solveByBorder(a, b)
		if t.bordered {
			return
		}
		t.factorised = t.factorise()
	}
	switch {
	case t.factorised:
		t.solveByFactors(a, b)
	case t.restricted:
		t.solveByProducts(a, b)
	default:
		floats.Div(a, t.diagonal)
	}
	if failed := t.Anywhere(vec.FirstNonFinite(a) >= 0); failed {
		clear(a)
	}
}

// factoriseBorder factorises the small matrix J D⁻¹ Jᵀ + E, if the rows are few. It is the system that fill sets.
func (t *tangent) factoriseBorder() (done bool) {
	jacobian, _ := t.Jacobian()
	if !bordered.Suits(jacobian, 0) {
		return false
	}
	m, n := jacobian.Dims()
	if t.border == nil {
		t.border = bordered.New(jacobian, 0, t.resources.Threads, nil)
		t.rowScale, t.multipliers, t.byColumn = make([]float64, m), make([]float64, m), vec.Resize(t.byColumn, n)
	}
	stiffest, inverse := 0.0, t.border.Inverse
	for j, d := range t.diagonal {
		inverse[j] = 0
		if size := sizeOf(t.at.X[j]); vec.Finite(d) {
			inverse[j], stiffest = size*size, max(stiffest, d*size*size)
		}
	}
	for i, give := range t.give {
		t.rowScale[i] = vec.Flag(vec.Finite(give))
	}
	t.border.SetRows(jacobian, t.rowScale)
	squares := t.multipliers
	t.border.RowPivots(squares)
	corner, _ := t.border.SetHistory(nil)
	for i, give := range t.give {
		corner[i*m+i] = 1
		if squares[i] > 0 {
			corner[i*m+i] = max(give, equationGive*squares[i]/stiffest)
		}
	}
	for j, d := range t.diagonal {
		inverse[j] = 1 / d
	}
	return t.border.Factorize()
}

// solveByBorder leaves a as it was unless the solution is accurate.
func (t *tangent) solveByBorder(a, b []float64) (accurate bool) {
	copy(t.byColumn, a)
	clear(t.multipliers)
	copy(t.multipliers, b)
	accurate = t.border.Solve(t.byColumn, t.multipliers, vec.Epsilon) <= borderError
	if accurate {
		copy(a, t.byColumn)
	}
	return accurate
}

func (t *tangent) factorise() (done bool) {
	if t.tooLarge {
		return false
	}
	jacobian, _ := t.Jacobian()
	first := t.matrix == nil
	if first {
		t.tooLarge = isPlainlyTooLarge(jacobian)
		if t.tooLarge {
			return false
		}
		t.assemble(jacobian)
	}
	t.fill(jacobian)
	if first {
		err := t.refiner.Analyze(t.matrix)
		t.tooLarge = err != nil || t.ldl.Stats().Flops > affordableFlops
	}
	if t.tooLarge {
		return false
	}
	t.ldl.Reset() // so that the bits do not depend on earlier solves
	_, err := t.refiner.Factorize(t.matrix)
	return err == nil
}

// isPlainlyTooLarge saves the analysis of a large mesh, which alone would take longer than a solve by multigrid.
func isPlainlyTooLarge(jacobian *sparse.CSR) bool {
	_, n := jacobian.Dims()
	start, cols, _ := jacobian.Raw()
	return order.MeshFlops(order.NewBipartite(n, start, cols)) > 10*affordableFlops // it is only a guess
}

func (t *tangent) assemble(jacobian *sparse.CSR) {
	m, n := jacobian.Dims()
	var pattern sparse.Pattern
	for k := range n + m {
		pattern.Add(k, k)
	}
	for i := range m {
		cols, _ := jacobian.Row(i)
		for _, j := range cols {
			pattern.Add(n+i, j)
		}
	}
	t.matrix, t.position, _ = sparse.AssembleSymmetric(n+m, &pattern) // its indices are in range
	t.ldl = kkt.LDL{PivotTolerance: leastPivot, ZeroTolerance: leastPivot, Threads: t.resources.Threads, MemoryLimit: t.resources.MemoryLimit}
	t.refiner.Solver, t.rhs = &t.ldl, make([]float64, n+m)
}

// fill gives what is held or free a row of the identity.
func (t *tangent) fill(jacobian *sparse.CSR) {
	m, n := jacobian.Dims()
	dst, stiffest := t.matrix.Lower().Values(), 0.0
	for j, d := range t.diagonal {
		dst[t.position[j]] = 1
		if size := sizeOf(t.at.X[j]); vec.Finite(d) {
			dst[t.position[j]], stiffest = d, max(stiffest, d*size*size)
		}
	}
	position := t.position[n+m:]
	for i, give := range t.give {
		cols, values := jacobian.Row(i)
		squares := 0.0
		for k, j := range cols {
			entry := values[k] * vec.Flag(vec.Finite(give) && vec.Finite(t.diagonal[j]))
			term := entry * sizeOf(t.at.X[j])
			dst[position[k]] = entry
			squares += term * term
		}
		position = position[len(cols):]
		dst[t.position[n+i]] = -1
		if squares > 0 {
			dst[t.position[n+i]] = -max(give, equationGive*squares/stiffest)
		}
	}
}

func (t *tangent) solveByFactors(a, b []float64) {
	n := copy(t.rhs, a)
	clear(t.rhs[n:])
	copy(t.rhs[n:], b)
	t.refiner.Solve(t.rhs, t.rhs)
	for j, d := range t.diagonal {
		a[j] = t.rhs[j] * vec.Flag(vec.Finite(d))
	}
}

// solveByProducts solves (J D⁻¹ Jᵀ + E) λ = J D⁻¹ a - b.
func (t *tangent) solveByProducts(a, b []float64) {
	m := len(t.give)
	t.byRow, t.weights, t.byColumn = vec.Resize(t.byRow, m), vec.Resize(t.weights, m), vec.Resize(t.byColumn, len(a))
	t.rowsOf(t.byRow, floats.DivTo(t.byColumn, a, t.diagonal))
	for i, v := range b {
		t.byRow[i] -= v * vec.Flag(vec.Finite(t.give[i]))
	}
	t.cg.Tolerance, t.cg.MaxIterations = tangentTolerance, tangentIterations
	outcome := t.cg.Solve(t.weights, (*normalEquations)(t), t.byRow)
	t.inexact = t.inexact || outcome.Reason != sparse.Converged
	t.JacTransProd(t.byColumn, t.at, t.weights)
	floats.Sub(a, t.byColumn)
	floats.Div(a, t.diagonal)
}

// rowsOf sets dst = J v in the rows that are not free.
func (t *tangent) rowsOf(dst, v []float64) {
	t.JacProdOfAll(dst, t.at, v)
	for i, give := range t.give {
		dst[i] *= vec.Flag(vec.Finite(give))
	}
}

// normalEquations is J D⁻¹ Jᵀ + E, on vectors that are zero in the free rows.
type normalEquations tangent

func (o *normalEquations) Dims() (r, c int)            { return len(o.give), len(o.give) }
func (o *normalEquations) ApplyTrans(dst, v []float64) { o.Apply(dst, v) }

func (o *normalEquations) Apply(dst, v []float64) {
	o.JacTransProd(o.byColumn, o.at, v)
	floats.Div(o.byColumn, o.diagonal)
	(*tangent)(o).rowsOf(dst, o.byColumn)
	for i, give := range o.give {
		if vec.Finite(give) {
			dst[i] += give * v[i]
		}
	}
}
