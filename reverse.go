package saddle

import (
	"context"
	"errors"

	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/relay"
	"github.com/saddleopt/saddle/kkt"
)

// Task is something that a [Reverse] asks for. Tasks are combined by | to say which are on offer.
type Task uint

// Each task is the field of a [Problem] with that name, whose destination is Request.Out.
const (
	TaskFunc         Task = relay.Func         // Out[0] is f
	TaskGrad         Task = relay.Grad         // Out is the gradient
	TaskCons         Task = relay.Cons         // Out is c
	TaskJac          Task = relay.Jac          // Out has the entries of JacPattern
	TaskJacProd      Task = relay.JacProd      // Out = J V
	TaskJacTransProd Task = relay.JacTransProd // Out = Jᵀ V
	TaskHess         Task = relay.Hess         // Out has the entries of HessPattern, for Sigma and Y
	TaskHessProd     Task = relay.HessProd     // Out = H V, for Sigma and Y
	TaskPrecond      Task = relay.Precond      // Out = M⁻¹ V
	TaskReduce       Task = relay.Reduce       // Settings.Reducer: Out has the sums and V the maxima, and both are replaced
)

// These tasks are the solves and the inner products of docs/pde.md. States, and a metric's Diagonal or Matrix, stay in the [Problem].
// A request about a metric has no X.
const (
	TaskStateSolve      Task = relay.StateSolve      // Out = about A⁻¹ V
	TaskStateTransSolve Task = relay.StateTransSolve // Out = about A⁻ᵀ V
	TaskKKTPrecond      Task = relay.KKTPrecond      // Out = about K⁻¹ V, for the K of [Reverse.System]; both hold dx and then dy
	TaskVarMetricProd   Task = relay.VarMetricProd   // VarMetric.Apply: Out = M V
	TaskVarMetricSolve  Task = relay.VarMetricSolve  // VarMetric.Solve: Out = M⁻¹ V
	TaskConsMetricProd  Task = relay.ConsMetricProd  // ConsMetric.Apply
	TaskConsMetricSolve Task = relay.ConsMetricSolve // ConsMetric.Solve
)

// Request is one task at the point X. Its slices last until the next call of Next.
type Request struct {
	Task         Task
	Out, X, V, Y []float64
	Sigma        float64
}

// Fail says that the task is undefined at X, so that the method steps back. No step back helps a state solve,
// TaskKKTPrecond or a metric, so their failure may end the solve with an error, unless the context has been cancelled.
func (r *Request) Fail() { (*relay.Request[Task])(r).Fail() }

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
	solver  *Solver // nil until the first solve, if making it needs the other processes
	prepare func() (*Solver, error)
	relay   relay.Relay[Task]
	err     error
}

// NewReverse is [NewSolver] for a problem whose functions for the offered tasks are left out.
func NewReverse(p Problem, offers Task, n int, settings *Settings, method Method) (r *Reverse, err error) {
	r = new(Reverse)
	var s Settings
	if settings != nil {
		s = *settings
	}
	if offers&^relay.All != 0 {
		return nil, errors.New("saddle: an unknown task is on offer")
	}
	r.relay.Connect((*eval.Problem)(&p), offers)
	if offers&TaskReduce != 0 {
		s.Reducer = &r.relay
	}
	r.prepare = func() (*Solver, error) { return NewSolver(p, n, &s, method) }
	if collective := r.relay.Rehearse(func() { r.solver, err = r.prepare() }); collective {
		r.solver, err = nil, nil
	}
	if err != nil {
		return nil, err
	}
	return r, nil
}

// Start begins [Solver.Resolve] from res, which holds the outcome once Next has returned nil.
// It first closes a solve that is under way.
func (r *Reverse) Start(ctx context.Context, res *Result) {
	r.Close()
	if ctx == nil {
		r.err = errors.New("saddle: the context is nil; pass context.Background()")
		return
	}
	r.err = nil
	r.relay.Start(ctx, func(ctx context.Context) { r.err = r.resolve(ctx, res) })
}

func (r *Reverse) resolve(ctx context.Context, res *Result) (err error) {
	if r.solver == nil {
		r.solver, err = r.prepare()
	}
	if err != nil {
		return err
	}
	return r.solver.Resolve(ctx, res)
}

// Next takes the last request as done, and returns the next, or nil when the solve has ended.
func (r *Reverse) Next() *Request { return (*Request)(r.relay.Next()) }

// System returns the matrix of the last request if its task is [TaskKKTPrecond], and otherwise nil. It lasts until the next call of Next.
func (r *Reverse) System() *kkt.System { return r.relay.System() }

// Err returns the error of the solve that has ended.
func (r *Reverse) Err() error { return r.err }

// Close ends a solve that is under way, and fails its remaining requests. In a problem
// that is spread over processes it does not tell the others; cancel the context for that.
func (r *Reverse) Close() { r.relay.Close() }
