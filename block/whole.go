package block

import (
	"fmt"
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/sys/pool"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/sparse"
)

// whole has the functions of a layout. They give this process's shares, and never communicate.
type whole struct {
	*layout
	threads *pool.Pool
	onFail  func() // is called when a block has failed

	// What the blocks are being asked for.
	order order
	x, y  []float64
	sigma float64
}

// order is that of the highest derivative.
type order int

const (
	zeroth order = iota
	first
	second
)

func (l *layout) sense() float64 {
	if l.maximize {
		return -1
	}
	return 1
}

// problem returns the whole problem and its start. It is collective.
func (w *whole) problem() (p nlp.Problem, start []float64, err error) {
	p = nlp.Problem{
		Func: w.objective, Grad: w.gradient, Hess: w.hessian, Explain: w.explain,
		Maximize: w.maximize, Trusted: w.trusted, ObjScale: w.objScale,
	}
	start, err = w.setVariables(&p)
	w.setConstraints(&p)
	w.setPatterns(&p)
	if w.m > 0 || w.reducer != nil {
		p.Cons, p.Jac, p.Affine = w.constraints, w.jacobian, w.affine
	}
	return p, start, err
}

func (w *whole) setVariables(p *nlp.Problem) (start []float64, err error) {
	// The upper bounds are negated until the end, so that each of these is a maximum over the tied variables.
	nothing := slices.Repeat([]float64{math.Inf(-1)}, w.n)
	start, p.Lower, p.Upper = nothing, slices.Clone(nothing), slices.Clone(nothing)
	if w.varScales {
		p.VarScale = make([]float64, w.n)
	}
	for _, b := range w.parts {
		for own, j := range b.variable {
			start[j] = max(start[j], b.start[own])
			p.Lower[j], p.Upper[j] = max(p.Lower[j], b.e.Bounds.Lower[own]), max(p.Upper[j], -b.e.Bounds.Upper[own])
			if scales := b.e.Problem().VarScale; scales != nil {
				p.VarScale[j] = max(p.VarScale[j], scales[own])
			}
		}
	}
	for _, v := range [][]float64{start, p.Lower, p.Upper, p.VarScale} {
		if v != nil {
			w.reduce(nil, v[:w.shared])
		}
	}
	for j := range p.Upper {
		p.Upper[j] = -p.Upper[j]
	}
	for j := range w.shared {
		switch {
		case math.IsInf(start[j], -1):
			return nil, fmt.Errorf("no block is tied to shared variable %d", j)
		case p.Lower[j] > p.Upper[j]:
			return nil, fmt.Errorf("the blocks give shared variable %d the lower bound %v and the upper bound %v", j, p.Lower[j], p.Upper[j])
		}
	}
	return start, nil
}

func (w *whole) setConstraints(p *nlp.Problem) {
	p.ConsLower, p.ConsUpper, p.AffineRows = make([]float64, w.m), make([]float64, w.m), make([]bool, w.m)
	if w.owner { // elsewhere the links are ghosts
		copy(p.ConsLower, w.linkLimits.Lower)
		copy(p.ConsUpper, w.linkLimits.Upper)
	}
	if w.consScales {
		p.ConsScale = make([]float64, w.m)
	}
	for _, b := range w.parts {
		problem := b.e.Problem()
		for own, i := range b.row {
			if int(i) >= w.links {
				p.ConsLower[i], p.ConsUpper[i], p.AffineRows[i] = b.e.Limits.Lower[own], b.e.Limits.Upper[own], problem.IsAffine(own)
			}
			if problem.ConsScale != nil {
				p.ConsScale[i] = max(p.ConsScale[i], problem.ConsScale[own])
			}
		}
	}
	if w.consScales {
		w.reduce(nil, p.ConsScale[:w.links])
	}
}

func (w *whole) setPatterns(p *nlp.Problem) {
	jacobianEntries, hessianEntries := 0, 0
	for _, b := range w.parts {
		b.jacobianAt, b.hessianAt = jacobianEntries, hessianEntries
		jacobianEntries += b.jacobian.NNZ()
		hessianEntries += b.hessian.Lower().NNZ()
	}
	p.JacPattern = &sparse.Pattern{Rows: make([]int, 0, jacobianEntries), Cols: make([]int, 0, jacobianEntries)}
	p.HessPattern = &sparse.Pattern{Rows: make([]int, 0, hessianEntries), Cols: make([]int, 0, hessianEntries)}
	for _, b := range w.parts {
		for own, i := range b.row {
			cols, _ := b.jacobian.Row(own)
			for _, j := range cols {
				p.JacPattern.Add(int(i), int(b.variable[j]))
			}
		}
		for own, i := range b.variable {
			cols, _ := b.hessian.Lower().Row(own)
			for _, j := range cols {
				p.HessPattern.Add(int(max(i, b.variable[j])), int(min(i, b.variable[j])))
			}
		}
	}
}

// evaluate brings every block to x, with its derivatives up to the given order.
func (w *whole) evaluate(x []float64, highest order) {
	w.x, w.order = x, highest
	w.threads.Run(w, len(w.parts))
	if w.failure() != nil {
		w.onFail()
	}
}

// Do evaluates one block.
func (w *whole) Do(k, _ int) {
	b := w.parts[k]
	for own, j := range b.variable {
		b.set(own, w.x[j])
	}
	switch w.order {
	case zeroth:
		b.values()
	case first:
		b.derivatives()
	case second:
		for own, i := range b.row {
			b.point.Y[own] = w.y[i]
		}
		b.secondDerivatives(w.sense() * w.sigma)
	}
}

// failure returns that of the first block that has one.
func (l *layout) failure() error {
	for _, b := range l.parts {
		if b.failure != nil {
			return fmt.Errorf("block %d: %w", b.number, b.failure)
		}
	}
	return nil
}

// explain names the first block that is not finite.
func (w *whole) explain() error {
	for _, b := range w.parts {
		if fault := b.e.Fault(); fault != nil {
			return fmt.Errorf("in block %d, %v", b.number, fault)
		}
	}
	return nil
}

// objective carries the rounding error of each addition along (Neumaier 1974), since the
// error of a plain sum over many blocks would hide the last steps from the line search.
func (w *whole) objective(x []float64) float64 {
	w.evaluate(x, zeroth)
	var sum compensated
	for _, b := range w.parts {
		sum.add(b.point.F)
	}
	return w.sense() * sum.total()
}

type compensated struct{ sum, lost float64 }

func (c *compensated) add(v float64) {
	next := c.sum + v
	if math.Abs(c.sum) >= math.Abs(v) {
		c.lost += c.sum - next + v
	} else {
		c.lost += v - next + c.sum
	}
	c.sum = next
}

func (c *compensated) total() float64 {
	if math.IsInf(c.sum, 0) {
		return c.sum
	}
	return c.sum + c.lost
}

func (w *whole) constraints(c, x []float64) {
	w.evaluate(x, zeroth)
	clear(c)
	for _, b := range w.parts {
		for own, i := range b.row {
			c[i] += b.point.C[own]
		}
	}
}

func (w *whole) gradient(grad, x []float64) {
	w.evaluate(x, first)
	clear(grad)
	sense := w.sense()
	for _, b := range w.parts {
		for own, j := range b.variable {
			grad[j] += sense * b.point.Grad[own]
		}
	}
}

func (w *whole) jacobian(values, x []float64) {
	w.evaluate(x, first)
	for _, b := range w.parts {
		copy(values[b.jacobianAt:], b.jacobian.Values())
	}
}

func (w *whole) hessian(values, x []float64, sigma float64, y []float64) {
	w.sigma, w.y = sigma, y
	w.evaluate(x, second)
	for _, b := range w.parts {
		copy(values[b.hessianAt:], b.hessian.Lower().Values())
	}
}
