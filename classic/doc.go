// Package classic has the textbook methods of Nemirovski's Optimization II (1999), whose sections the comments cite.
// They are for small problems, for teaching and for comparisons; each says when it beats the automatic choice.
//
// Each is a method for saddle.Minimize, and refuses a problem of more than 2000 variables and constraints.
// They serve up to a few hundred.
package classic

import (
	"cmp"
	"fmt"

	"github.com/saddleopt/saddle/internal/stabilised"
	"github.com/saddleopt/saddle/nlp"
)

const (
	maxSize           = 2000
	defaultIterations = 100_000

	// Rounding in a function is taken to be this share of it.
	noiseShare = 1e-10
)

// admit refuses what no method here can take, and sets the iteration limit.
func admit(run *nlp.Run) error {
	if n, m := run.Dims(); n+m > maxSize {
		return fmt.Errorf("it is for small problems, and %d variables and %d constraints are past its limit of %d in all", n, m, maxSize)
	}
	if err := stabilised.Whole(run); err != nil {
		return err
	}
	run.Settings.MaxIterations = cmp.Or(run.Settings.MaxIterations, defaultIterations)
	return nil
}
