package solve

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/saddleopt/saddle/internal/linalg/order"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/examine"
	"github.com/saddleopt/saddle/internal/solve/units"
	"github.com/saddleopt/saddle/internal/sys/pool"
)

// Run joins a problem, its settings and a method, for one solve at a time.
type Run struct {
	*eval.Evaluator
	Account
	Settings Settings

	// A method adds its linear algebra to Counts and Times. A subproblem shares those of its outer run.
	Counts *Counts
	Times  *Times

	// Units maps between the user's problem and the one that the Evaluator shows.
	Units *units.Map

	plan        Plan
	examiner    *examine.Examiner
	orderings   *order.Memo   // nil unless it shares them
	checkpoints *checkpointer // nil if there are none
	nesting     nesting
	starts      starts
	spareLast   LastIterate // storage, until a result needs it
	reportedY   []float64   // storage for Iteration.ConsMultipliers

	progress
}

// progress is the state of the solve that is under way.
type progress struct {
	ctx    context.Context
	began  time.Time
	terms  Terms         // of the attempt
	scales *units.Scales // of the attempt
	state  State         // the method's, if checkpoints can hold all of it
	work   work

	iterates      int  // that have been checked
	nearIterates  int  // in a row
	innerIterates int  // of its subproblems
	anew          bool // see BeginAnew
	last          iterate
	best          incumbent
	latest        latest
	notes         notes
}

// NewRun returns the run of a problem in n variables. Call Prepare next.
func NewRun(p Problem, n int, settings Settings, account Account) (*Run, error) {
	settings, err := settings.withDefaults()
	if err != nil {
		return nil, err
	}
	reduction := units.NewMap(p, n)
	e, err := eval.New(reduction.Problem(), n, settings.Reducer)
	if err != nil {
		return nil, err
	}
	if err := settings.Checkpoint.check(e.Spread()); err != nil {
		return nil, err
	}
	e.Threads = vec.Threads{Pool: pool.New(settings.Threads)}
	reduction.Threads = e.Threads
	e.ShowsUser(reduction.Given(), settings.Threads, differenceShare*settings.Tolerance)
	if p.UseThreads != nil {
		p.UseThreads(settings.Threads)
	}
	_, m := e.Dims()
	reduction.SetOnes(m)
	r := &Run{
		Evaluator: e, Account: account, Settings: settings, Counts: &e.Calls, Times: new(Times), Units: reduction,
		examiner: examine.New(e, reduction, examine.Resources{Threads: settings.Threads, MemoryLimit: settings.MemoryLimit, Reducer: settings.Reducer}),
		starts:   newStarts(n, m), reportedY: make([]float64, m),
	}
	e.Overdue = func() bool { return r.checkpoints == nil && r.IsOverdue() } // only an iterate can be saved
	return r, nil
}

// Prepare gives the run its method.
func (r *Run) Prepare(method Method) (err error) {
	r.SetMethod(method.Name())
	if c := r.Settings.Checkpoint; c != nil {
		r.checkpoints = newCheckpointer(*c, r)
	}
	if !r.Nested() {
		r.spareLast.reserve(r.Dims())
	}
	r.plan, err = method.Prepare(r)
	if err != nil {
		return fmt.Errorf("method %s: %w", r.Method(), err)
	}
	return nil
}

// ShareOrderings makes the run take the orderings of its matrices from a memo, and add to it.
func (r *Run) ShareOrderings(memo *order.Memo) { r.orderings = memo }

// Orderings returns that memo, or nil.
func (r *Run) Orderings() *order.Memo {
	if r.Nested() {
		return r.nesting.outer.Orderings()
	}
	return r.orderings
}

// Plan returns what the method prepared.
func (r *Run) Plan() Plan { return r.plan }

// Examiner is for a method that needs the evidence as it iterates, and for a kind of problem with its own measure.
func (r *Run) Examiner() *examine.Examiner { return r.examiner }

// Solve solves from a start in the user's sense. It overwrites dst and reuses its slices, which the
// start may share. After an error, dst is unchanged unless there was an iterate, and then its status is Stopped.
func (r *Run) Solve(ctx context.Context, dst *Result, from Start) error {
	*r.Times = Times{}
	err := r.solve(ctx, time.Now(), dst, from)
	if err == nil && dst.Status == Stopped {
		return ctx.Err()
	}
	return err
}

func (r *Run) solve(ctx context.Context, began time.Time, dst *Result, from Start) error {
	r.begin(ctx, began, dst)
	defer r.release()
	ending, err := r.Halted(r.iterate(from))
	if r.iterates == 0 && (r.Exhausted || err == nil && isCutShort(ending)) && r.starts.hasValues {
		r.last = iterate{Iterate: r.examiner.Unmeasured(r.starts.values)}
		r.keep(r.last)
		r.iterates = 1
	}
	if r.iterates == 0 {
		return cmp.Or(err, errors.New("the method returned without an iterate"))
	}
	*dst = r.finish(ending, err)
	return err
}

// begin borrows the slices of the result.
func (r *Run) begin(ctx context.Context, began time.Time, storage *Result) {
	r.Threads.Keep()
	r.Reset()
	r.MaxCalls = r.Settings.MaxEvaluations
	r.SetLowerBound(math.Inf(-1))
	r.examiner.Reset(r.Settings.Tolerances())
	r.starts.hasValues, r.starts.evaluated = false, nil
	r.progress = progress{
		ctx: ctx, began: began, work: newWork(r.Evaluator),
		terms: Terms{Needs: r.plan.Needs, Budget: Budget{Iterations: r.plan.Iterations}},
		best:  newIncumbent(storage), latest: r.newLatest(&storage.Last), notes: notes{firstSizes: r.notes.firstSizes[:0]},
	}
}

// release ends the threads, and lets go of what belongs to the caller.
func (r *Run) release() {
	r.Threads.Release()
	r.ctx, r.best, r.latest = nil, incumbent{}, latest{}
}

// iterate runs the method from the start, or from a checkpoint.
func (r *Run) iterate(from Start) (Status, error) {
	start, err := r.load(from)
	if err != nil {
		return Unfinished, err
	}
	r.ExpectDerivatives = r.plan.ExpectDerivatives
	if r.checkpoints == nil {
		return r.plan.Iterate(start)
	}
	return r.checkpoints.iterate(r, start)
}
