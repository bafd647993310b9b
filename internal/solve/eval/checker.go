package eval

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/stencil"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/sparse"
)

const (
	checkTolerance = 1e-4 // relative; no honest rounding reaches it
	checkBlocks    = 512  // of variables that are differenced together, and split if they disagree

	// A difference may be off by this share of the value, for its rounding, and by this share of the step.
	valueRounding, slopeRounding = 1e3 * vec.Epsilon, 1e-7

	maxMismatches = 20 // for each function
)

// CheckDerivatives does the work of nlp.CheckDerivatives.
func CheckDerivatives(problem Problem, x []float64) ([]Mismatch, error) {
	problem.Trusted, problem.Maximize, problem.Linear, problem.LinearLower, problem.LinearUpper = false, false, nil, nil, nil
	e, err := New(problem, len(x), nil)
	if err != nil {
		return nil, err
	}
	c := &checker{Evaluator: e, at: e.NewPoint(), v: make([]float64, e.n)}
	copy(c.at.X, x)
	for i := range c.at.Y {
		c.at.Y[i] = vec.Uneven(i)
	}
	e.Project(c.at.X)
	if j := vec.FirstNonFinite(c.at.X); j >= 0 {
		return nil, fmt.Errorf("the point is not finite in %s", e.VarName(j))
	}
	if finite := e.Evaluate(c.at); !finite {
		return nil, cmp.Or(e.Mistake(), fmt.Errorf("at the point, %w", e.Fault()))
	}
	c.checkFirst()
	if len(c.found) == 0 { // second derivatives are judged by the first
		err = c.checkSecond()
	}
	return c.found, cmp.Or(e.Mistake(), err)
}

type checker struct {
	*Evaluator
	at    *Point
	v     []float64
	found []Mismatch
}

// claim says that product(v) is the derivative of value along v.
type claim struct {
	function string
	rows     int
	rowName  func(int) string // nil for a gradient
	value    func(dst []float64, p *Point)
	product  func(dst, v []float64) // NaN makes no claim on a row
}

func (c *checker) checkFirst() {
	p, x := &c.problem, c.at.X
	gradient := func(function string, value func(dst []float64, p *Point), grad []float64) {
		c.check(claim{function, 1, nil, value, func(dst, v []float64) { dst[0] = floats.Dot(grad, v) }})
	}
	objective := func(dst []float64, q *Point) { c.UncheckedValues(q); dst[0] = q.F }
	constraints := func(dst []float64, q *Point) { c.constraints(dst, q.X) }
	grad := make([]float64, c.n)
	if p.Grad != nil {
		p.Grad(grad, x)
		gradient("Grad", objective, grad)
	}
	if p.FuncGrad != nil {
		p.FuncGrad(grad, x)
		gradient("FuncGrad", objective, grad)
	}
	if c.m == 0 {
		return
	}
	if p.Jac != nil {
		c.check(claim{"Jac", c.m, c.ConsName, constraints, c.jacobian.Apply})
	}
	if p.Jac == nil && p.JacPattern != nil {
		c.checkPattern("JacPattern", c.m, c.ConsName, constraints, p.JacPattern, false)
	}
	if p.JacProd != nil {
		c.check(claim{"JacProd", c.m, c.ConsName, constraints, func(dst, v []float64) { p.JacProd(dst, x, v) }})
	}
	if p.JacTransProd != nil {
		p.JacTransProd(grad, x, c.at.Y)
		gradient("JacTransProd", func(dst []float64, q *Point) { c.constraints(q.C, q.X); dst[0] = floats.Dot(q.C, c.at.Y) }, grad)
	}
}

func (c *checker) checkSecond() error {
	p, x, y, sigma := &c.problem, c.at.X, c.at.Y, vec.Uneven(c.m)
	lagrangian := func(dst []float64, q *Point) {
		c.UncheckedValues(q)
		c.derivatives(q)
		c.jacTransProd(dst, q.X, y)
		floats.AddScaled(dst, sigma, q.Grad)
	}
	if p.Hess != nil {
		h, err := c.Hessian()
		if err != nil {
			return err
		}
		if finite := c.UpdateHessian(c.at, sigma, y); !finite {
			return fmt.Errorf("at the point, %w", c.Fault())
		}
		c.check(claim{"Hess", c.n, c.VarName, lagrangian, h.Apply})
	}
	if p.Hess == nil && p.HessPattern != nil && !p.Differences() {
		c.checkPattern("HessPattern", c.n, c.VarName, lagrangian, p.HessPattern, true)
	}
	if p.HessProd != nil {
		c.check(claim{"HessProd", c.n, c.VarName, lagrangian, func(dst, v []float64) { p.HessProd(dst, x, sigma, y, v) }})
	}
	return nil
}

// checkPattern claims that a variable does not change the rows in which the pattern lacks it.
func (c *checker) checkPattern(field string, rows int, rowName func(int) string, value func(dst []float64, p *Point), pattern *sparse.Pattern, symmetric bool) {
	if _, _, err := sparse.Assemble(rows, c.n, pattern); err != nil {
		return // a solve reports that
	}
	c.check(claim{field, rows, rowName, value, func(dst, v []float64) {
		clear(dst)
		for k, i := range pattern.Rows {
			j := pattern.Cols[k]
			if v[j] != 0 {
				dst[i] = math.NaN()
			}
			if symmetric && v[i] != 0 {
				dst[j] = math.NaN()
			}
		}
	}})
}

func (c *checker) check(cl claim) {
	q, limit := c.NewPoint(), len(c.found)+maxMismatches
	var f [4][]float64 // at 0, 1, 2 and 4 steps
	for k := range f {
		f[k] = make([]float64, cl.rows)
	}
	given := make([]float64, cl.rows)
	copy(q.X, c.at.X)
	cl.value(f[0], q)

	var search func(from, to int)
	search = func(from, to int) {
		if len(c.found) >= limit {
			return
		}
		for j := from; j < to; j++ {
			c.v[j] = c.checkStep(j)
		}
		for k, steps := range [...]float64{1, 2, 4} {
			for j := from; j < to; j++ {
				q.X[j] = vec.Clip(c.at.X[j]+steps*c.v[j], c.Bounds.Lower[j], c.Bounds.Upper[j])
			}
			cl.value(f[k+1], q)
		}
		cl.product(given, c.v)
		step := c.v[from]
		clear(c.v[from:to])
		copy(q.X[from:to], c.at.X[from:to])
		for i := 0; i < cl.rows && len(c.found) < limit; i++ {
			// Two one-sided differences of second order; their gap bounds the truncation error.
			near, far := (4*f[1][i]-3*f[0][i]-f[2][i])/2, (4*f[2][i]-3*f[0][i]-f[3][i])/4
			rounding := valueRounding*math.Abs(f[0][i]) + slopeRounding*math.Abs(step)
			if !vec.Finite(near+far) || math.IsNaN(given[i]) && strings.HasSuffix(cl.function, "Pattern") || math.Abs(given[i]-near) <= checkTolerance*math.Abs(near)/float64(to-from)+4*math.Abs(near-far)+rounding {
				continue
			}
			if to-from > 1 {
				search(from, (from+to)/2)
				search((from+to)/2, to)
				return
			}
			m := Mismatch{cl.function, -1, from, given[i]/step + 0, near / step, c.VarName(from), ""}
			if cl.rowName != nil {
				m.Row, m.Place = i, cl.rowName(i)+" and "+m.Place
			}
			c.found = append(c.found, m)
		}
	}
	size := (c.n + checkBlocks - 1) / checkBlocks
	for from := 0; from < c.n; from += size {
		search(from, min(from+size, c.n))
	}
}

// checkStep returns a step of which four fit within the bounds.
func (c *checker) checkStep(j int) float64 {
	x := c.at.X[j]
	below, above := x-c.Bounds.Lower[j], c.Bounds.Upper[j]-x
	step := min(stencil.SecondOrderStep*vec.Uneven(j)*max(1, math.Abs(x)), max(below, above)/4)
	if above < 4*step {
		step = -step
	}
	return x + step - x
}
