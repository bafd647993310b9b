package square

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/examine"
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
	// Once the residuals are small it may go nearly all the way, as the root is then likely to be on the bound.
	boundaryShare, finalBoundaryShare = 0.99, 1 - 1e-13
)

// simulation is a system whose equations are paired with its unknowns by a matching. Its inequalities are only checked.
type simulation struct {
	*System
	structure    structure.Equations
	jacobian     *sparse.CSR
	solver       *Solver
	root         *examine.Root
	polished     bool
	factorsServe bool // the last factors are those of all the equations, at the last iterate, and are regular

	free             []bool // the variables that a step may change; only their equations count
	step, spare, rhs []float64
}

// Suits reports whether the run's problem is a square system.
func Suits(run *solve.Run) bool { return new(structure.Equations).Mark(run.Evaluator) }

func needs(variant string, iterations int) solve.Needs {
	return solve.Needs{Iterations: iterations, Variant: variant, Scaling: units.Policy{Misfit: units.NewtonMisfit}, Model: determined{}}
}

// determined is the [examine.Model] of a regular square system, along whose constraints there is no step.
type determined struct{}

func (determined) Correction(d []float64) (fall float64, known bool) {
	clear(d)
	return 0, true
}

func newSimulation(run *solve.Run) (*simulation, error) {
	jacobian, err := run.Jacobian()
	if err != nil {
		return nil, err
	}
	s := &simulation{System: NewSystem(run), jacobian: jacobian, root: run.Examiner().Root()}
	s.free, s.step, s.spare, s.rhs = make([]bool, s.N), s.Vector(), s.Vector(), s.Vector()
	s.solver = NewSolver(run, jacobian, s.RowOf, s.free)
	s.solver.Regularisation = regularisation
	return s, nil
}

// begin evaluates the start, and reports whether the system is square and its pattern regular.
// The bounds may have changed since the method was chosen.
func (s *simulation) begin(start solve.Start) (regular bool, err error) {
	s.polished, s.factorsServe = false, false
	if err := s.Begin(start.X); err != nil {
		return false, err
	}
	if square := s.structure.Mark(s.Run.Evaluator); !square {
		return false, nil
	}
	if regular := s.structure.Analyse(s.jacobian); !regular {
		s.Run.Remark("the equations are structurally singular: " + s.structure.Defect(s.Run.Evaluator))
		return false, nil
	}
	s.pairBy(s.structure.RowOf)
	s.root.Begin(s.Now.Point)
	s.freeAll()
	s.solver.Reset(s.Run.Bounds)
	err = s.solver.Analyse()
	return err == nil, err
}

func (s *simulation) freeAll() { copy(s.free, s.structure.IsUnknown) }

// excess returns the violation of equation i over the tolerance, in the method's units or the user's, whichever is larger.
func (s *simulation) excess(i int) float64 {
	limit := s.Run.Limits.Lower[i]
	return math.Abs(s.Now.C[i]-limit) / max(min(1, s.Run.Units.Row[i]), math.Abs(limit)) / s.Run.Settings.FeasibilityTolerance
}

// check offers the iterate to the driver. Once that meets the equations, it gets the multipliers that cancel the objective's gradient.
func (s *simulation) check() (solve.Status, error) {
	if err := s.judge(); err != nil {
		return solve.Unfinished, err
	}
	worst := 0.0
	for i, isEquation := range s.structure.IsEquation {
		if isEquation {
			worst = max(worst, s.excess(i))
		}
	}
	clear(s.Now.Y)
	if (worst <= 1 || s.root.Small()) && vec.MaxAbs(s.Now.Grad) > 0 {
		if err := s.findMultipliers(); err != nil {
			return solve.Unfinished, err
		}
	}
	polish := worst > polishShare && !s.polished && !s.root.Rounded()
	s.polished = worst <= 1
	_, status := s.Run.Check(s.Now.Point, s.Report, polish)
	s.Report = solve.Step{}
	if status == solve.Unfinished && !polish && s.root.Solved() {
		return solve.Stalled, nil // an inequality is violated, or the multipliers do not exist
	}
	return status, nil
}

// judge gives the examiner what it needs to tell whether the iterate is a root.
// The last step's factors serve for that, as in Deuflhard's (2004) simplified Newton correction.
func (s *simulation) judge() (err error) {
	if needsStep := s.root.Weigh(s.Now.Point, false); !needsStep {
		return nil
	}
	s.freeAll()
	var found bool
	if s.factorsServe {
		found = s.correction(s.step, s.Now)
	} else {
		found, err = s.findStep()
	}
	s.root.TakeStep(s.Now.Point, s.newtonStep(found))
	return err
}

// newtonStep returns the step that was last sought, if it was found and is Newton's for the whole system. Otherwise it returns nil.
func (s *simulation) newtonStep(found bool) []float64 {
	if !found || !s.factorsServe {
		return nil
	}
	return s.step
}

func (s *simulation) findMultipliers() error {
	s.freeAll()
	floats.ScaleTo(s.rhs, -1, s.Now.Grad)
	_, err := s.solver.SolveTransposed(s.Now.Y, s.rhs, s.spare)
	s.Report.Regularization = s.solver.shift
	if vec.FirstNonFinite(s.Now.Y) >= 0 {
		clear(s.Now.Y)
	}
	return err
}

// solve factorises at the iterate and sets dst = J⁻¹ b.
func (s *simulation) solve(dst, b []float64) (found bool, err error) {
	found, err = s.solver.Solve(dst, b)
	s.factorsServe = found && s.solver.shift == 0 && slices.Equal(s.free, s.structure.IsUnknown)
	s.Report.Regularization = s.solver.shift
	return found, err
}

// findStep sets the Newton step.
func (s *simulation) findStep() (found bool, err error) {
	s.setRightSide(s.Now)
	return s.solve(s.step, s.rhs)
}

// correction sets dst = -J⁻¹ F at a point, with the Jacobian that was last factorised.
func (s *simulation) correction(dst []float64, at *Iterate) (usable bool) {
	s.setRightSide(at)
	return s.solver.SolveAgain(dst, s.rhs)
}

func (s *simulation) setRightSide(at *Iterate) {
	floats.ScaleTo(s.rhs, -1, at.Residual)
	vec.Confine(s.rhs, s.free)
}

// within returns x + change for variable j, cut short of its bounds. The other variables keep their whole change.
func (s *simulation) within(j int, change float64) float64 {
	x, lower, upper := s.Now.X[j], s.Run.Bounds.Lower[j], s.Run.Bounds.Upper[j]
	share := boundaryShare
	if s.root.Small() {
		share = finalBoundaryShare
	}
	return vec.Clip(x+vec.Clip(change, share*(lower-x), share*(upper-x)), lower, upper)
}

// relative returns a change of variable j as a share of its size.
func (s *simulation) relative(j int, change float64) float64 {
	return change / max(1, math.Abs(s.Now.X[j]))
}
