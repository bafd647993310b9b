// Package eval is the Evaluator stage of a solve. It calls the user's functions, guards and counts
// the calls, and differences the derivatives that are missing. It knows nothing of methods.
package eval

import (
	"errors"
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
	Region

	// A method sets ExpectDerivatives if it differentiates nearly every point that
	// it evaluates. Values then prefers FuncGrad to Func.
	ExpectDerivatives bool

	// Calls and Elapsed are the work since Reset.
	Calls   Counts
	Elapsed time.Duration

	// MaxCalls, if positive, limits the calls of the objective, and those of Cons. A further one is not made, but gives NaN and sets Exhausted.
	MaxCalls  int
	Exhausted bool

	// Overdue, if not nil, ends differences in the same way, as they may take many calls. Differenced says that the first derivatives come from them.
	Overdue     func() bool
	Differenced bool

	// WholeObjective says that Func returns all of f on every process, and not that process's share.
	WholeObjective bool

	// AreResiduals makes messages call the constraints the residuals of a fit.
	AreResiduals bool

	// Fields has the names by which the user knows fields of the Problem, where they differ.
	Fields map[string]string

	// Namer, if not nil, names the variables and the constraints in messages.
	Namer Namer

	problem   Problem
	n, m      int
	nonlinear int
	sense     float64 // -1 to maximise
	reducer   sparse.Reducer
	coupling  Coupling // zero unless the reducer is one

	jacobian   *matrix         // nil while products serve
	hessian    *matrix         // nil until asked for
	discovered *sparse.Pattern // of the Jacobian, if the problem has none
	first      firstDifferences
	diff       differences
	guard      guard

	varMetric, consMetric *Metric
	stateEquations        []int

	noBounds         Limits // infinite, for a side that the problem leaves out
	sums             Maxima
	maxima           Maxima
	fault, lastFault fault
	faults           int

	forChecks Spare
}

// New returns the evaluator of a problem in n variables. The reducer is nil unless the problem is spread over processes.
func New(p Problem, n int, reducer sparse.Reducer) (*Evaluator, error) {
	if err := p.check(n); err != nil {
		return nil, err
	}
	if p.Complements != nil {
		p.FuncGrad = noObjective
	}
	e := &Evaluator{problem: p, n: n, nonlinear: p.NonlinearRows(), sense: 1, reducer: reducer, Differenced: p.Differences()}
	e.m = e.nonlinear + p.linearRows()
	if coupling, is := reducer.(*Coupling); is {
		e.coupling = *coupling
	}
	if p.Maximize {
		e.sense = -1
	}
	e.first.user, e.first.accuracy = &p, defaultAccuracy
	if !p.Trusted {
		e.guardCallbacks()
	}
	if err := e.allocate(); err != nil {
		return nil, err
	}
	if err := e.Reload(); err != nil {
		return nil, err
	}
	if reducer != nil && p.Complements == nil && p.Differences() {
		return nil, errors.New("a problem that is spread over processes must give its first derivatives")
	}
	return e, nil
}

func (e *Evaluator) allocate() (err error) {
	p := &e.problem
	e.Limits = Limits{sysmem.Floats(e.m), sysmem.Floats(e.m)}
	e.project, e.complements = p.Project, p.Complements
	if p.Lower == nil {
		e.noBounds.Lower = sysmem.Floats(e.n)
	}
	if p.Upper == nil {
		e.noBounds.Upper = sysmem.Floats(e.n)
	}
	if p.Project != nil || p.Linear != nil {
		e.spare = make([]float64, e.n)
	}
	e.varMetric, e.consMetric = e.newMetric("VarMetric", p.VarMetric, e.n, false), e.newMetric("ConsMetric", p.ConsMetric, e.m, true)
	e.planSweeps()
	if e.m > 0 && (p.Jac != nil || p.JacTransProd == nil && p.Complements == nil) {
		_, err = e.Jacobian()
	}
	return err
}

// Reset forgets the work, the faults and the noise of the last solve.
func (e *Evaluator) Reset() {
	e.Calls, e.Elapsed, e.faults = Counts{}, 0, 0
	e.Exhausted, e.guard.mistake, e.guard.calls = false, nil, [callbacks]uint{}
	e.forgetDiscovery()
	for _, s := range e.first.sweeps {
		s.Reset()
	}
}

// Reload reads the numbers that users may change in place between solves.
func (e *Evaluator) Reload() error {
	p := &e.problem
	// The problem's bounds serve as they are, as a copy would cost two long vectors.
	e.Bounds, e.Boundless = e.noBounds, p.Lower == nil && p.Upper == nil
	if p.Lower != nil {
		e.Bounds.Lower = p.Lower
	}
	if p.Upper != nil {
		e.Bounds.Upper = p.Upper
	}
	if err := e.Bounds.load(0, e.n, p.Lower, p.Upper, e.VarName); err != nil {
		return err
	}
	if err := e.Limits.load(0, e.nonlinear, p.ConsLower, p.ConsUpper, e.ConsName); err != nil {
		return err
	}
	if err := e.Limits.load(e.nonlinear, e.m, p.LinearLower, p.LinearUpper, e.ConsName); err != nil {
		return err
	}
	return e.listStateEquations()
}

// Dims returns the numbers of variables and constraints.
func (e *Evaluator) Dims() (n, m int) { return e.n, e.m }

// Problem returns the problem, so that a method can see what it offers. It must not be changed.
func (e *Evaluator) Problem() *Problem { return &e.problem }

// Sense returns -1 for a maximisation, and otherwise 1. A method sees f times the sense.
func (e *Evaluator) Sense() float64 { return e.sense }

// Evaluate is Values and then Derivatives.
func (e *Evaluator) Evaluate(p *Point) (finite bool) { return e.Values(p) && e.Derivatives(p) }

// Values sets p.F and p.C at p.X, which must be within the bounds, and reports whether they are finite.
func (e *Evaluator) Values(p *Point) bool {
	defer e.timed(time.Now())
	e.ShareVariables(p.X)
	e.UncheckedValues(p)
	e.fault = fault{}
	if !vec.Finite(p.F) {
		e.blame(objective, 0, e.sense*p.F)
	}
	e.inspect(constraint, p.C)
	e.coupling.fold(p.C[:e.coupling.Rows])
	return e.agree(&p.F)
}

// UncheckedValues is Values on this process alone, and accepts any result.
func (e *Evaluator) UncheckedValues(p *Point) {
	p.hasGrad = e.problem.Func == nil || e.ExpectDerivatives && e.problem.FuncGrad != nil
	if p.hasGrad {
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
	if allowed := e.spend(&e.Calls.Func); !allowed {
		return math.NaN()
	}
	return e.sense * e.problem.Func(x)
}

func (e *Evaluator) constraints(c, x []float64) {
	if e.nonlinear == 0 && (e.reducer == nil || e.problem.Cons == nil) {
		return
	}
	if allowed := e.spend(&e.Calls.Cons); allowed {
		e.problem.Cons(c, x)
	} else {
		vec.Fill(c, math.NaN())
	}
}

func (e *Evaluator) funcGrad(p *Point) float64 {
	if allowed := e.spend(&e.Calls.Func); !allowed {
		vec.Fill(p.Grad, math.NaN())
		return math.NaN()
	}
	e.Calls.Grad++
	f := e.problem.FuncGrad(p.Grad, p.X)
	e.Orient(p.Grad)
	return e.sense * f
}

// Orient turns a vector from the user's sense of the objective to the method's, or back.
func (e *Evaluator) Orient(v []float64) {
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
	e.inspectGradient(p.Grad)
	if e.jacobian != nil {
		e.inspectMatrix(jacobian, e.jacobian)
	}
	e.FoldVariables(p.Grad)
	return e.agree(nil)
}

func (e *Evaluator) derivatives(p *Point) {
	switch {
	case p.hasGrad:
	case e.problem.Grad != nil:
		e.Calls.Grad++
		e.problem.Grad(p.Grad, p.X)
		e.Orient(p.Grad)
	case e.problem.FuncGrad != nil:
		e.funcGrad(p)
	}
	e.differenceFirst(p)
	if e.jacobian != nil {
		e.fillJacobian(p)
	}
}

func (e *Evaluator) timed(since time.Time) { e.Elapsed += time.Since(since) }
