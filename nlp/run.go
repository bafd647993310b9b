package nlp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"time"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/private"
)

// Run joins a problem, its settings and a method, for one solve at a time.
type Run struct {
	*Evaluator

	// Settings has the default tolerances filled in. A method's Prepare sets
	// MaxIterations if it is zero, and changes nothing else.
	Settings Settings

	// A method adds its linear algebra to Counts and Times.
	Counts *Counts
	Times  *Times

	// Method and Variant go into the Result. A method may set them.
	Method, Variant string

	// LowerBound is -Inf when a solve begins. A method that can prove a bound on the least f raises it.
	LowerBound float64

	door
	shared     analyser
	linearize  linearizer
	outer      *Run
	methodName string  // as it was given
	keeper     *keeper // nil without checkpoints
	workspace  Workspace
	start      Start

	ctx       context.Context
	began     time.Time
	result    *Result // holds the best point so far, in the method's sense
	neighbour *Point  // for Confirm
	checked   int     // the number of iterates
	settled   bool    // the best point is a verdict of infeasibility
	last      struct {
		point     *Point
		residuals Residuals
		step      Step
	}

	firstF     float64
	firstSizes []float64 // of the gradient and of the Jacobian's rows
}

// NewRun prepares a method for a problem in n variables. The settings may be nil.
func NewRun(p Problem, n int, s *Settings, method Method) (*Run, error) {
	r, err := newRun(p, n, s)
	if err != nil {
		return nil, err
	}
	if c := r.Settings.Checkpoint; c != nil {
		if r.reducer != nil {
			return nil, errors.New("a problem that is spread over processes cannot have checkpoints")
		}
		r.keeper = &keeper{Checkpoint: *c, root: r}
		r.keeper.Every = cmp.Or(c.Every, defaultCheckpointInterval)
	}
	if err := r.prepare(method); err != nil {
		return nil, err
	}
	return r, nil
}

func newRun(p Problem, n int, s *Settings) (*Run, error) {
	settings, err := s.resolved()
	if err != nil {
		return nil, err
	}
	e, err := newEvaluator(p, n)
	if err != nil {
		return nil, err
	}
	if e.reducer = settings.Reducer; e.reducer != nil && p.Complements == nil && e.differencesFirstDerivatives() {
		return nil, errors.New("a problem that is spread over processes must give its first derivatives")
	}
	if p.UseThreads != nil {
		p.UseThreads(settings.Threads)
	}
	r := &Run{Evaluator: e, Settings: settings, Counts: &e.counts, Times: new(Times)}
	r.start = Start{X: make([]float64, n), Y: make([]float64, e.m), Z: make([]float64, n)}
	r.door = private.NewDoor(internals{r})
	return r, nil
}

func (r *Run) prepare(method Method) (err error) {
	r.Method, r.methodName = method.Name(), method.Name()
	if r.workspace, err = method.Prepare(r); err != nil {
		return fmt.Errorf("method %s: %w", r.Method, err)
	}
	return nil
}

// Solve solves from x0 alone. It overwrites dst and reuses its slices; x0 may be among them. After an
// error, dst is unchanged unless there was an iterate, and then its status is Stopped.
func (r *Run) Solve(ctx context.Context, dst *Result, x0 []float64) error {
	return r.solveWithin(ctx, dst, Start{X: x0})
}

// Resolve is Solve from the point, the multipliers, the barrier and the penalty in res.
func (r *Run) Resolve(ctx context.Context, res *Result) error {
	return r.solveWithin(ctx, res, Start{res.X, res.ConsMultipliers, res.BoundMultipliers, res.Barrier, res.Penalty})
}

func (r *Run) solveWithin(ctx context.Context, dst *Result, from Start) error {
	r.ctx, r.began, *r.Times = ctx, time.Now(), Times{}
	err := r.solve(dst, from)
	if err == nil && dst.Status == Stopped {
		return ctx.Err()
	}
	return err
}

func (r *Run) solve(dst *Result, from Start) error {
	r.result, r.checked, r.settled, r.counts, r.evaluation, r.faults = dst, 0, false, Counts{}, 0, 0
	r.LowerBound = math.Inf(-1)
	defer func() { r.ctx, r.result = nil, nil }()
	start, err := r.load(from)
	if err != nil {
		return err
	}
	kept := r.keeper != nil && r.outer == nil
	if kept {
		if start, err = r.keeper.begin(start); err != nil {
			return err
		}
	}
	status, err := r.workspace.Iterate(start)
	if kept {
		err = cmp.Or(r.keeper.err, err)
	}
	if r.checked == 0 {
		return cmp.Or(err, errNoIterate)
	}
	// Functions that give up on a cancellation make a method stall before it looks at the context.
	if err != nil || r.outer == nil && (status == Stalled || status == Infeasible) && r.largest(vec.Flag(r.ctx.Err() != nil)) > 0 {
		status = Stopped
	}
	r.finish(status, err)
	return err
}

var errNoIterate = errors.New("the method returned without an iterate")

// load checks a start in the user's sense, and returns a copy in the method's.
func (r *Run) load(from Start) (Start, error) {
	if len(from.X) != r.n {
		return Start{}, fmt.Errorf("the start has length %d, but there are %d variables", len(from.X), r.n)
	}
	if err := cmp.Or(checkLen("ConsMultipliers", from.Y, r.m, "constraints"), checkLen("BoundMultipliers", from.Z, r.n, "variables"), r.reload()); err != nil {
		return Start{}, err
	}
	if j := vec.FirstNonFinite(from.X); j >= 0 {
		return Start{}, fmt.Errorf("the start is %v in %s", from.X[j], r.VarName(j))
	}
	if i := vec.FirstNonFinite(from.Y); i >= 0 {
		return Start{}, fmt.Errorf("the starting multiplier of %s is %v", r.ConsName(i), from.Y[i])
	}
	if j := vec.FirstNonFinite(from.Z); j >= 0 {
		return Start{}, fmt.Errorf("the starting multiplier of %s is %v", r.VarName(j), from.Z[j])
	}
	if !(from.Barrier >= 0 && from.Penalty >= 0) {
		return Start{}, fmt.Errorf("the starting barrier is %v and the penalty %v; neither may be negative", from.Barrier, from.Penalty)
	}
	multipliers := func(dst, src []float64) []float64 {
		if src == nil {
			return nil
		}
		copy(dst, src)
		r.orient(dst)
		return dst
	}
	start := Start{r.start.X, multipliers(r.start.Y, from.Y), multipliers(r.start.Z, from.Z), from.Barrier, from.Penalty}
	copy(start.X, from.X)
	if r.Project(start.X); vec.FirstNonFinite(start.X) >= 0 {
		return Start{}, errors.New("the projection of the start is not finite; is the set empty, or of another dimension?")
	}
	return start, nil
}

// Begin evaluates the values and derivatives at a method's first point. If one is
// not finite, the error names it.
func (r *Run) Begin(p *Point) error {
	if r.Values(p) && r.Derivatives(p) {
		return nil
	}
	return fmt.Errorf("at the starting point, %w", r.Fault())
}

// Best returns the best point so far. Its objective and multipliers are in the
// method's sense, it has no BoundMultipliers yet, and its Status is Optimal or Unfinished. It must not be changed.
func (r internals) Best() *Result { return r.result }

// Conclude notes a method's outcome. A method that hands over to another calls it in between.
// A verdict of Infeasible is about the last point, which then stays the best unless a feasible one is found.
func (r internals) Conclude(status Status) {
	if last := r.last; status == Infeasible && last.point != nil && !r.settled && r.grade(r.result.Residuals) == infeasible {
		r.keep(last.point, last.residuals, last.step)
		r.settled = true
	}
	if r.last.point = nil; r.keeper != nil && r.outer == nil {
		r.keeper.handOver()
	}
}

func (r *Run) finish(status Status, err error) {
	res := r.result
	internals{r}.Conclude(status)
	switch grade := r.grade(res.Residuals); {
	case err != nil:
	case grade == optimal:
		status = Optimal
	case grade == nearOptimal && (status <= Infeasible || status == Stalled):
		status = NearOptimal
	case status <= NearOptimal || status == Infeasible && grade == feasible || status == GapClosed && !(internals{r}).GapClosed():
		status = Stalled // the residuals do not bear the method out
	}
	res.Gap = r.gap()
	res.Status, res.F, res.Diagnosis = status, r.sense*res.F, res.Diagnosis[:0]
	r.orient(res.ConsMultipliers)
	r.boundMultipliers(res.BoundMultipliers, res.X)
	r.orient(res.BoundMultipliers)
	res.Counts, res.Times = r.counts, *r.Times
	res.Times.Total, res.Times.Evaluation = time.Since(r.began), r.evaluation
	if r.outer != nil {
		return
	}
	if res.Message = r.explain(res); err != nil {
		res.Message = err.Error()
	} else if status != Optimal && status != GapClosed && status != Stopped {
		res.Diagnosis = r.diagnose(res.Diagnosis, res)
	}
	if logger := r.Settings.Logger; logger != nil {
		logger.LogAttrs(r.ctx, slog.LevelInfo, res.Message, slog.String("status", status.String()), slog.String("method", res.Method),
			slog.Float64("objective", res.F), slog.Int("iterations", res.Counts.Iterations), slog.Duration("time", res.Times.Total))
	}
}
