package relay

import (
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/sparse"
)

// connectSolves is Connect for the tasks in Solves.
func (r *Relay[Task]) connectSolves(p *eval.Problem, offers Task) {
	for task, field := range map[Task]*func(out, x, v []float64){StateSolve: &p.StateSolve, StateTransSolve: &p.StateTransSolve} {
		if offers&task != 0 {
			*field = func(out, x, v []float64) { r.askSolve(Request[Task]{Task: task, Out: out, X: x, V: v}) }
		}
	}
	if offers&KKTPrecond != 0 {
		r.connectKKTPrecond(p)
	}
	p.VarMetric = r.connectedMetric(p.VarMetric, offers&VarMetricProd, offers&VarMetricSolve)
	p.ConsMetric = r.connectedMetric(p.ConsMetric, offers&ConsMetricProd, offers&ConsMetricSolve)
}

// connectKKTPrecond joins the two parts of each vector, so that the request has one input and one output like any other.
func (r *Relay[Task]) connectKKTPrecond(p *eval.Problem) {
	var rhs, solution []float64
	p.KKTPrecond = func(dx, dy []float64, system *kkt.System) {
		rhs = append(append(rhs[:0], dx...), dy...)
		solution = vec.Resize(solution, len(rhs))
		clear(solution)
		r.system = system
		r.askSolve(Request[Task]{Task: KKTPrecond, Out: solution, X: system.X, V: rhs, Y: system.Y, Sigma: system.ObjectiveWeight})
		copy(dx, solution)
		copy(dy, solution[len(dx):])
	}
}

// System returns the matrix that the waiting request is about, or nil unless its task is KKTPrecond.
func (r *Relay[Task]) System() *kkt.System {
	if !r.waiting || r.request.Task != KKTPrecond {
		return nil
	}
	return r.system
}

// connectedMetric adds functions to a copy of the caller's metric. A task that is not on offer is 0.
func (r *Relay[Task]) connectedMetric(given *sparse.Metric, product, solve Task) *sparse.Metric {
	if product|solve == 0 {
		return given
	}
	var m sparse.Metric
	if given != nil {
		m = *given
	}
	if product != 0 {
		m.Apply = func(out, v []float64) { r.askSolve(Request[Task]{Task: product, Out: out, V: v}) }
	}
	if solve != 0 {
		m.Solve = func(out, v []float64) { r.askSolve(Request[Task]{Task: solve, Out: out, V: v}) }
	}
	return &m
}

// askSolve is Ask for a task whose failure is an error, since no step back would help. A job that has been cancelled must
// end as stopped instead, so the identity stands in for a missing answer. That is both a preconditioner and an inner product.
func (r *Relay[Task]) askSolve(request Request[Task]) {
	r.Ask(request)
	if r.ctx.Err() == nil {
		return
	}
	if missing := vec.FirstNonFinite(request.Out) >= 0 || vec.MaxAbs(request.Out) == 0; missing {
		copy(request.Out, request.V)
	}
}
