package saddle

import (
	"context"
	"errors"
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
)

// Task is something that a [Reverse] asks for. Tasks are combined by | to say which are on offer.
type Task uint

// Each task is the field of a [Problem] with that name, whose destination is Request.Out.
const (
	TaskFunc         Task = 1 << iota // Out[0] is f
	TaskGrad                          // Out is the gradient
	TaskCons                          // Out is c
	TaskJac                           // Out has the entries of JacPattern
	TaskJacProd                       // Out = J V
	TaskJacTransProd                  // Out = Jᵀ V
	TaskHess                          // Out has the entries of HessPattern, for Sigma and Y
	TaskHessProd                      // Out = H V, for Sigma and Y
	TaskPrecond                       // Out = M⁻¹ V
	TaskReduce                        // Settings.Reducer: Out has the sums and V the maxima, and both are replaced
)

// Request is one task at the point X. Its slices last until the next call of Next.
type Request struct {
	Task         Task
	Out, X, V, Y []float64
	Sigma        float64
}

// Fail says that the task is undefined at X, so that the method steps back.
func (r *Request) Fail() {
	if r.Task != TaskReduce {
		vec.Fill(r.Out, math.NaN())
	}
}

// Reverse is a [Solver] for a program that owns its main loop. In place of calling back, it returns with a request:
//
//	r.Start(ctx, &saddle.Result{X: x0})
//	for req := r.Next(); req != nil; req = r.Next() {
//		// fill req.Out, as req.Task says
//	}
//	err := r.Err()
//
// The solve waits in a goroutine. To end it early, cancel the context and go on calling Next, or call Close.
type Reverse struct {
	solver   *Solver
	request  Request
	asks     chan *Request // nil between solves
	answers  chan struct{}
	cancel   context.CancelFunc
	waiting  bool
	err      error
	panicked any
}

// NewReverse is [NewSolver] for a problem whose functions for the offered tasks are left out.
func NewReverse(p Problem, offers Task, n int, settings *Settings, method Method) (r *Reverse, err error) {
	r = new(Reverse)
	var s Settings
	if settings != nil {
		s = *settings
	}
	if offers >= 2*TaskReduce {
		return nil, errors.New("saddle: an unknown task is on offer")
	}
	r.connect(&p, offers)
	p.Concurrent = false // there is one request at a time
	if offers&TaskReduce != 0 {
		s.Reducer = (*askingReducer)(r)
	}
	r.solver, err = NewSolver(p, n, &s, method)
	if err != nil {
		return nil, err
	}
	return r, nil
}

// connect gives the problem a function for each offered task, which passes its call on as a request.
func (r *Reverse) connect(p *Problem, offers Task) {
	atPoint := func(task Task) func(out, x []float64) {
		return func(out, x []float64) { r.ask(Request{Task: task, Out: out, X: x}) }
	}
	product := func(task Task) func(out, x, v []float64) {
		return func(out, x, v []float64) { r.ask(Request{Task: task, Out: out, X: x, V: v}) }
	}
	if offers&TaskFunc != 0 {
		value := make([]float64, 1)
		p.Func = func(x []float64) float64 {
			r.ask(Request{Task: TaskFunc, Out: value, X: x})
			return value[0]
		}
	}
	if offers&TaskGrad != 0 {
		p.Grad = atPoint(TaskGrad)
	}
	if offers&TaskCons != 0 {
		p.Cons = atPoint(TaskCons)
	}
	if offers&TaskJac != 0 {
		p.Jac = atPoint(TaskJac)
	}
	if offers&TaskJacProd != 0 {
		p.JacProd = product(TaskJacProd)
	}
	if offers&TaskJacTransProd != 0 {
		p.JacTransProd = product(TaskJacTransProd)
	}
	if offers&TaskPrecond != 0 {
		p.Precond = product(TaskPrecond)
	}
	if offers&TaskHess != 0 {
		p.Hess = func(out, x []float64, sigma float64, y []float64) {
			r.ask(Request{Task: TaskHess, Out: out, X: x, Y: y, Sigma: sigma})
		}
	}
	if offers&TaskHessProd != 0 {
		p.HessProd = func(out, x []float64, sigma float64, y, v []float64) {
			r.ask(Request{Task: TaskHessProd, Out: out, X: x, V: v, Y: y, Sigma: sigma})
		}
	}
}

type askingReducer Reverse

func (r *askingReducer) Reduce(sums, maxima []float64) {
	(*Reverse)(r).ask(Request{Task: TaskReduce, Out: sums, V: maxima})
}

func (r *Reverse) ask(request Request) {
	r.request = request
	r.asks <- &r.request
	<-r.answers
}

// Start begins [Solver.Resolve] from res, which holds the outcome once Next has returned nil.
// It first closes a solve that is under way.
func (r *Reverse) Start(ctx context.Context, res *Result) {
	r.Close()
	if ctx == nil {
		r.err = r.solver.Resolve(ctx, res)
		return
	}
	ctx, r.cancel = context.WithCancel(ctx)
	r.asks, r.answers = make(chan *Request), make(chan struct{})
	r.err = nil
	go func() {
		defer close(r.asks)
		defer func() { r.panicked = recover() }()
		r.err = r.solver.Resolve(ctx, res)
	}()
}

// Next takes the last request as done, and returns the next, or nil when the solve has ended.
func (r *Reverse) Next() *Request {
	if r.asks == nil {
		return nil
	}
	if r.waiting {
		r.answers <- struct{}{}
	}
	request := <-r.asks
	r.waiting = request != nil
	if request == nil {
		r.finish()
	}
	return request
}

// finish releases a solve whose goroutine has ended.
func (r *Reverse) finish() {
	r.cancel()
	r.asks = nil
	if r.panicked != nil {
		panic(r.panicked) // on the caller's goroutine, where it can be recovered
	}
}

// Err returns the error of the solve that has ended.
func (r *Reverse) Err() error { return r.err }

// Close ends a solve that is under way, and fails its remaining requests. In a problem
// that is spread over processes it does not tell the others; cancel the context for that.
func (r *Reverse) Close() {
	if r.asks == nil {
		return
	}
	r.cancel()
	if r.waiting {
		r.request.Fail()
	}
	for request := r.Next(); request != nil; request = r.Next() {
		request.Fail()
	}
}
