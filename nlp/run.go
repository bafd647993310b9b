package nlp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"time"

	"github.com/saddleopt/saddle/internal/vec"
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

	// Penalty is nil unless the run is the subproblem of an augmented Lagrangian.
	Penalty *Penalty

	outer     *Run
	workspace Workspace
	start     Start

	ctx     context.Context
	began   time.Time
	result  *Result // holds the best point so far, in the method's sense
	checked int     // the number of iterates
	firstF  float64
}

// NewRun prepares a method for a problem in n variables. The settings may be nil.
func NewRun(p Problem, n int, s *Settings, method Method) (*Run, error) {
	r, err := newRun(p, n, s)
	if err == nil {
		err = r.prepare(method)
	}
	if err != nil {
		return nil, err
	}
	return r, nil
}

func newRun(p Problem, n int, s *Settings) (*Run, error) {
	settings, err := s.resolved()
	if err != nil {
		return nil, err
	}
	e, err := NewEvaluator(p, n)
	if err != nil {
		return nil, err
	}
	if e.reducer = settings.Reducer; e.reducer != nil && e.differencesFirstDerivatives() {
		return nil, errors.New("a problem that is spread over processes must give its first derivatives")
	}
	return &Run{Evaluator: e, Settings: settings, Counts: &e.counts, Times: new(Times), start: Start{make([]float64, n), make([]float64, e.m)}}, nil
}

func (r *Run) prepare(method Method) (err error) {
	r.Method = method.Name()
	if r.workspace, err = method.Prepare(r); err != nil {
		return fmt.Errorf("method %s: %w", r.Method, err)
	}
	return nil
}

// Solve solves from x0 and, if it is not nil, the multipliers y0, which have the
// signs of a Result's. It overwrites dst and reuses its slices; x0 and y0 may be
// among them. After an error, dst is unchanged unless there was an iterate, and
// then its status is Stopped.
func (r *Run) Solve(ctx context.Context, dst *Result, x0, y0 []float64) error {
	r.ctx, r.began, *r.Times = ctx, time.Now(), Times{}
	err := r.solve(dst, x0, y0)
	if err == nil && dst.Status == Stopped {
		return ctx.Err()
	}
	return err
}

func (r *Run) solve(dst *Result, x0, y0 []float64) error {
	r.result, r.checked, r.counts, r.evaluation = dst, 0, Counts{}, 0
	defer func() { r.ctx, r.result = nil, nil }()
	start, err := r.load(x0, y0)
	if err != nil {
		return err
	}
	status, err := r.workspace.Iterate(start)
	if r.checked == 0 {
		return cmp.Or(err, errNoIterate)
	}
	if err != nil {
		status = Stopped
	}
	r.finish(status, err)
	return err
}

var errNoIterate = errors.New("the method returned without an iterate")

func (r *Run) load(x0, y0 []float64) (Start, error) {
	if len(x0) != r.n {
		return Start{}, fmt.Errorf("the start has length %d, but there are %d variables", len(x0), r.n)
	}
	if err := cmp.Or(checkLen("ConsMultipliers", y0, r.m, "constraints"), r.reload()); err != nil {
		return Start{}, err
	}
	if j := vec.FirstNonFinite(x0); j >= 0 {
		return Start{}, fmt.Errorf("the start is %v in %s", x0[j], r.VarName(j))
	}
	if i := vec.FirstNonFinite(y0); i >= 0 {
		return Start{}, fmt.Errorf("the starting multiplier of %s is %v", r.ConsName(i), y0[i])
	}
	start := Start{X: r.start.X}
	copy(start.X, x0)
	if r.Project(start.X); vec.FirstNonFinite(start.X) >= 0 {
		return Start{}, errors.New("the projection of the start is not finite; is the set empty, or of another dimension?")
	}
	if y0 != nil {
		start.Y = r.start.Y
		copy(start.Y, y0)
		r.orient(start.Y)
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

func (r *Run) finish(status Status, err error) {
	res := r.result
	switch grade := r.grade(res.Residuals); {
	case err != nil:
	case grade == optimal:
		status = Optimal
	case grade == nearOptimal && (status <= Infeasible || status == Stalled):
		status = NearOptimal
	case status <= NearOptimal || status == Infeasible && grade == feasible:
		status = Stalled // the residuals do not bear the method out
	}
	res.Status, res.Method, res.Variant, res.F = status, r.Method, r.Variant, r.sense*res.F
	r.orient(res.ConsMultipliers)
	r.orient(res.BoundMultipliers)
	if res.Message = r.explain(res); err != nil {
		res.Message = err.Error()
	}
	res.Counts, res.Times = r.counts, *r.Times
	res.Times.Total, res.Times.Evaluation = time.Since(r.began), r.evaluation
	if logger := r.Settings.Logger; logger != nil {
		logger.LogAttrs(r.ctx, slog.LevelInfo, res.Message, slog.String("status", status.String()), slog.String("method", r.Method),
			slog.Float64("objective", res.F), slog.Int("iterations", res.Counts.Iterations), slog.Duration("time", res.Times.Total))
	}
}

func (r *Run) explain(res *Result) string {
	switch res.Status {
	case Optimal:
		return "the optimality conditions hold within the tolerances"
	case NearOptimal:
		return "no more progress, close to a solution but outside the tolerances"
	case Infeasible:
		worst, most := 0, 0.0
		for i, c := range res.Cons {
			if v := violation(c, r.Limits.Lower[i], r.Limits.Upper[i]); v > most {
				worst, most = i, v
			}
		}
		if most == 0 {
			return "locally infeasible"
		}
		return fmt.Sprintf("locally infeasible: %s is %.6g, outside [%g, %g]", r.ConsName(worst), res.Cons[worst], r.Limits.Lower[worst], r.Limits.Upper[worst])
	case Unbounded:
		for j, size := 0, vec.MaxAbs(res.X); j < r.n; j++ {
			if math.Abs(res.X[j]) == size {
				return fmt.Sprintf("unbounded: the objective is %.3g with %s at %.3g", res.F, r.VarName(j), res.X[j])
			}
		}
		return "unbounded"
	case Stalled:
		if fault := r.Fault(); fault != nil {
			return "no more progress: at the last trial point, " + fault.Error()
		}
		return "no more progress; check the scaling, and the derivatives by saddle.CheckDerivatives or `saddle check`"
	case IterationLimit:
		return "the iteration limit was reached"
	case EvaluationLimit:
		return "the evaluation limit was reached"
	case TimeLimit:
		return "the time limit was reached"
	}
	return "stopped on request"
}
