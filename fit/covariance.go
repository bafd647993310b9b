package fit

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/sparse"
)

const (
	// Without factors, a column of the covariance is solved to this relative residual, and is refused above the second.
	columnTolerance, usableResidual = 1e-10, 1e-5

	// λ(JᵀJ + λ)⁻¹ keeps the null space of J and shrinks the rest. A parameter is not identifiable if
	// so many passes leave more than this of a vector whose elements are near 1.
	nullPasses, nullShare = 3, 1e-4
)

// covariance applies (JᵀJ)⁻¹ at the solution, within the bounds and constraints that hold there.
type covariance struct {
	linear         *linear
	column         []float64
	freedom        int
	unidentifiable []int
	needsVariance  bool // the residuals give no estimate
}

func newCovariance(l *linear, g *gauge, res *nlp.Result) (*covariance, error) {
	c := &covariance{linear: l, column: make([]float64, len(l.x)), freedom: len(l.roots)}
	floats.MulTo(l.byRow, l.roots, l.point.C)
	near := math.Sqrt(g.run.Settings.Tolerance) * floats.Norm(l.byRow, 2)
	c.holdBounds(res, near)
	if err := c.holdConstraints(res, near); err != nil {
		return nil, err
	}
	err := l.nullShares(c.column)
	if err != nil {
		return nil, err
	}
	for j, share := range c.column {
		if math.Abs(share) > nullShare {
			c.unidentifiable = append(c.unidentifiable, j)
		}
	}
	return c, nil
}

// holdBounds holds the parameters that are at a bound. An interior method leaves them so near
// it that the way there changes the residuals by less than near, and with a multiplier that is larger than that change.
func (c *covariance) holdBounds(res *nlp.Result, near float64) {
	l := c.linear
	for j, x := range l.x {
		gap := l.scale[j] * min(x-l.run.Bounds.Lower[j], l.run.Bounds.Upper[j]-x)
		held := gap == 0 || gap < min(near, math.Abs(res.BoundMultipliers[j])/l.scale[j]) && l.run.Calls.Hess+l.run.Calls.HessProd > 0
		l.free[j] = !held
		if !held {
			c.freedom--
		}
	}
}

// holdConstraints does the same for the constraints.
func (c *covariance) holdConstraints(res *nlp.Result, near float64) error {
	l, run := c.linear, c.linear.run
	if len(res.Cons) == 0 {
		return nil
	}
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
		if norm > 0 && (lower == upper || gap <= min(near, math.Abs(res.ConsMultipliers[i])*norm)) {
			floats.Scale(1/norm, row)
			cols, values = append(cols, rowCols...), append(values, row...)
			start = append(start, len(cols))
		}
	}
	held := len(start) - 1
	c.freedom += held
	l.byConstraint = make([]float64, held)
	l.constraints, _ = sparse.NewCSR(held, len(l.x), start, cols, values) // the rows are canonical
	return nil
}

// nullShares sets v to a vector in the null space of J, and leaves l undamped.
func (l *linear) nullShares(v []float64) error {
	vec.Fill(l.damping, leastDamping)
	err := l.filterNullSpace(v)
	if caught := l.fallback.Catch(err); caught {
		l.dropFactors()
		err = l.filterNullSpace(v)
	}
	return err
}

func (l *linear) filterNullSpace(v []float64) error {
	for j := range v {
		v[j] = vec.Uneven(j * j)
	}
	for pass := 0; pass < nullPasses && vec.MaxAbs(v) > nullShare; pass++ {
		if _, err := l.solve(v, v, columnTolerance); err != nil {
			return err
		}
		floats.Scale(leastDamping, v)
	}
	return nil
}

// columnOf returns column j for residuals of the given variance. It lasts until the next call.
func (c *covariance) columnOf(j int, variance float64) ([]float64, error) {
	l, column := c.linear, c.column
	if _, lost := slices.BinarySearch(c.unidentifiable, j); lost {
		vec.Fill(column, math.NaN())
		column[j] = math.Inf(1)
		return column, nil
	}
	clear(column)
	column[j] = 1
	outcome, err := l.solve(column, column, columnTolerance)
	if err != nil {
		return nil, err
	}
	if !l.factorises() && !(outcome.Residual <= usableResidual) {
		return nil, errors.New("conjugate gradients did not converge; give the Jacobian or its pattern")
	}
	for i, scale := range l.scale {
		column[i] *= variance / scale / l.scale[j]
	}
	for _, i := range c.unidentifiable {
		column[i] = math.NaN()
	}
	return column, nil
}
