// Package optimality linearises the optimality conditions at a solution, for its sensitivities (Fiacco 1983).
//
// With the active constraints held as equations, a change of the data moves the solution by
//
//	H dx + Jᵀdy + dz = -dGrad,   J dx = dLimit - dCons on the active rows,   dx = dBound at the active bounds.
//
// Everything here is in the sense of a minimisation.
package optimality

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/convexify"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/sparse"
)

const (
	// An inequality is weakly active if its gap and its multiplier are both below weakSize, unless the
	// smaller is below clearRatio times the larger. That exception needs the larger to be above
	// noiseFactor times the tolerance, since a solve cannot tell smaller numbers from zero.
	weakSize, clearRatio, noiseFactor = 1e-3, 1e-3, 10

	// regularisation lets dependent active rows be factorised. Refinement takes it out again, where that is possible.
	regularisation = 1e-12

	// The system counts as singular if a solve misses a right-hand side of order 1 by this much.
	singularResidual = 1e-3
)

// Conditions is the factorised linearisation.
type Conditions struct {
	run      *solve.Run
	system   *stabilised.System
	hessian  *sparse.Symmetric
	jacobian *sparse.CSR
	point    *solve.Point

	free     []bool
	active   []float64 // by row: 1 or 0
	dual     []float64
	x, xWork []float64
	y, yWork []float64

	// Degeneracy is empty, or says why the solution need not be differentiable.
	Degeneracy string
}

// New takes over the given system, which may be nil, if it is that of the right matrices.
func New(run *solve.Run, system *stabilised.System) (c *Conditions, err error) {
	if err := stabilised.Suits(run); err != nil {
		return nil, err
	}
	n, m := run.Dims()
	c = &Conditions{
		run: run, point: run.NewPoint(), free: make([]bool, n), x: make([]float64, n), xWork: make([]float64, n),
		active: make([]float64, m), dual: make([]float64, m), y: make([]float64, m), yWork: make([]float64, m),
	}
	c.jacobian, err = run.Jacobian()
	if err != nil {
		return nil, err
	}
	c.hessian, err = run.Hessian()
	if err != nil {
		return nil, err
	}
	c.system = system
	if system == nil || !system.Of(c.hessian, c.jacobian) {
		c.system = stabilised.New(run, n, c.hessian, c.jacobian, nil)
	}
	return c, nil
}

// Factorize linearises at the solution x, with its multipliers y and z times the sense.
func (c *Conditions) Factorize(x, y, z []float64, sense float64) error {
	run, p, k := c.run, c.point, c.system
	copy(p.X, x)
	floats.ScaleTo(p.Y, sense, y)
	finite := run.Evaluate(p) && run.UpdateHessian(p, 1, p.Y)
	if !finite {
		return fmt.Errorf("at the solution, %w", run.Fault())
	}
	c.Degeneracy = ""
	for j, v := range x {
		c.free[j] = !c.classify(v, sense*z[j], run.Bounds, j, run.VarName)
	}
	for i, v := range p.C {
		c.active[i] = vec.Flag(c.classify(v, p.Y[i], run.Limits, i, run.ConsName))
	}
	if !k.Built() {
		k.Build(solve.Limits{})
	}
	if err := k.Analyse(); err != nil {
		return err
	}
	k.Tightest()
	k.Load(1, c.active, c.free)
	if err := c.factorizeConvex(); err != nil {
		return err
	}
	if c.Degeneracy != "" {
		return nil
	}
	if residual := c.probeResidual(); !(residual < singularResidual) {
		c.Degeneracy = "the active constraints are dependent, or the solution is not isolated"
	}
	return nil
}

// factorizeConvex shifts the Hessian until it is positive definite along the active constraints.
func (c *Conditions) factorizeConvex() error {
	var shift convexify.Shift
	for delta := 0.0; ; delta = shift.After(delta) {
		c.setDiagonal(delta, regularisation)
		inertia, err := c.system.Factorize()
		if err != nil {
			return err
		}
		if inertia.Zero == 0 && inertia.Negative <= len(c.active) {
			c.setDiagonal(delta, 0)
			return nil
		}
		c.Degeneracy = "the Hessian is not positive definite along the active constraints, so the solution is not a strict minimum"
		if delta > convexify.LargestShift {
			return errors.New(c.Degeneracy)
		}
	}
}

func (c *Conditions) setDiagonal(delta, sigma float64) {
	for i, active := range c.active {
		c.dual[i] = sigma + (1 - active)
	}
	c.system.SetDiagonal(nil, delta, c.dual)
}

// classify reports whether a bound or a constraint is active, and notes in Degeneracy if it is only weakly so.
func (c *Conditions) classify(value, multiplier float64, limits solve.Limits, i int, name func(int) string) (active bool) {
	lower, upper := limits.Lower[i], limits.Upper[i]
	if lower == upper {
		return true
	}
	gap, size := max(0, min(value-lower, upper-value)), math.Abs(multiplier)
	small, large := min(gap, size), max(gap, size)
	weak := large < weakSize && (small > clearRatio*large || large <= noiseFactor*c.run.Settings.Tolerance)
	if weak && c.Degeneracy == "" {
		c.Degeneracy = fmt.Sprintf("%s is at its limit with a multiplier of only %.1e, so the derivatives are one-sided", name(i), size)
	}
	return size > gap
}

// probeResidual solves for a right-hand side without structure, which a singular system cannot meet.
func (c *Conditions) probeResidual() float64 {
	for j, free := range c.free {
		c.x[j] = vec.Uneven(j) * vec.Flag(free)
	}
	for i, active := range c.active {
		c.y[i] = vec.Uneven(len(c.x)+i) * active
	}
	c.system.Solve(c.x, c.y)
	c.multiply(c.x, c.y)
	missed := 0.0
	for j, free := range c.free {
		vec.Raise(&missed, math.Abs(c.xWork[j]-vec.Uneven(j))*vec.Flag(free))
	}
	for i, active := range c.active {
		vec.Raise(&missed, math.Abs(c.yWork[i]-vec.Uneven(len(c.x)+i))*active)
	}
	return missed
}

// multiply sets xWork = H x + Jᵀy and yWork = J x.
func (c *Conditions) multiply(x, y []float64) {
	c.hessian.Apply(c.xWork, x)
	for i, v := range y {
		cols, values := c.jacobian.Row(i)
		for k, j := range cols {
			c.xWork[j] += v * values[k]
		}
	}
	c.jacobian.Apply(c.yWork, x)
}

// solve serves both Forward and Adjoint. On entry dx has the changes at the active bounds, dz has the right-hand
// side of the first equation, and dy that of the second. The map is its own transpose.
func (c *Conditions) solve(dx, dy, dz []float64) {
	for j, free := range c.free {
		dx[j] *= vec.Flag(!free)
	}
	clear(c.y)
	c.multiply(dx, c.y)
	for j, free := range c.free {
		c.x[j] = (dz[j] - c.xWork[j]) * vec.Flag(free)
	}
	floats.Sub(dy, c.yWork)
	floats.Mul(dy, c.active)
	c.system.Solve(c.x, dy)
	floats.Add(dx, c.x)
	c.multiply(dx, dy)
	for j, free := range c.free {
		dz[j] = (dz[j] - c.xWork[j]) * vec.Flag(!free)
	}
}

// Forward turns dx from the changes of the bounds into those of the solution, and dy from the
// changes of the limits into those of the multipliers. It sets dz, and returns the change in f.
func (c *Conditions) Forward(dx, dy, dz, dp []float64) (dF float64) {
	dF = c.run.ParamProd(dz, c.y, c.point, dp)
	floats.Scale(-1, dz)
	floats.Sub(dy, c.y)
	c.solve(dx, dy, dz)
	return dF + floats.Dot(c.point.Grad, dx)
}

// Adjoint is the transpose of Forward. It turns wx from the weights of the solution into
// the derivatives for the bounds, and wy from the weights of the multipliers into the
// derivatives for the limits. It overwrites wz, and sets dp.
func (c *Conditions) Adjoint(dp, wx, wy, wz []float64, wF float64) {
	floats.AddScaled(wx, wF, c.point.Grad)
	c.solve(wz, wy, wx)
	if len(dp) > 0 {
		c.run.ParamTransProd(dp, c.point, wz, wy, -wF)
		floats.Scale(-1, dp)
	}
}
