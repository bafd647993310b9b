package interior

import (
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/sparse"
)

// A quadric is the function Σ q[j][0] x[j] + q[j][1] x[j]².
type quadric [][2]float64

func (q quadric) at(x []float64) float64 {
	sum := 0.0
	for j, c := range q {
		sum += (c[0] + c[1]*x[j]) * x[j]
	}
	return sum
}

func (q quadric) gradient(g, x []float64) {
	for j, c := range q {
		g[j] = c[0] + 2*c[1]*x[j]
	}
}

// quadrics is the problem min objective(x) subject to rows(x) = limits and lower ≤ x ≤ upper.
type quadrics struct {
	objective           quadric
	rows                []quadric
	limits              []float64
	lower, upper, start []float64
}

func (q quadrics) problem() eval.Problem {
	n := len(q.start)
	p := eval.Problem{Func: q.objective.at, Grad: q.objective.gradient, Lower: q.lower, Upper: q.upper}
	var diagonal, rows, columns []int
	for j := range n {
		diagonal = append(diagonal, j)
	}
	for i := range q.rows {
		for j := range n {
			rows, columns = append(rows, i), append(columns, j)
		}
	}
	p.Hess = func(values, _ []float64, sigma float64, y []float64) {
		for j := range values {
			values[j] = 2 * sigma * q.objective[j][1]
			for i, row := range q.rows {
				values[j] += 2 * y[i] * row[j][1]
			}
		}
	}
	p.HessPattern = &sparse.Pattern{Rows: diagonal, Cols: diagonal}
	if q.rows == nil {
		return p
	}
	p.ConsLower, p.ConsUpper = q.limits, q.limits
	p.Cons = func(c, x []float64) {
		for i, row := range q.rows {
			c[i] = row.at(x)
		}
	}
	p.Jac = func(values, x []float64) {
		for i, row := range q.rows {
			row.gradient(values[i*n:], x)
		}
	}
	p.JacPattern = &sparse.Pattern{Rows: rows, Cols: columns}
	return p
}
