package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/qr"
	"github.com/saddleopt/saddle/sparse"
)

// differencedConstraint is the relative error of a constraint's gradient, if that comes from differences.
const differencedConstraint = 1e-9

// heldRow is a constraint that holds, with the norm that its row had.
type heldRow struct {
	index int
	norm  float64
}

// hold gives l the bounds and constraints that hold at its point, which has the multipliers y and z.
// An interior method ends so near to them that
// the way there changes the residuals by less than near, and with a multiplier that is larger than that change.
func (l *linear) hold(g *gauge, y, z []float64) error {
	floats.MulTo(l.byRow, l.roots, l.point.C)
	near := math.Sqrt(g.run.Settings.Tolerance) * floats.Norm(l.byRow, 2)
	at := g.objective.linearise(l.x)
	for j, x := range l.x {
		gap := l.scale[j] * min(x-l.run.Bounds.Lower[j], l.run.Bounds.Upper[j]-x)
		held := gap == 0 || gap < min(near, math.Abs(z[j])/l.scale[j]) && l.run.Calls.Hess+l.run.Calls.HessProd > 0
		idle := at.columns[j] == 0 && z[j] == 0 && !l.run.Fixed(j) // nothing keeps it at its bound
		l.free[j] = !held || idle
	}
	if len(y) == 0 {
		return nil
	}
	for j := range l.scale { // a parameter that is only in constraints has no scale yet
		if scale := g.column(at, j); scale > 0 {
			l.scale[j], l.inverse[j] = scale, 1/scale
		}
	}
	return l.holdConstraints(y, near)
}

func (l *linear) holdConstraints(y []float64, near float64) error {
	run := l.run
	p := run.NewPoint()
	copy(p.X, l.x)
	if finite := run.Evaluate(p); !finite {
		return run.Fault()
	}
	jacobian, _ := run.Jacobian()
	start, cols, values := []int{0}, []int(nil), []float64(nil)
	for i, value := range p.C {
		rowCols, row := jacobian.Row(i)
		for k, j := range rowCols {
			row[k] /= l.scale[j]
			if !l.free[j] {
				row[k] = 0
			}
		}
		lower, upper, norm := run.Limits.Lower[i], run.Limits.Upper[i], floats.Norm(row, 2)
		gap := min(value-lower, upper-value) / norm
		if norm > 0 && (lower == upper || gap <= min(near, math.Abs(y[i])*norm)) {
			floats.Scale(1/norm, row)
			cols, values = append(cols, rowCols...), append(values, row...)
			start, l.held = append(start, len(cols)), append(l.held, heldRow{i, norm})
		}
	}
	held := len(start) - 1
	if held == 0 {
		return nil
	}
	l.byConstraint = make([]float64, held)
	l.constraints, _ = sparse.NewCSR(held, len(l.x), start, cols, values) // the rows are canonical
	if run.Problem().Differences() {
		l.constraintError = differencedConstraint
	}
	l.factors = nil
	l.forget()
	return nil
}

// factoriseConstraints returns the QR factor of the transpose of those that hold. Its dependent columns are redundant constraints.
func (l *linear) factoriseConstraints() (*qr.Factor, error) {
	held, n := l.constraints.Dims()
	pattern := l.constraints.Pattern()
	transposed, _ := sparse.FromTriplets(n, held, &sparse.Pattern{Rows: pattern.Cols, Cols: pattern.Rows}, l.constraints.Values())
	f, err := l.analyse(transposed)
	if err != nil {
		return nil, err
	}
	f.Negligible = dependentMultiple * max(l.constraintError, roundingOfSums(n))
	return f, f.Factorize(transposed)
}
