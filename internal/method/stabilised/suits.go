package stabilised

import (
	"errors"

	"github.com/saddleopt/saddle/internal/solve"
)

// ErrSystem is how a minimiser refuses a problem with Complements.
var ErrSystem = errors.New("it minimises, and cannot handle complementarity constraints or a system without an objective; the method equations can")

// Whole refuses a run that no method with matrices can take.
func Whole(run *solve.Run) error {
	switch {
	case run.Problem().Complements != nil:
		return ErrSystem
	case run.Settings.Reducer != nil:
		return errors.New("it holds a matrix and cannot be spread over processes")
	}
	return nil
}

// Suits refuses a run that no factorising method can take.
func Suits(run *solve.Run) error {
	if run.Problem().Project != nil {
		return errors.New("it needs bounds and cannot use Project")
	}
	return Whole(run)
}
