//go:build cgo

package main

import (
	"context"

	"github.com/saddleopt/saddle"
)

// The tasks that the library adds to those of package saddle. It answers taskLog itself.
const (
	taskProgress = 2 * saddle.TaskReduce << iota
	taskResiduals
	taskResidualJac
	taskResidualProd
	taskResidualTransProd
	taskLog

	tasksOfFit = taskResiduals | taskResidualJac | taskResidualProd | taskResidualTransProd
)

// outcome is what the C function of a job returns, with its message.
type outcome struct {
	code    int
	message string
}

// job is a solve, a check of the derivatives or a sensitivity.
type job func(ctx context.Context) (outcome, error)

// relay runs a job in a goroutine, and passes its requests to the calling thread. Unlike
// saddle.Reverse, it serves any job, and carries progress and the log too.
type relay struct {
	asks    chan *saddle.Request // nil between jobs
	answers chan struct{}
	cancel  context.CancelFunc
	request saddle.Request
	waiting bool // for the answer to the request

	outcome  outcome
	err      error
	panicked any
}

func (r *relay) busy() bool { return r.asks != nil }

// isAsking reports whether a request for the task waits for its answer.
func (r *relay) isAsking(task saddle.Task) bool { return r.waiting && r.request.Task == task }

func (r *relay) start(run job) {
	var ctx context.Context
	ctx, r.cancel = context.WithCancel(context.Background())
	r.asks, r.answers = make(chan *saddle.Request), make(chan struct{})
	go func() {
		defer close(r.asks)
		defer func() { r.panicked = recover() }()
		r.outcome, r.err = run(ctx)
	}()
}

// ask is called by the job, and returns when the request has been answered.
func (r *relay) ask(request saddle.Request) {
	r.request = request
	r.asks <- &r.request
	<-r.answers
}

// next takes the last request as answered, and returns the next, or nil when the job has ended.
func (r *relay) next() *saddle.Request {
	if r.waiting {
		r.answers <- struct{}{}
	}
	request := <-r.asks
	r.waiting = request != nil
	if request == nil {
		r.cancel()
		r.asks = nil
		if r.panicked != nil {
			panic(r.panicked) // on the calling thread, where guard turns it into an error
		}
	}
	return request
}

// fail says that the task of the last request is undefined.
func (r *relay) fail() {
	if r.waiting {
		r.request.Fail()
	}
}

// close ends a job that is under way, and fails its remaining requests.
func (r *relay) close() {
	for r.busy() {
		r.cancel()
		r.fail()
		r.next()
	}
}

// connect gives the problem a function for each offered task.
func (r *relay) connect(p *saddle.Problem, offers saddle.Task) {
	r.connectAtPoint(offers, map[saddle.Task]*func(out, x []float64){saddle.TaskGrad: &p.Grad, saddle.TaskCons: &p.Cons, saddle.TaskJac: &p.Jac})
	r.connectProducts(offers, map[saddle.Task]*func(out, x, v []float64){
		saddle.TaskJacProd: &p.JacProd, saddle.TaskJacTransProd: &p.JacTransProd, saddle.TaskPrecond: &p.Precond,
	})
	if offers&saddle.TaskFunc != 0 {
		value := make([]float64, 1)
		p.Func = func(x []float64) float64 {
			r.ask(saddle.Request{Task: saddle.TaskFunc, Out: value, X: x})
			return value[0]
		}
	}
	if offers&saddle.TaskHess != 0 {
		p.Hess = func(out, x []float64, sigma float64, y []float64) {
			r.ask(saddle.Request{Task: saddle.TaskHess, Out: out, X: x, Y: y, Sigma: sigma})
		}
	}
	if offers&saddle.TaskHessProd != 0 {
		p.HessProd = func(out, x []float64, sigma float64, y, v []float64) {
			r.ask(saddle.Request{Task: saddle.TaskHessProd, Out: out, X: x, V: v, Y: y, Sigma: sigma})
		}
	}
}

func (r *relay) connectAtPoint(offers saddle.Task, fields map[saddle.Task]*func(out, x []float64)) {
	for task, field := range fields {
		if offers&task != 0 {
			*field = func(out, x []float64) { r.ask(saddle.Request{Task: task, Out: out, X: x}) }
		}
	}
}

func (r *relay) connectProducts(offers saddle.Task, fields map[saddle.Task]*func(out, x, v []float64)) {
	for task, field := range fields {
		if offers&task != 0 {
			*field = func(out, x, v []float64) { r.ask(saddle.Request{Task: task, Out: out, X: x, V: v}) }
		}
	}
}

// Reduce implements sparse.Reducer.
func (r *relay) Reduce(sums, maxima []float64) {
	r.ask(saddle.Request{Task: saddle.TaskReduce, Out: sums, V: maxima})
}
