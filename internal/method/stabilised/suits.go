package stabilised

import (
	"cmp"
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
func Suits(run *solve.Run) error { return cmp.Or(SuitsProducts(run), Whole(run)) }

// SuitsProducts is Suits for a method that only multiplies by the system.
func SuitsProducts(run *solve.Run) error {
	switch p := run.Problem(); {
	case p.Project != nil:
		return errors.New("it needs bounds and cannot use Project")
	case p.Complements != nil:
		return ErrSystem
	}
	return nil
}
