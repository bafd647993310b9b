package nlp

import (
	"github.com/saddleopt/saddle/internal/solve/eval"
)

// Mismatch is a derivative that disagrees with differences.
type Mismatch struct {
	// Function is the field of the Problem, such as "Jac".
	Function string

	// Row is the constraint, or for the Hessian the second variable. It is -1 for a gradient and
	// for JacTransProd, which is checked as the gradient of a combination of the constraints.
	Row      int
	Variable int

	Given, Differenced float64

	place string
}

func (m Mismatch) String() string {
	return eval.Mismatch{Function: m.Function, Given: m.Given, Differenced: m.Differenced, Place: m.place}.String()
}

// CheckDerivatives compares every derivative that the problem gives with differences,
// at the nearest point to x within the bounds. It returns up to 20 wrong entries of each
// function; an entry that is missing from a pattern is one with the value 0.
//
// Beyond 512 variables they are differenced in blocks, so the cost stays at a few
// thousand evaluations. An error that is small beside the rest of its block may then pass.
func CheckDerivatives(problem Problem, x []float64) ([]Mismatch, error) {
	found, err := eval.CheckDerivatives(eval.Problem(problem), x)
	var mismatches []Mismatch
	for _, m := range found {
		mismatches = append(mismatches, Mismatch{m.Function, m.Row, m.Variable, m.Given, m.Differenced, m.Place})
	}
	return mismatches, err
}
