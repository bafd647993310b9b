package asymptotes

import (
	"errors"
	"fmt"
	"math"

	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/sys/sysmem"
	"github.com/saddleopt/saddle/sparse"
)

// maxRows keeps a pass over the variables, which takes m²/2 products for each, within reason.
const maxRows = 500

// rows is the constraints at the iterate, as dense rows that every process knows.
//
// A convex approximation can stand for only one limit of a row. So each row has a side, which
// changes when a step would cross the other limit. That serves ranges and equations.
type rows struct {
	run *solve.Run
	eval.HeldRows
	matrix *sparse.CSR // nil if the rows come from products

	lower, upper []float64
	side         []float64 // 1 for the upper limit, -1 for the lower
	value, trial []float64
	gradient     [][]float64 // this process's slice of each
}

func newRows(run *solve.Run) (*rows, error) {
	n, _ := run.Dims()
	held, byOne := run.HeldRows()
	m := held.Count
	switch {
	case m > maxRows:
		return nil, fmt.Errorf("it is for a few constraints, and there are %d; the limit is %d", m, maxRows)
	case !byOne:
		return nil, errors.New("one process must hold all the constraints")
	}
	r := &rows{run: run, HeldRows: held}
	for _, v := range []*[]float64{&r.lower, &r.upper, &r.side, &r.value, &r.trial} {
		*v = make([]float64, m)
	}
	for range m {
		r.gradient = append(r.gradient, sysmem.Floats(n))
	}
	if !run.HasJacobian() {
		return r, nil
	}
	var err error
	r.matrix, err = run.Jacobian()
	return r, err
}

func (r *rows) readLimits() {
	r.Share(r.lower, r.run.Limits.Lower)
	r.Share(r.upper, r.run.Limits.Upper)
}

// load reads the point that was last through Derivatives.
func (r *rows) load(p *solve.Point) {
	r.Share(r.value, p.C)
	for i, row := range r.gradient {
		if r.matrix != nil {
			r.expand(row, i)
		} else {
			r.Gradient(row, p, i)
		}
	}
}

func (r *rows) expand(row []float64, i int) {
	cols, values := r.matrix.Row(i)
	if len(cols) == len(row) {
		copy(row, values)
		return
	}
	clear(row)
	for k, j := range cols {
		row[j] = values[k]
	}
}

// chooseSides takes the side of each starting multiplier, or else the nearer limit. It sets y to the multipliers' sizes.
func (r *rows) chooseSides(y, start []float64) {
	r.Share(y, start)
	for i, c := range r.value {
		r.side[i] = 1
		if y[i] < 0 || y[i] == 0 && c-r.lower[i] < r.upper[i]-c {
			r.side[i] = -1
		}
		y[i] = math.Abs(y[i])
	}
}

// excess returns how far the value c of row i is beyond the limit on its side. It is -Inf if there is none.
func (r *rows) excess(i int, c float64) float64 {
	if r.side[i] > 0 {
		return c - r.upper[i]
	}
	return r.lower[i] - c
}

// crossesOther reports whether the value c of row i is beyond the limit on the other side.
func (r *rows) crossesOther(i int, c float64) bool {
	if r.side[i] > 0 {
		return c < r.lower[i]
	}
	return c > r.upper[i]
}

// meetSides reports whether every row at the iterate is within the limit on its side. An equation is only met in the limit.
func (r *rows) meetSides() bool {
	for i, c := range r.value {
		if r.excess(i, c) > 0 {
			return false
		}
	}
	return true
}
