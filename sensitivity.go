package saddle

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/interior"
	"github.com/saddleopt/saddle/internal/method/optimality"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/strategy"
)

// DataChange is a change of a problem's data, or derivatives with respect to that data. A nil slice is zero.
type DataChange struct {
	// Params goes with Problem.Params.
	Params []float64

	// Bounds moves the bound at which each variable lies, or the value to which it is fixed.
	// Limits does the same for each constraint, in the order of Result.Cons. For an inactive one it has no effect.
	Bounds, Limits []float64
}

// ResultChange is a change of a solution, or weights on its parts. A nil slice is zero.
type ResultChange struct {
	F                                    float64
	X, ConsMultipliers, BoundMultipliers []float64
}

// Sensitivity differentiates a solution with respect to the problem's data, with its active
// set held. Each derivative costs one solve. It is valid until its Solver is used again.
type Sensitivity struct {
	// Degeneracy is empty if the solution is differentiable. Otherwise it says why it
	// need not be, and the derivatives are those of one choice of active set, or of a regularised system.
	Degeneracy string

	solver *Solver
	use    int
	sense  float64
	spare  []float64
}

// Sensitivity factorises the optimality conditions at res, which must be an optimal result of the problem as
// it stands. After the interior method that takes no new analysis. Second derivatives
// that the problem lacks come from differences.
func (s *Solver) Sensitivity(res *Result) (_ *Sensitivity, err error) {
	n, m := s.run.Dims()
	if res == nil || res.Status != Optimal || len(res.X) != n || len(res.BoundMultipliers) != n || len(res.ConsMultipliers) != m {
		return nil, errors.New("saddle: sensitivities need an optimal result of this problem")
	}
	if s.conditions == nil {
		s.conditions, err = newConditions(solve.Behind(s.run))
		if err != nil {
			return nil, fmt.Errorf("saddle: sensitivity analysis: %w", err)
		}
	}
	s.uses++
	d := &Sensitivity{solver: s, use: s.uses, sense: 1, spare: make([]float64, n)}
	if s.run.Problem().Maximize {
		d.sense = -1
	}
	if err := s.conditions.Factorize(res.X, res.ConsMultipliers, res.BoundMultipliers, d.sense); err != nil {
		return nil, wrap(err)
	}
	d.Degeneracy = s.conditions.Degeneracy
	return d, nil
}

// newConditions reuses the interior method's analysis, if that method came first.
func newConditions(run *solve.Run) (*optimality.Conditions, error) {
	var system *stabilised.System
	if w, found := solve.Find[*strategy.Restarting[*interior.Method]](run.Plan().Workspace); found {
		system = w.Method.System()
	}
	return optimality.New(run, system)
}

// Forward sets dst to the derivative of the solution along a change of the data. It reuses dst's slices.
func (d *Sensitivity) Forward(dst *ResultChange, change DataChange) error {
	n, m := d.solver.run.Dims()
	err := d.check(
		sized{"Params", change.Params, len(d.solver.run.Problem().Params)},
		sized{"Bounds", change.Bounds, n},
		sized{"Limits", change.Limits, m},
	)
	if err != nil {
		return err
	}
	dst.X = padded(dst.X, change.Bounds, n, 1)
	dst.ConsMultipliers = padded(dst.ConsMultipliers, change.Limits, m, 1)
	dst.BoundMultipliers = vec.Resize(dst.BoundMultipliers, n)
	dst.F = d.sense * d.solver.conditions.Forward(dst.X, dst.ConsMultipliers, dst.BoundMultipliers, change.Params)
	floats.Scale(d.sense, dst.ConsMultipliers)
	floats.Scale(d.sense, dst.BoundMultipliers)
	return nil
}

// Adjoint sets dst to the gradient, with respect to all the data, of a weighted
// sum of the solution's parts. It reuses dst's slices.
func (d *Sensitivity) Adjoint(dst *DataChange, weights ResultChange) error {
	n, m := d.solver.run.Dims()
	err := d.check(
		sized{"X", weights.X, n},
		sized{"ConsMultipliers", weights.ConsMultipliers, m},
		sized{"BoundMultipliers", weights.BoundMultipliers, n},
	)
	if err != nil {
		return err
	}
	dst.Params = vec.Resize(dst.Params, len(d.solver.run.Problem().Params))
	dst.Bounds = padded(dst.Bounds, weights.X, n, 1)
	dst.Limits = padded(dst.Limits, weights.ConsMultipliers, m, d.sense)
	boundWeights := padded(d.spare, weights.BoundMultipliers, n, d.sense)
	d.solver.conditions.Adjoint(dst.Params, dst.Bounds, dst.Limits, boundWeights, d.sense*weights.F)
	return nil
}

// sized is an input slice with the length that it must have.
type sized struct {
	field  string
	values []float64
	want   int
}

func (d *Sensitivity) check(inputs ...sized) error {
	if d.use != d.solver.uses {
		return errors.New("saddle: the Solver has been used since this Sensitivity was made")
	}
	for _, in := range inputs {
		if in.values != nil && len(in.values) != in.want {
			return fmt.Errorf("saddle: %s has length %d, and must have %d", in.field, len(in.values), in.want)
		}
	}
	return nil
}

// padded returns scale times src, or n zeros if src is nil, in the storage of dst.
func padded(dst, src []float64, n int, scale float64) []float64 {
	dst = vec.Resize(dst, n)
	copied := copy(dst, src)
	clear(dst[copied:])
	floats.Scale(scale, dst)
	return dst
}
