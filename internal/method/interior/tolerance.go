package interior

import (
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/krylov"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/method/step"
	"github.com/saddleopt/saddle/internal/solve"
)

// An iterate is near a solution once its error is below this.
const nearError = 1e-3

// Each digit of an inexact step costs iterations, so it gets the root of the error as its tolerance, within these (Dembo, Eisenstat and Steihaug 1982).
const tightestForcing, loosestForcing = 0.03, 0.1

// stepSolver is a step solver with the tolerance that the method asks of it. The phases
// share one, and every solve but a probe has the tolerance of the latest Newton step.
type stepSolver struct {
	step.Solver
	krylov    *krylov.Solver     // the same solver, or nil if it is of another kind
	direct    *stabilised.System // its system, or nil if it has none
	tolerance step.Tolerance
	holds     *system // whose last step it can solve with again, or nil
}

func (s *stepSolver) begin(bounds solve.Limits) error {
	s.tolerance, s.holds = step.Tight, nil
	if s.isInexact() {
		s.tolerance = step.Tolerance(loosestForcing)
	}
	return s.Begin(bounds)
}

// setTolerance asks for all digits only near a solution, where they decide the rate of convergence.
func (s *stepSolver) setTolerance(kktError float64) {
	switch {
	case s.isInexact():
		s.tolerance = step.Tolerance(vec.Clip(math.Sqrt(kktError), tightestForcing, loosestForcing))
	case kktError < nearError:
		s.tolerance = step.Tight
	default:
		s.tolerance = step.Loose
	}
}

func (s *stepSolver) isInexact() bool { return s.krylov != nil }
func (s *stepSolver) isReduced() bool { return s.isInexact() && s.krylov.IsReduced() }
func (s *stepSolver) isTall() bool    { return s.direct != nil && s.direct.IsTall() }
