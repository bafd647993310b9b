package solve

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/units"
	"github.com/saddleopt/saddle/internal/solve/verdict"
	"github.com/saddleopt/saddle/internal/sys/sysmem"
)

// Run joins a problem, its settings and a method, for one solve at a time.
type Run struct {
	*eval.Evaluator
	Settings Settings
	Budget   Budget

	// A method adds its linear algebra to Counts and Times. A subproblem shares those of its outer run.
	Counts *Counts
	Times  *Times

	// Method and Variant go into the Result.
	Method, Variant string

	// LowerBound is -Inf when a solve begins. A method that can prove a bound on the least f raises it.
	LowerBound float64

	// Units maps between the user's problem and the one that the Evaluator shows.
	Units *units.Map

	// Gauge, if not nil, takes the place of the usual measure of optimality.
	Gauge Gauge

	// Scaling is what a method's Prepare allows of a change of units.
	Scaling units.Policy

	// A strategy sets Revisable if it can go on in other units, so that Check may return Outgrown.
	// It sets SeeksFeasibility if the iterates have diverged, so that Check returns Feasible at the first feasible point.
	Revisable, SeeksFeasibility bool

	// A method sets TakesForward while it iterates if it can use forward differences far from a solution.
	TakesForward bool

	workspace   Workspace
	checkpoints *checkpointer // nil if there are none
	nesting
	start         Start     // storage for a copy of the user's
	gradient      []float64 // ∇f + Jᵀy at the last iterate
	way           []float64 // storage for testDivergence
	around        neighbourhood
	probe         verdict.Probe
	rayTest       verdict.RayTest
	certificate   verdict.Certificate
	idle          idleMultipliers
	audit         eval.Audit
	passedAudit   bool      // in some solve
	gradientError []float64 // at the last iterate
	unmeasured    *Point    // see noteStart
	entries       int       // see countEntries

	progress
}

// progress is the state of the solve that is under way.
type progress struct {
	ctx   context.Context
	began time.Time
	state State // the method's, if checkpoints can hold all of it

	warm        bool    // the start has multipliers
	iterates    int     // that have been checked
	anew        bool    // see BeginAnew
	algebraWork float64 // see AddWork
	last        iterate
	best        incumbent

	evaluated evaluatedStart

	// For the verdict and the diagnosis.
	feasibleSeen     bool
	nearIterates     int       // in a row
	ray              []float64 // in the user's units; empty unless one has been found
	escape           []float64 // in the user's units, the way on which the iterates have Escaped
	blamed           []float64 // the weights that the method last gave to IsLeastViolation
	conflict         conflict
	firstF           float64
	firstExtent      float64
	firstSizes       []float64 // of the gradient and of the Jacobian's rows
	failedAttempts   []string
	remarks          []string
	noise            noiseState
	hasStart         bool // see noteStart
	audited, refuted bool
	mismatch         eval.Mismatch // that the audit has found, unless its Function is empty
}

// NewRun returns the run of a problem in n variables. Call Prepare next.
func NewRun(p Problem, n int, settings Settings) (*Run, error) {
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
	e.ShowsUser(reduction.Given(), settings.Threads, differenceShare*settings.Tolerance)
	if p.UseThreads != nil {
		p.UseThreads(settings.Threads)
	}
	_, m := e.Dims()
	r := &Run{Evaluator: e, Units: reduction, Settings: settings, Counts: &e.Calls, Times: new(Times), gradient: sysmem.Floats(n)}
	r.start = Start{X: make([]float64, n), Y: make([]float64, m), Z: make([]float64, n)}
	reduction.SetOnes(m)
	return r, nil
}

// Prepare gives the run its method.
func (r *Run) Prepare(method Method) (err error) {
	r.Method = method.Name()
	if c := r.Settings.Checkpoint; c != nil {
		r.checkpoints = newCheckpointer(*c, r)
	}
	r.workspace, err = method.Prepare(r)
	if err != nil {
		return fmt.Errorf("method %s: %w", r.Method, err)
	}
	return nil
}

// Workspace returns what the method prepared.
func (r *Run) Workspace() Workspace { return r.workspace }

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
	before := *dst
	r.begin(ctx, began, dst)
	defer r.release()
	ending, err := r.Halted(EndingOf(r.iterate(from)))
	if r.iterates == 0 && r.Exhausted && r.hasStart {
		r.keepUnmeasuredStart()
	}
	if r.iterates == 0 {
		*dst = before
		return cmp.Or(err, errors.New("the method returned without an iterate"))
	}
	r.finish(ending, err)
	return err
}

func (r *Run) begin(ctx context.Context, began time.Time, dst *Result) {
	r.Reset()
	r.MaxCalls = r.Settings.MaxEvaluations
	r.countEntries()
	r.Revisable, r.SeeksFeasibility, r.TakesForward = false, false, false
	clear(r.gradientError)
	r.LowerBound = math.Inf(-1)
	r.progress = progress{
		ctx: ctx, began: began, firstSizes: r.firstSizes[:0], ray: r.ray[:0], blamed: r.blamed[:0],
		best: incumbent{Result: dst},
	}
	r.noise.reset()
}

// release lets go of what belongs to the caller.
func (r *Run) release() { r.ctx, r.best.Result = nil, nil }

// iterate runs the method from the start, or from a checkpoint.
func (r *Run) iterate(from Start) (Status, error) {
	start, err := r.load(from)
	if err != nil {
		return Unfinished, err
	}
	r.warm = start.Y != nil || start.Z != nil
	if r.checkpoints == nil {
		return r.workspace.Iterate(start)
	}
	return r.checkpoints.iterate(r, start)
}

// Begin evaluates the values and derivatives at a method's first point. If one is not finite, the error names it.
func (r *Run) Begin(p *Point) error {
	if reused := r.reuseStart(p); reused {
		return nil
	}
	finite := r.Values(p)
	if finite {
		r.noteStart(p)
		finite = r.Derivatives(p)
	}
	if !finite {
		return fmt.Errorf("at the starting point, %w", r.Fault())
	}
	if len(r.firstSizes) == 0 {
		r.noteFirstSizes(p)
	}
	return nil
}
