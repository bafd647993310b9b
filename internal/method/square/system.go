// Package square solves problems whose equations determine their variables, as a simulation's do. There is
// then nothing to optimise: Newton's method on the equations finds the solution, and the bounds are only guards.
// It needs no Hessian and no barrier, and it leaves a good start where it is.
package square

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/structure"
	"github.com/saddleopt/saddle/internal/solve/units"
	"github.com/saddleopt/saddle/sparse"
)

const (
	// A singular Jacobian gets this on both diagonals of the matrix, which makes the step that of Levenberg and Marquardt.
	regularisation = 1e-6

	// The solve aims at this share of the feasibility tolerance, as one more step is cheap and squares the error.
	polishShare = 0.01

	// A step uses at most this share of a variable's distance from a bound, where the functions may be undefined.
	boundaryShare = 0.99
)

// system is the equations r(x) = 0 with their Jacobian, which it factorises as part of [0 Jᵀ; J 0].
type system struct {
	run *solve.Run
	structure.Equations
	jacobian *sparse.CSR
	matrix   *stabilised.System

	now, trial *solve.Point
	report     solve.Step
	polished   bool

	// The rows and the variables that the factorisation is to cover.
	rowActive []float64 // 1 or 0
	free      []bool

	diagonal, rows []float64
	step, spare    []float64
}

// Suits reports whether the run's problem is a square system.
func Suits(run *solve.Run) bool { return new(structure.Equations).Mark(run.Evaluator) }

func needs(variant string, iterations int) solve.Needs {
	return solve.Needs{Iterations: iterations, Variant: variant, Scaling: units.Policy{Misfit: units.NewtonMisfit}}
}

func newSystem(run *solve.Run) (*system, error) {
	jacobian, err := run.Jacobian()
	if err != nil {
		return nil, err
	}
	n, m := run.Dims()
	return &system{
		run: run, jacobian: jacobian, matrix: stabilised.New(run, n, nil, jacobian, nil), now: run.NewPoint(), trial: run.NewPoint(),
		rowActive: make([]float64, m), free: make([]bool, n), diagonal: make([]float64, m), rows: make([]float64, m),
		step: make([]float64, n), spare: make([]float64, n),
	}, nil
}

// begin evaluates the start, and reports whether the system is square and its pattern regular.
// The bounds may have changed since the method was chosen.
func (s *system) begin(start solve.Start) (regular bool, err error) {
	s.report, s.polished = solve.Step{}, false
	copy(s.now.X, start.X)
	if err := s.run.Begin(s.now); err != nil {
		return false, err
	}
	if square := s.Mark(s.run.Evaluator); !square {
		return false, nil
	}
	if regular := s.Analyse(s.jacobian); !regular {
		s.run.Remark("the equations are structurally singular: " + s.Defect(s.run.Evaluator))
		return false, nil
	}
	s.activateAll()
	s.matrix.Build(s.run.Bounds)
	if err := s.matrix.Analyse(); err != nil {
		return false, err
	}
	if s.matrix.Flops() > stabilised.ExcessiveFlops {
		return false, stabilised.ErrTooDense
	}
	return true, nil
}

func (s *system) activateAll() {
	copy(s.free, s.IsUnknown)
	for i, isEquation := range s.IsEquation {
		s.rowActive[i] = vec.Flag(isEquation)
	}
}

// residual returns r at p in row i, if that is active.
func (s *system) residual(p *solve.Point, i int) float64 {
	if s.rowActive[i] == 0 {
		return 0
	}
	return p.C[i] - s.run.Limits.Lower[i]
}

// excess returns the violation of equation i over the tolerance, in the method's units or the user's, whichever is larger.
func (s *system) excess(i int) float64 {
	limit := s.run.Limits.Lower[i]
	return math.Abs(s.now.C[i]-limit) / max(min(1, s.run.Units.Row[i]), math.Abs(limit)) / s.run.Settings.FeasibilityTolerance
}

// check offers the iterate to the driver. Once that meets the equations, it gets the multipliers that cancel the objective's gradient.
func (s *system) check() (solve.Status, error) {
	worst := 0.0
	for i, isEquation := range s.IsEquation {
		if isEquation {
			worst = max(worst, s.excess(i))
		}
	}
	clear(s.now.Y)
	if worst <= 1 && vec.MaxAbs(s.now.Grad) > 0 {
		if err := s.findMultipliers(); err != nil {
			return solve.Unfinished, err
		}
	}
	polish := worst > polishShare && !s.polished
	s.polished = worst <= 1
	_, status := s.run.Check(s.now, s.report, polish)
	s.report = solve.Step{}
	if status == solve.Unfinished && !polish && worst <= 1 {
		return solve.Stalled, nil // an inequality is violated, or the multipliers do not exist
	}
	return status, nil
}

func (s *system) findMultipliers() error {
	s.activateAll()
	_, err := s.factorizeAndSolve(func() bool {
		floats.ScaleTo(s.spare, -1, s.now.Grad)
		clear(s.now.Y)
		return s.matrix.Solve(s.spare, s.now.Y)
	})
	if vec.FirstNonFinite(s.now.Y) >= 0 {
		clear(s.now.Y)
	}
	return err
}

// findStep factorises at the iterate and sets the Newton step.
func (s *system) findStep() (found bool, err error) {
	return s.factorizeAndSolve(func() bool { return s.correction(s.step, s.now) })
}

// correction sets dst = -J⁻¹ r(p), with the Jacobian that was last factorised.
func (s *system) correction(dst []float64, p *solve.Point) (usable bool) {
	clear(dst)
	for i := range s.rows {
		s.rows[i] = -s.residual(p, i)
	}
	return s.matrix.Solve(dst, s.rows)
}

// factorizeAndSolve tightens the pivots, and then regularises, until the solve is accurate.
func (s *system) factorizeAndSolve(solve func() (usable bool)) (found bool, err error) {
	s.matrix.Load(0, s.rowActive, s.free)
	for delta := 0.0; ; {
		for i, active := range s.rowActive {
			s.diagonal[i] = delta + (1 - active)
		}
		s.matrix.SetDiagonal(nil, delta, s.diagonal)
		inertia, err := s.matrix.Factorize()
		if err != nil {
			return false, err
		}
		found = inertia.Zero == 0 && solve()
		switch {
		case inertia.Zero == 0 && !s.matrix.Accurate() && s.matrix.CanTighten():
			s.matrix.Tighten()
		case found || delta > 0:
			s.report.Regularization = delta
			return found, nil
		default:
			delta = regularisation
		}
	}
}

// within returns x + change for variable j, cut short of its bounds. The other variables keep their whole change.
func (s *system) within(j int, change float64) float64 {
	x, lower, upper := s.now.X[j], s.run.Bounds.Lower[j], s.run.Bounds.Upper[j]
	return vec.Clip(x+vec.Clip(change, boundaryShare*(lower-x), boundaryShare*(upper-x)), lower, upper)
}

// relative returns a change of variable j as a share of its size.
func (s *system) relative(j int, change float64) float64 {
	return change / max(1, math.Abs(s.now.X[j]))
}

// evaluateTrial reports whether the trial point and its values are finite.
func (s *system) evaluateTrial() (finite bool) {
	s.report.Trials++
	return vec.FirstNonFinite(s.trial.X) < 0 && s.run.Values(s.trial)
}

// moveToTrial fails if the derivatives are not finite there.
func (s *system) moveToTrial() (moved bool) {
	if finite := s.run.Derivatives(s.trial); !finite {
		return false
	}
	s.now, s.trial = s.trial, s.now
	return true
}
