package classic

import (
	"fmt"

	"github.com/saddleopt/saddle/internal/method/descent"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve"
)

// maxSize limits the variables and constraints together, since the methods use dense matrices.
const maxSize = 2000

// setUp refuses a problem that no method of this package can solve.
func setUp(run *solve.Run) error {
	if n, m := run.Dims(); n+m > maxSize {
		return fmt.Errorf("it is for small problems, and %d variables and %d constraints are past its limit of %d in all", n, m, maxSize)
	}
	if err := stabilised.Whole(run); err != nil {
		return err
	}
	return nil
}

// planOf returns the plan of a method of this package. Those that end as Infeasible have the word of phase one for it, or an empty ellipsoid.
func planOf(w solve.Workspace) solve.Plan {
	return solve.Plan{Workspace: w, Needs: solve.Needs{Iterations: descent.DefaultIterations, OwnProof: true}}
}

func nonlinearRows(run *solve.Run) int {
	return max(len(run.Problem().ConsLower), len(run.Problem().ConsUpper))
}

func isLinear(run *solve.Run, row int) bool { return run.Problem().Affine || row >= nonlinearRows(run) }

func refuseNonlinearEquations(run *solve.Run) error {
	for i, lower := range run.Limits.Lower {
		if lower == run.Limits.Upper[i] && !isLinear(run, i) {
			return fmt.Errorf("%s is an equation, and it can handle only those of Linear or of an Affine problem", run.ConsName(i))
		}
	}
	return nil
}
