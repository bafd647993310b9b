package eval

import (
	"fmt"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

type function int

const (
	nowhere function = iota
	objective
	constraint
	gradient
	jacobian
	hessian
	otherProcess
)

// fault is a value that is not finite. It is put into words only when asked for.
type fault struct {
	in    function
	index int
	value float64
	cause error // from Problem.Explain
}

func (e *Evaluator) inspect(in function, values []float64) {
	if finite := e.Threads.AllFinite(values); !finite && e.fault.in == nowhere {
		k := vec.FirstNonFinite(values)
		e.blame(in, k, values[k])
	}
}

func (e *Evaluator) blame(in function, index int, value float64) {
	e.fault = fault{in: in, index: index, value: value}
	if e.problem.Explain != nil {
		e.fault.cause = e.problem.Explain()
	}
	if mistake, ok := e.fault.cause.(MistakeError); ok && !e.Spread() { // one process may not stop alone
		e.guard.mistake = mistake
	}
}

// inspectGradient excuses a fixed variable: no step changes it, so its derivative can be taken as zero.
func (e *Evaluator) inspectGradient(grad []float64) {
	if vec.FirstNonFinite(grad) < 0 {
		return
	}
	for j, g := range grad {
		if !vec.Finite(g) && e.Fixed(j) {
			grad[j] = 0
		}
	}
	e.inspect(gradient, grad)
}

// inspectMatrix does the same for the Jacobian or the Hessian.
func (e *Evaluator) inspectMatrix(in function, a *matrix) {
	if finite := e.Threads.AllFinite(a.Values()); finite {
		return
	}
	rows, _ := a.Dims()
	for i := range rows {
		cols, values := a.Row(i)
		for k, j := range cols {
			if !vec.Finite(values[k]) && (e.Fixed(j) || in == hessian && e.Fixed(i)) {
				values[k] = 0
			}
		}
	}
	e.inspect(in, a.Values())
}

// Fault says what was not finite in the last evaluation, or returns nil.
func (e *Evaluator) Fault() error { return e.describe(e.fault) }

// Faults returns how many evaluations since Reset were not finite, and what the last fault was.
func (e *Evaluator) Faults() (count int, last error) { return e.faults, e.describe(e.lastFault) }

func (e *Evaluator) describe(f fault) error {
	if f.cause != nil {
		return fmt.Errorf("%w (%w)", e.symptom(f), f.cause)
	}
	return e.symptom(f)
}

func (e *Evaluator) symptom(f fault) error {
	switch f.in {
	case objective:
		return fmt.Errorf("the objective is %v", f.value)
	case constraint:
		return fmt.Errorf("%s is %v", e.ConsName(f.index), f.value)
	case gradient:
		return fmt.Errorf("the objective's gradient is %v in %s", e.sense*f.value, e.VarName(f.index))
	case jacobian:
		i, j := e.jacobian.locate(f.index)
		return fmt.Errorf("the Jacobian is %v in %s and %s", f.value, e.ConsName(i), e.VarName(j))
	case hessian:
		i, j := e.hessian.locate(f.index)
		return fmt.Errorf("the Hessian is %v in %s and %s", f.value, e.VarName(i), e.VarName(j))
	case otherProcess:
		return fmt.Errorf("a value is not finite on another process")
	}
	return nil
}

// locate returns the row and column of a stored entry.
func (a *matrix) locate(k int) (i, j int) {
	start, cols, _ := a.Raw()
	after, _ := slices.BinarySearch(start, k+1)
	return after - 1, cols[k]
}
