package nlp

import (
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/sys/sysmem"
	"github.com/saddleopt/saddle/sparse"
)

// Evaluator gives a method the functions of a [Problem] in the form that the method
// wants, whatever form they came in. It counts and times the calls, checks their
// results, and allocates nothing once it has been set up.
//
// Its constraints are those of Cons followed by those of Linear.
type Evaluator struct {
	// Bounds and Limits apply to the variables and to the constraints. They
	// are read anew from the problem for each solve, and must not be changed.
	Bounds, Limits Limits

	// A method sets ExpectDerivatives if it differentiates nearly every point that
	// it evaluates. Values then prefers FuncGrad to Func.
	ExpectDerivatives bool

	problem   Problem
	n, m      int
	nonlinear int
	sense     float64 // -1 to maximise
	reducer   sparse.Reducer
	whole     bool // Func returns all of f on every process

	jacobian *matrix // nil while products serve
	hessian  *matrix // nil until asked for
	diff     differences

	reduced          []float64 // of the last point measured: ∇f + Jᵀy
	extent           float64   // and ‖x‖∞
	spare            []float64 // of length n, where needed
	sums             [2]float64
	maxima           [6]float64
	interrupt        Status // shares the collective in Measure, so that processes stop together
	fault, lastFault fault
	faults           int
	counts           Counts
	evaluation       time.Duration
}

// newEvaluator returns the evaluator of a problem in n variables.
func newEvaluator(p Problem, n int) (*Evaluator, error) {
	if err := p.check(n); err != nil {
		return nil, err
	}
	if p.Complements != nil {
		p.FuncGrad = noObjective
	}
	e := &Evaluator{problem: p, n: n, nonlinear: p.nonlinearRows(), sense: 1, reduced: sysmem.Floats(n)}
	e.m = e.nonlinear + p.linearRows()
	// The user's bounds serve as they are, as a copy would cost two long vectors.
	e.Bounds, e.Limits = Limits{p.Lower, p.Upper}, Limits{make([]float64, e.m), make([]float64, e.m)}
	if p.Lower == nil {
		e.Bounds.Lower = sysmem.Floats(n)
	}
	if p.Upper == nil {
		e.Bounds.Upper = sysmem.Floats(n)
	}
	if p.Maximize {
		e.sense = -1
	}
	if p.Project != nil || p.Linear != nil {
		e.spare = make([]float64, n)
	}
	if p.Grad == nil && p.FuncGrad == nil {
		e.diff.allocate(e)
	}
	if e.m > 0 && (p.Jac != nil || p.JacTransProd == nil && p.Complements == nil) {
		if _, err := e.Jacobian(); err != nil {
			return nil, err
		}
	}
	return e, e.reload()
}

// reload reads the numbers that users may change in place between solves.
func (e *Evaluator) reload() error {
	p := &e.problem
	if err := e.Bounds.load(0, e.n, p.Lower, p.Upper, e.VarName); err != nil {
		return err
	}
	if err := e.Limits.load(0, e.nonlinear, p.ConsLower, p.ConsUpper, e.ConsName); err != nil {
		return err
	}
	return e.Limits.load(e.nonlinear, e.m, p.LinearLower, p.LinearUpper, e.ConsName)
}

// Dims returns the numbers of variables and constraints.
func (e *Evaluator) Dims() (n, m int) { return e.n, e.m }

// Problem returns the problem, so that a method can see what it offers. It must not be changed.
func (e *Evaluator) Problem() *Problem { return &e.problem }

// NewPoint returns a Point of the problem's size.
func (e *Evaluator) NewPoint() *Point {
	return &Point{X: sysmem.Floats(e.n), Y: make([]float64, e.m), C: make([]float64, e.m), Grad: sysmem.Floats(e.n)}
}

// Project replaces x by the nearest point within the bounds, or in the problem's set.
func (e *Evaluator) Project(x []float64) {
	if e.problem.Project != nil {
		e.problem.Project(x)
		return
	}
	lower, upper := e.Bounds.Lower[:len(x)], e.Bounds.Upper[:len(x)]
	for j, v := range x {
		x[j] = vec.Clip(v, lower[j], upper[j])
	}
}

// Values sets p.F and p.C at p.X, which must be within the bounds, and reports whether they are finite.
func (e *Evaluator) Values(p *Point) bool {
	defer e.timed(time.Now())
	e.values(p)
	e.fault = fault{}
	if !vec.Finite(p.F) {
		e.fault = fault{objective, 0, e.sense * p.F}
	}
	e.inspect(constraint, p.C)
	return e.agree(&p.F)
}

func (e *Evaluator) values(p *Point) {
	if p.hasGrad = e.problem.Func == nil || e.ExpectDerivatives && e.problem.FuncGrad != nil; p.hasGrad {
		p.F = e.funcGrad(p)
	} else {
		p.F = e.objective(p.X)
	}
	e.constraints(p.C[:e.nonlinear], p.X)
	if e.problem.Linear != nil {
		e.problem.Linear.Apply(p.C[e.nonlinear:], p.X)
	}
}

func (e *Evaluator) objective(x []float64) float64 {
	e.counts.Func++
	return e.sense * e.problem.Func(x)
}

func (e *Evaluator) constraints(c, x []float64) {
	if e.nonlinear > 0 || e.reducer != nil && e.problem.Cons != nil {
		e.counts.Cons++
		e.problem.Cons(c, x)
	}
}

func (e *Evaluator) funcGrad(p *Point) float64 {
	e.counts.Func++
	e.counts.Grad++
	f := e.problem.FuncGrad(p.Grad, p.X)
	e.orient(p.Grad)
	return e.sense * f
}

// orient turns a vector from the user's sense of the objective to the method's, or back.
func (e *Evaluator) orient(v []float64) {
	if e.problem.Maximize {
		floats.Scale(-1, v)
	}
}

// Derivatives sets p.Grad and the values of the [Evaluator.Jacobian] at a point that
// has been through Values, and reports whether they are finite.
func (e *Evaluator) Derivatives(p *Point) bool {
	defer e.timed(time.Now())
	e.derivatives(p)
	e.fault = fault{}
	e.inspect(gradient, p.Grad)
	if e.jacobian != nil {
		e.inspect(jacobian, e.jacobian.Values())
	}
	return e.agree(nil)
}

func (e *Evaluator) derivatives(p *Point) {
	switch {
	case p.hasGrad:
	case e.problem.Grad != nil:
		e.counts.Grad++
		e.problem.Grad(p.Grad, p.X)
		e.orient(p.Grad)
	case e.problem.FuncGrad != nil:
		e.funcGrad(p)
	default:
		e.differenceGradient(p)
	}
	if e.jacobian != nil {
		e.fillJacobian(p)
	}
}

// largest returns the maximum of v over the processes.
func (e *Evaluator) largest(v float64) float64 {
	if e.reducer == nil {
		return v
	}
	e.maxima[0] = v
	e.reducer.Reduce(nil, e.maxima[:1])
	return e.maxima[0]
}

func (e *Evaluator) timed(since time.Time) { e.evaluation += time.Since(since) }

// agree reports whether no process has a fault, and sums f over the processes if it is not nil.
func (e *Evaluator) agree(f *float64) bool {
	if e.reducer != nil {
		e.sums = [2]float64{}
		if e.fault.in != nowhere {
			e.sums[0] = 1
		} else if f != nil {
			e.sums[1] = *f
		}
		e.reducer.Reduce(e.sums[:], nil)
		if f != nil && !e.whole {
			*f = e.sums[1]
		}
		if e.sums[0] > 0 && e.fault.in == nowhere {
			e.fault = fault{otherProcess, 0, math.NaN()}
		}
	}
	if e.fault.in != nowhere {
		e.lastFault, e.faults = e.fault, e.faults+1
	}
	return e.fault.in == nowhere
}

// VarName names variable j for a message.
func (e *Evaluator) VarName(j int) string {
	if e.problem.VarNames != nil {
		return fmt.Sprintf("variable %q", e.problem.VarNames[j])
	}
	return fmt.Sprintf("variable %d", j)
}

// ConsName names constraint i for a message.
func (e *Evaluator) ConsName(i int) string {
	switch {
	case i >= e.nonlinear:
		return fmt.Sprintf("linear constraint %d", i-e.nonlinear)
	case e.problem.ConsNames != nil:
		return fmt.Sprintf("constraint %q", e.problem.ConsNames[i])
	}
	return fmt.Sprintf("constraint %d", i)
}
