package multigrid

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
)

// A pivot below this share of its row's first diagonal is rounding, as the last of a matrix without Dirichlet conditions is.
const zeroPivot = 1e-10

// coarsest is a dense L D U without pivoting. Its solve drops the signs of D, and so is positive definite for any symmetric matrix.
type coarsest struct {
	n       int
	factors []float64 // L and U, by rows
	inverse []float64 // of |D|
}

func (c *coarsest) row(i int) []float64 { return c.factors[i*c.n:][:c.n] }

func (c *coarsest) factorize(a *Matrix) {
	c.n = a.rows
	c.factors, c.inverse = resize(c.factors, coarsestRows*coarsestRows), resize(c.inverse, c.n)
	clear(c.factors)
	for i := range c.n {
		cols, values := a.Row(i)
		for k, j := range cols {
			c.row(i)[j] = values[k]
		}
		c.inverse[i] = 1 / cmp.Or(math.Abs(c.row(i)[i]), floats.Norm(values, 1), 1)
	}
	for k := range c.n {
		pivot := c.row(k)[k]
		if !(math.Abs(pivot)*c.inverse[k] > zeroPivot) {
			pivot = 1 / c.inverse[k]
		}
		c.inverse[k] = 1 / math.Abs(pivot)
		upper := c.row(k)[k+1:]
		floats.Scale(1/pivot, upper)
		for i := k + 1; i < c.n; i++ {
			row := c.row(i)
			floats.AddScaled(row[k+1:], -row[k], upper)
			row[k] /= pivot
		}
	}
}

func (c *coarsest) solve(dst, b []float64) {
	for i := range c.n {
		dst[i] = b[i] - floats.Dot(c.row(i)[:i], dst[:i])
	}
	for i := c.n - 1; i >= 0; i-- {
		dst[i] = dst[i]*c.inverse[i] - floats.Dot(c.row(i)[i+1:], dst[i+1:])
	}
}
