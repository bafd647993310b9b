package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/solve"
)

// maxRefiningSteps is enough for a linear fit to reach its rounding.
const maxRefiningSteps = 3

// refine follows a method for constraints that has ended. Such a method works with JᵀJ, and so misses the directions that
// only a QR factorisation shows. This takes Gauss-Newton steps along the constraints that hold, while they clearly gain.
func (f *fitting) refine() {
	run := f.gauge.run
	if _, m := run.Dims(); m == 0 || !run.HasOptimum() || run.Interrupt() != solve.Unfinished {
		return
	}
	p := run.NewPoint()
	for range maxRefiningSteps {
		x, best := run.Best()
		y, z := run.BestMultipliers()
		c, err := f.covarianceAt(x, y, z)
		if err != nil || c.root == nil {
			break
		}
		l, least := c.linear, run.Settings.Tolerance*best
		c.root.solve(c.column, l.grad)
		if fall := floats.Dot(c.column, l.grad) / 2; !(fall > least) {
			break
		}
		for j, change := range c.column {
			p.X[j] = x[j] - change*l.inverse[j]
		}
		run.Project(p.X)
		copy(p.Y, y)
		if finite := run.Evaluate(p); !finite || p.F > best-least {
			break
		}
		c.correctMultipliers(p)
		run.Check(p, solve.Step{Kind: "QR", Length: 1, Trials: 1, Norm: floats.Distance(p.X, x, math.Inf(1))}, false)
		if now, _ := run.Best(); !slices.Equal(now, p.X) {
			break
		}
	}
}

// correctMultipliers changes those of the constraints that hold, so that they balance the gradient at p as well as they can.
func (c *covariance) correctMultipliers(p *solve.Point) {
	l := c.linear
	if l.constraints == nil {
		return
	}
	l.run.JacTransProd(c.column, p, p.Y)
	floats.Add(c.column, p.Grad)
	floats.Mul(c.column, l.inverse)
	l.constraints.Apply(l.byConstraint, c.column)
	c.normals.SolveTransposed(l.byConstraint)
	c.normals.Solve(l.byConstraint)
	for k, row := range l.held {
		p.Y[row.index] -= l.byConstraint[k] / row.norm
	}
}
