package solve

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/explain"
	"github.com/saddleopt/saddle/internal/sys/sysmem"
)

// starts holds the points at which a solve and its attempts begin.
type starts struct {
	given Start     // a copy of the user's
	warm  bool      // that has multipliers
	lastX []float64 // storage for Outcome.From

	// evaluated, if not nil, was the last point through Derivatives when the counts were as in calls.
	evaluated *Point
	calls     Counts

	// values is the first point, which is the result if the evaluations run out before its derivatives are known.
	values    *Point
	hasValues bool
}

func newStarts(n, m int) starts {
	return starts{given: Start{X: make([]float64, n), Y: sysmem.Reserved(m), Z: sysmem.Reserved(n)}}
}

// load checks a start in the user's sense, and returns a copy in the method's, within the bounds.
func (r *Run) load(from Start) (Start, error) {
	err := r.reload(from)
	if failed := !r.Nested() && r.Anywhere(err != nil); failed && err == nil {
		err = errors.New("the start, the bounds or the limits are invalid on another process")
	}
	if err != nil {
		return Start{}, err
	}
	if err := r.BeginMetrics(r.Settings.Threads); err != nil {
		return Start{}, err
	}
	given := &r.starts.given
	start := Start{given.X, r.oriented(&given.Y, from.Y), r.oriented(&given.Z, from.Z), from.Barrier, from.Penalty}
	r.starts.warm = start.Y != nil || start.Z != nil
	copy(start.X, from.X)
	r.Project(start.X)
	if vec.FirstNonFinite(start.X) >= 0 {
		return Start{}, errors.New("the projection of the start is not finite; is the set empty, or of another dimension?")
	}
	return start, nil
}

// reload checks this process's start, and reads what the user may have changed since the last solve.
func (r *Run) reload(from Start) error {
	if err := r.checkShape(from); err != nil {
		return err
	}
	if err := r.Units.Clear(r.Evaluator); err != nil {
		return err
	}
	return r.checkValues(from)
}

// IsWarm reports whether the user's start had multipliers, even if a restart has dropped them.
func (r *Run) IsWarm() bool { return r.starts.warm }

func (r *Run) checkShape(from Start) error {
	n, m := r.Dims()
	if len(from.X) != n {
		return fmt.Errorf("the start has length %d, but there are %d variables", len(from.X), n)
	}
	return cmp.Or(eval.CheckLen("ConsMultipliers", from.Y, m, "constraints"), eval.CheckLen("BoundMultipliers", from.Z, n, "variables"))
}

func (r *Run) checkValues(from Start) error {
	if j := vec.FirstNonFinite(from.X); j >= 0 {
		return fmt.Errorf("the start is %v in %s", from.X[j], r.VarName(j))
	}
	if i := vec.FirstNonFinite(from.Y); i >= 0 {
		return fmt.Errorf("the starting multiplier of %s is %v", r.ConsName(i), from.Y[i])
	}
	if j := vec.FirstNonFinite(from.Z); j >= 0 {
		return fmt.Errorf("the starting multiplier of %s is %v", r.VarName(j), from.Z[j])
	}
	if !(from.Barrier >= 0 && from.Penalty >= 0) {
		return fmt.Errorf("the starting barrier is %v and the penalty %v; neither may be negative", from.Barrier, from.Penalty)
	}
	return nil
}

// oriented copies the user's multipliers, if there are any, to dst in the method's sense.
func (r *Run) oriented(dst *[]float64, multipliers []float64) []float64 {
	if multipliers == nil {
		return nil
	}
	*dst = append((*dst)[:0], multipliers...)
	r.Orient(*dst)
	return *dst
}

// Begin evaluates the values and derivatives at a method's first point. If one is not finite, the error names it.
func (r *Run) Begin(p *Point) error {
	if reused := r.starts.reuse(r.Evaluator, p); reused {
		return nil
	}
	finite := r.Values(p)
	mayEndBeforeIterate := r.Settings.MaxEvaluations > 0 || r.Differenced || r.HasJacobian() || r.HasHessian() // the analysis of a matrix can be stopped
	if finite && mayEndBeforeIterate {
		r.starts.noteValues(r.Evaluator, p)
	}
	finite = finite && r.Derivatives(p)
	if !finite {
		return fmt.Errorf("at the starting point, %w", r.Fault())
	}
	if len(r.notes.firstSizes) == 0 {
		r.notes.firstSizes = explain.FirstSizes(r.notes.firstSizes, r.Evaluator, p)
	}
	return nil
}

// EvaluatedStart returns the start with its objective and gradient, or nil if those are not known. It must be called before Begin.
func (r *Run) EvaluatedStart() *Point { return r.starts.evaluated }

// offerStart saves the method's Begin an evaluation.
func (r *Run) offerStart(p *Point) {
	r.Units.ScaleFunctions(r.Evaluator, p)
	r.starts.evaluated, r.starts.calls = p, r.Calls
}

func (s *starts) reuse(e *eval.Evaluator, p *Point) (reused bool) {
	known := s.evaluated
	s.evaluated = nil
	if known == nil {
		return false
	}
	if changed := e.Anywhere(s.calls != e.Calls || !slices.Equal(known.X, p.X)); changed {
		return false
	}
	eval.CopyValues(p, known)
	return true
}

func (s *starts) noteValues(e *eval.Evaluator, p *Point) {
	if s.hasValues {
		return
	}
	if s.values == nil {
		s.values = e.NewPoint()
	}
	copy(s.values.X, p.X)
	copy(s.values.C, p.C)
	s.values.F, s.hasValues = p.F, true
}
