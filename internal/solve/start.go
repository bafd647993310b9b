package solve

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
)

// load checks a start in the user's sense, and returns a copy in the method's, within the bounds.
func (r *Run) load(from Start) (Start, error) {
	if err := r.checkShape(from); err != nil {
		return Start{}, err
	}
	if err := r.Units.Clear(r.Evaluator); err != nil {
		return Start{}, err
	}
	if err := r.checkValues(from); err != nil {
		return Start{}, err
	}
	start := Start{r.start.X, r.oriented(r.start.Y, from.Y), r.oriented(r.start.Z, from.Z), from.Barrier, from.Penalty}
	copy(start.X, from.X)
	r.Project(start.X)
	if vec.FirstNonFinite(start.X) >= 0 {
		return Start{}, errors.New("the projection of the start is not finite; is the set empty, or of another dimension?")
	}
	return start, nil
}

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
func (r *Run) oriented(dst, multipliers []float64) []float64 {
	if multipliers == nil {
		return nil
	}
	copy(dst, multipliers)
	r.Orient(dst)
	return dst
}

// evaluatedStart is a point that was the last through Derivatives when the counts were as given.
type evaluatedStart struct {
	point *Point
	calls Counts
}

// OfferStart saves the method's Begin an evaluation. The point must be the last through Derivatives, and in the user's units.
func (r *Run) OfferStart(p *Point) {
	if rescaled := r.Anywhere(len(r.Units.Var) > 0); rescaled {
		return
	}
	r.Units.ScaleFunctions(r.Evaluator, p)
	r.evaluated = evaluatedStart{p, r.Calls}
}

func (r *Run) reuseStart(p *Point) (reused bool) {
	known := r.evaluated
	r.evaluated.point = nil
	if known.point == nil {
		return false
	}
	if changed := r.Anywhere(known.calls != r.Calls || !slices.Equal(known.point.X, p.X)); changed {
		return false
	}
	eval.CopyValues(p, known.point)
	return true
}
