package relay

import (
	"math"

	"github.com/saddleopt/saddle/internal/solve/eval"
)

// The values of saddle.Task.
const (
	Func = 1 << iota
	Grad
	Cons
	Jac
	JacProd
	JacTransProd
	Hess
	HessProd
	Precond
	Reduce
)

// More values of saddle.Task. The C library has its own tasks in the bits between.
const (
	StateSolve = 1 << (15 + iota)
	StateTransSolve
	KKTPrecond
	VarMetricProd
	VarMetricSolve
	ConsMetricProd
	ConsMetricSolve
)

// Sets of tasks.
const (
	Solves = StateSolve | StateTransSolve | KKTPrecond | VarMetricProd | VarMetricSolve | ConsMetricProd | ConsMetricSolve
	All    = (2*Reduce - 1) | Solves
)

// mark is a NaN that no computation makes. A sum with it keeps its bits, apart from the sign.
const mark = 0x7ff8_5add_1e00_0000

const errUnwritten = eval.MistakeError("Func left its output unwritten, or added to it; it must set that output")

// Connect gives the problem a function for each offered task, which passes its call on as a request.
func (r *Relay[Task]) Connect(p *eval.Problem, offers Task) {
	p.Concurrent = false // there is one request at a time
	r.ConnectAtPoint(offers, map[Task]*func(out, x []float64){Grad: &p.Grad, Cons: &p.Cons, Jac: &p.Jac})
	r.ConnectProducts(offers, map[Task]*func(out, x, v []float64){JacProd: &p.JacProd, JacTransProd: &p.JacTransProd, Precond: &p.Precond})
	r.connectSolves(p, offers)
	if offers&Func != 0 {
		r.connectObjective(p)
	}
	if offers&Hess != 0 {
		p.Hess = func(out, x []float64, sigma float64, y []float64) {
			r.Ask(Request[Task]{Task: Hess, Out: out, X: x, Y: y, Sigma: sigma})
		}
	}
	if offers&HessProd != 0 {
		p.HessProd = func(out, x []float64, sigma float64, y, v []float64) {
			r.Ask(Request[Task]{Task: HessProd, Out: out, X: x, V: v, Y: y, Sigma: sigma})
		}
	}
}

// connectObjective watches the one output that the evaluator cannot, since a Problem's Func returns it.
func (r *Relay[Task]) connectObjective(p *eval.Problem) {
	value, explain := make([]float64, 1), p.Explain
	p.Func = func(x []float64) float64 {
		value[0] = math.Float64frombits(mark)
		r.Ask(Request[Task]{Task: Func, Out: value, X: x})
		r.unwritten = r.unwritten || math.Float64bits(math.Abs(value[0])) == mark
		if r.unwritten { // a difference would step around one NaN
			return math.NaN()
		}
		return value[0]
	}
	p.Explain = func() error {
		switch {
		case r.unwritten:
			return errUnwritten
		case explain != nil:
			return explain()
		}
		return nil
	}
}

// ConnectAtPoint sets the field of each offered task.
func (r *Relay[Task]) ConnectAtPoint(offers Task, fields map[Task]*func(out, x []float64)) {
	for task, field := range fields {
		if offers&task != 0 {
			*field = func(out, x []float64) { r.Ask(Request[Task]{Task: task, Out: out, X: x}) }
		}
	}
}

// ConnectProducts is ConnectAtPoint for products with a vector.
func (r *Relay[Task]) ConnectProducts(offers Task, fields map[Task]*func(out, x, v []float64)) {
	for task, field := range fields {
		if offers&task != 0 {
			*field = func(out, x, v []float64) { r.Ask(Request[Task]{Task: task, Out: out, X: x, V: v}) }
		}
	}
}

// Reduce implements sparse.Reducer. Between jobs nobody could answer, so it acts as if this process were alone: see Rehearse.
func (r *Relay[Task]) Reduce(sums, maxima []float64) {
	if !r.Busy() {
		r.unreduced = true
		return
	}
	r.Ask(Request[Task]{Task: Reduce, Out: sums, V: maxima})
}

// Rehearse calls prepare between jobs, and reports whether that needed the other
// processes. If so, its outcome must be dropped, and the next job must prepare again.
func (r *Relay[Task]) Rehearse(prepare func()) (collective bool) {
	r.unreduced = false
	prepare()
	return r.unreduced
}
