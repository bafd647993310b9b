package classic

import (
	"fmt"

	"github.com/saddleopt/saddle/internal/method/descent"
	"github.com/saddleopt/saddle/internal/method/stabilised"
	"github.com/saddleopt/saddle/internal/solve"
)

const maxSize = 2000

// admit refuses what no method here can take, and sets the iteration limit.
func admit(run *solve.Run) error {
	if n, m := run.Dims(); n+m > maxSize {
		return fmt.Errorf("it is for small problems, and %d variables and %d constraints are past its limit of %d in all", n, m, maxSize)
	}
	if err := stabilised.Whole(run); err != nil {
		return err
	}
	run.Budget.Iterations = descent.DefaultIterations
	return nil
}
