package interior

import (
	"github.com/saddleopt/saddle/internal/method/step"
	"github.com/saddleopt/saddle/internal/solve"
)

// An iterate is near a solution once its error is below this.
const nearError = 1e-3

// stepSolver is a step solver with the tolerance that the method asks of it. The phases
// share one, and every solve but a probe has the tolerance of the latest Newton step.
type stepSolver struct {
	step.Solver
	tolerance step.Tolerance
	holds     *system // whose last step it can solve with again, or nil
}

func (s *stepSolver) begin(bounds solve.Limits) error {
	s.tolerance, s.holds = step.Tight, nil
	return s.Begin(bounds)
}

// setTolerance asks for all digits only near a solution, where they decide the rate of convergence.
func (s *stepSolver) setTolerance(kktError float64) {
	s.tolerance = step.Loose
	if kktError < nearError {
		s.tolerance = step.Tight
	}
}
