//go:build petsc

package tao

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/testbed/pde"
	"github.com/saddleopt/saddle/sparse"
)

// A model is a problem as TAO takes it. What a problem lacks is nil.
type model struct {
	x, lower, upper []float64
	funcGrad        func(g, x []float64) float64
	value           float64 // of the last call

	// With products, hessian gets no values, and only names the point for them.
	hessianLayout *layout
	hessian       func(values, x, y []float64)
	product       func(dst, v []float64)

	equations             int
	jacobianLayout        *layout
	constraints, jacobian func(dst, x []float64)

	// variables returns the point of Saddle's problem that x stands for, and weight multiplies its objective.
	variables func(x []float64) []float64
	weight    float64

	iterate func(x []float64, f, residual float64) (proceed bool)
}

// newModel passes on a problem's own functions.
func newModel(p pde.Instance) *model {
	n := len(p.Start)
	m := &model{
		x: slices.Clone(p.Start), lower: bounds(p.Lower, n, -infinity), upper: bounds(p.Upper, n, infinity),
		funcGrad: p.FuncGrad, variables: func(x []float64) []float64 { return x }, weight: 1,
	}
	if p.Hess != nil {
		m.hessianLayout = newLayout(p.HessPattern, n, n, true)
		m.hessian = func(values, x, y []float64) {
			p.Hess(m.hessianLayout.given, x, 1, y)
			m.hessianLayout.gather(values)
		}
	}
	if p.Jac != nil {
		m.equations, m.constraints = p.Points, p.Cons
		m.jacobianLayout = newLayout(p.JacPattern, p.Points, n, false)
		m.jacobian = func(values, x []float64) {
			p.Jac(m.jacobianLayout.given, x)
			m.jacobianLayout.gather(values)
		}
	}
	return m
}

func bounds(given []float64, n int, none float64) []float64 {
	all := slices.Repeat([]float64{none}, n)
	for i, bound := range given {
		if !math.IsInf(bound, 0) {
			all[i] = bound
		}
	}
	return all
}

// rescale multiplies the objective by weight, and each variable by the root of its volume.
// The plain inner product is then that of the mass matrix. The model must have no matrices.
func (m *model) rescale(volumes []float64, weight float64) {
	inner, n := *m, len(m.x)
	units, buffer := make([]float64, n), make([]float64, n)
	for i, volume := range volumes {
		units[i] = 1 / math.Sqrt(volume)
	}
	factors := floats.ScaleTo(make([]float64, n), weight, units)
	original := func(x []float64) []float64 { return floats.MulTo(buffer, units, x) }
	floats.Div(m.x, units)
	floats.Div(m.lower, units)
	floats.Div(m.upper, units)
	m.weight = weight
	m.variables = func(x []float64) []float64 { return inner.variables(original(x)) }
	m.funcGrad = func(g, x []float64) float64 {
		f := inner.funcGrad(g, original(x))
		floats.Mul(g, factors)
		return weight * f
	}
	if inner.product != nil {
		m.hessian = func(_, x, _ []float64) { inner.hessian(nil, original(x), nil) }
		m.product = func(dst, v []float64) {
			inner.product(dst, original(v))
			floats.Mul(dst, factors)
		}
	}
}

// A layout moves a callback's values into PETSc's compressed rows.
type layout struct {
	columns             int
	start, cols, source []int32
	given               []float64 // for the callback to fill
}

// newLayout takes a pattern without duplicates. It drops the later columns, and mirrors a triangle if it is symmetric.
func newLayout(pattern *sparse.Pattern, rows, columns int, symmetric bool) *layout {
	type entry struct{ col, source int32 }
	byRow := make([][]entry, rows)
	for k, i := range pattern.Rows {
		j := pattern.Cols[k]
		if j < columns {
			byRow[i] = append(byRow[i], entry{int32(j), int32(k)})
		}
		if symmetric && i != j {
			byRow[j] = append(byRow[j], entry{int32(i), int32(k)})
		}
	}
	l := &layout{columns: columns, start: []int32{0}, given: make([]float64, pattern.Len())}
	for _, row := range byRow {
		slices.SortFunc(row, func(a, b entry) int { return int(a.col - b.col) })
		for _, e := range row {
			l.cols, l.source = append(l.cols, e.col), append(l.source, e.source)
		}
		l.start = append(l.start, int32(len(l.cols)))
	}
	return l
}

func (l *layout) entries() int {
	if l == nil {
		return 0
	}
	return len(l.cols)
}

func (l *layout) gather(dst []float64) {
	for k, at := range l.source {
		dst[k] = l.given[at]
	}
}
