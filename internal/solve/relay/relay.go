// Package relay turns callbacks into requests. It runs a job in a goroutine, which
// waits while the caller answers. It serves saddle.Reverse and the C library.
package relay

import (
	"context"
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/kkt"
)

// Request is one task at a point. saddle.Request documents its fields.
type Request[Task ~uint] struct {
	Task         Task
	Out, X, V, Y []float64
	Sigma        float64
}

// Fail says that the task is undefined at X.
func (r *Request[Task]) Fail() {
	if r.Task != Reduce {
		vec.Fill(r.Out, math.NaN())
	}
}

// Relay passes the requests of one job at a time to its caller. The zero value is ready to use.
type Relay[Task ~uint] struct {
	asks      chan *Request[Task] // nil between jobs
	answers   chan struct{}
	ctx       context.Context // of the job
	cancel    context.CancelFunc
	request   Request[Task]
	system    *kkt.System // of a request for KKTPrecond
	waiting   bool        // for the answer to the request
	unwritten bool        // an objective has been left so in this job
	unreduced bool        // a reduction has been skipped between jobs
	panicked  any
}

// Busy reports whether a job is under way.
func (r *Relay[Task]) Busy() bool { return r.asks != nil }

// Waiting returns the request that waits for its answer, or nil.
func (r *Relay[Task]) Waiting() *Request[Task] {
	if !r.waiting {
		return nil
	}
	return &r.request
}

// Start begins a job. The last one must have ended.
func (r *Relay[Task]) Start(ctx context.Context, job func(ctx context.Context)) {
	r.ctx, r.cancel = context.WithCancel(ctx)
	r.asks, r.answers, r.unwritten = make(chan *Request[Task]), make(chan struct{}), false
	go func() {
		defer close(r.asks)
		defer func() { r.panicked = recover() }()
		job(r.ctx)
	}()
}

// Ask is called by the job, and returns when the request has been answered.
func (r *Relay[Task]) Ask(request Request[Task]) {
	r.request = request
	r.asks <- &r.request
	<-r.answers
}

// Next takes the last request as answered, and returns the next, or nil when the job has ended.
func (r *Relay[Task]) Next() *Request[Task] {
	if !r.Busy() {
		return nil
	}
	if r.waiting {
		r.answers <- struct{}{}
	}
	request := <-r.asks
	r.waiting = request != nil
	if request == nil {
		r.cancel()
		r.asks = nil
		if r.panicked != nil {
			panic(r.panicked) // on the caller's goroutine, where it can be recovered
		}
	}
	return request
}

// Cancel cancels the context of the job that is under way.
func (r *Relay[Task]) Cancel() { r.cancel() }

// Close ends a job that is under way, and fails its remaining requests.
func (r *Relay[Task]) Close() {
	for r.Busy() {
		r.cancel()
		if r.waiting {
			r.request.Fail()
		}
		r.Next()
	}
}
