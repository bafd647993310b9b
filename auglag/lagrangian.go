package auglag

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/examine"
)

const (
	// firstPenalty is lowered where the violation outweighs the objective, to at least leastPenaltyShare of it.
	// It is never raised: an objective is large for having many terms, and a large ρ slows the inner method.
	firstPenalty, leastPenaltyShare = 10, 1e-8

	// The objective is scaled up until its gradient is this large. With 1, some subproblems of CUTEst run away.
	leastGradient = 0.3

	// largestLambda is the safeguard that keeps the multipliers bounded, as the method's convergence theory needs.
	largestLambda = 1e20
)

// lagrangian is the classical method's subproblem. Scaling goes into the
// weights: row i has the penalty ρ rowScale², so that c and λ keep their units.
type lagrangian struct {
	run            *solve.Run
	rows, columns  *vec.Passes
	objectiveScale float64
	rowScale       []float64
	lambda         []float64
	rho            float64

	point                     *solve.Point // its Y is λ + ρr
	weights                   []float64    // of JᵀJ in the Hessian
	evaluated, differentiated bool
	largestShift              float64   // of the scaled r
	query                     []float64 // the argument of a kernel
	spare                     []float64
	outer                     solve.Point // the point with the multipliers of the user's objective
}

func (l *lagrangian) allocate(run *solve.Run) {
	n, m := run.Dims()
	s := &run.Settings
	l.run = run
	l.point = run.NewPoint()
	l.rows = vec.NewPasses(m, 3, s.Threads, s.Reducer)
	l.columns = vec.NewPasses(n, 2, s.Threads, s.Reducer)
	l.rowScale, l.lambda, l.weights = make([]float64, m), make([]float64, m), make([]float64, m)
	l.outer.Y = make([]float64, m)
	l.spare = make([]float64, n)
}

// problem returns the subproblem, as the inner method sees it.
func (l *lagrangian) problem() solve.Problem {
	outer := l.run.Problem()
	p := solve.Problem{Func: l.evaluate, Grad: l.gradient, Project: outer.Project, Precond: outer.Precond, VarNames: outer.VarNames}
	if p.Project == nil {
		p.Lower, p.Upper = l.run.Bounds.Lower, l.run.Bounds.Upper
	}
	return p
}

func (l *lagrangian) gradient(grad, x []float64) {
	l.linearize(x)
	if !l.differentiated {
		vec.Fill(grad, math.NaN())
		return
	}
	l.run.JacTransProd(grad, l.point, l.point.Y)
	floats.AddScaled(grad, l.objectiveScale, l.point.Grad)
}

// penalty returns nil without products by J. An inner Newton method then differences the whole gradient.
func (l *lagrangian) penalty() solve.Linearizer {
	if p := l.run.Problem(); p.Cons != nil && !l.run.HasJacobian() && p.JacProd == nil {
		return nil
	}
	return l.linearize
}

// start scales the problem by its first gradients, and sets the first λ and ρ.
func (l *lagrangian) start(start solve.Start, noScaling bool) error {
	copy(l.point.X, start.X)
	if err := l.run.Begin(l.point); err != nil {
		return err
	}
	l.evaluated, l.differentiated = true, true
	l.scale(noScaling)
	clear(l.lambda)
	l.rho = 1
	violation := l.evaluate(start.X) - l.objectiveScale*l.point.F
	l.rho = firstPenalty * vec.Clip(max(1, math.Abs(l.objectiveScale*l.point.F))/max(1, violation), leastPenaltyShare, 1)
	if start.Y != nil {
		floats.ScaleTo(l.lambda, l.objectiveScale, start.Y)
	}
	return nil
}

// scale sets the factors of the objective and the rows. It may overwrite λ.
func (l *lagrangian) scale(noScaling bool) {
	vec.Fill(l.rowScale, 1)
	switch {
	case noScaling:
		l.objectiveScale = 1
	case l.run.HasJacobian() && l.run.Settings.Reducer == nil:
		l.objectiveScale = stabilised.PenaltyWeights(l.run, l.point, l.rowScale)
	default: // one product with alternating signs gives a scale for all rows
		l.objectiveScale = stabilised.ScaleFor(l.largest(l.point.Grad), 1)
		for i := range l.lambda {
			l.lambda[i] = float64(1 - 2*(i%2))
		}
		l.run.JacTransProd(l.spare, l.point, l.lambda)
		vec.Fill(l.rowScale, stabilised.ScaleFor(l.largest(l.spare), 1))
	}
	if !noScaling {
		l.objectiveScale *= l.meshFactor()
	}
}

// meshFactor returns what makes up for a gradient that is small because the objective is a mean of many terms.
// The penalty is a sum over the rows, and would outweigh it ever more as the mesh is refined.
func (l *lagrangian) meshFactor() float64 {
	rows, steepest := l.run.Sum(float64(len(l.lambda))), l.largest(l.point.Grad)
	if steepest == 0 {
		return 1
	}
	return max(1, min(leastGradient/steepest, rows))
}

// evaluate returns the augmented Lagrangian, or NaN. It calls the problem only for a new x.
func (l *lagrangian) evaluate(x []float64) float64 {
	l.query = x
	_, differs := l.columns.Run((*compareKernel)(l), 0, 1)
	if differs[0] > 0 || !l.evaluated {
		copy(l.point.X, x)
		l.evaluated = l.run.Values(l.point)
		l.differentiated = false
		if !l.evaluated {
			return math.NaN()
		}
	}
	sums, largest := l.rows.Run((*penaltyKernel)(l), 1, 1)
	l.largestShift = largest[0]
	return l.objectiveScale*l.point.F + sums[0]
}

type compareKernel lagrangian

func (k *compareKernel) Pass(c *vec.Chunk) {
	c.Maxima[0] = vec.Flag(!slices.Equal(c.Of(k.query), c.Of(k.point.X)))
}

type penaltyKernel lagrangian

func (k *penaltyKernel) Pass(c *vec.Chunk) {
	var sum, largest float64
	for i := c.From; i < c.To; i++ {
		value, lambda := k.point.C[i], k.lambda[i]
		rho := k.rho * k.rowScale[i] * k.rowScale[i]
		lower, upper := k.run.Limits.Lower[i], k.run.Limits.Upper[i]
		var r float64
		if shifted := value + lambda/rho; shifted <= lower || shifted >= upper {
			r = value - vec.Clip(shifted, lower, upper)
			k.point.Y[i], k.weights[i] = lambda+rho*r, rho
		} else {
			r = -lambda / rho
			k.point.Y[i], k.weights[i] = 0, 0
		}
		sum += r * (lambda + rho*r/2)
		vec.Raise(&largest, math.Abs(r)*k.rowScale[i])
	}
	c.Sums[0], c.Maxima[0] = sum, largest
}

// linearize returns the terms of the Hessian at x.
func (l *lagrangian) linearize(x []float64) (p *solve.Point, sigma float64, weights []float64) {
	l.evaluate(x)
	if l.evaluated && !l.differentiated {
		l.differentiated = l.run.Derivatives(l.point)
	}
	return l.point, l.objectiveScale, l.weights
}

// unscaled returns the last point with the multipliers of the user's objective.
func (l *lagrangian) unscaled() *solve.Point {
	y := floats.ScaleTo(l.outer.Y, 1/l.objectiveScale, l.point.Y)
	l.outer = *l.point
	l.outer.Y = y
	return &l.outer
}

func (l *lagrangian) updateMultipliers() {
	for i, y := range l.point.Y {
		l.lambda[i] = vec.Clip(y, -largestLambda, largestLambda)
	}
}

// largest returns ‖v‖∞ over all processes.
func (l *lagrangian) largest(v []float64) float64 {
	l.query = v
	_, largest := l.columns.Run((*normKernel)(l), 0, 1)
	return largest[0]
}

type normKernel lagrangian

func (k *normKernel) Pass(c *vec.Chunk) { c.Maxima[0] = vec.MaxAbs(c.Of(k.query)) }

// violationIsStationary overwrites the weights, which the next evaluation sets again.
func (l *lagrangian) violationIsStationary() bool {
	violation := examine.Squared(l.run.Evaluator, l.point, l.rowScale, l.weights)
	return l.run.Examiner().IsLeastViolation(violation, l.point, stationaryShare, l.spare)
}
