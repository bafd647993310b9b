package examine

import "github.com/saddleopt/saddle/internal/linalg/vec"

// Model is a method's Newton system at its last iterate, with the exact Hessian.
type Model interface {
	// Correction sets d to the step along the constraints that would remove what is left of the gradient. It returns the fall in
	// the objective from that step and from closing the gaps to the limits, in the method's units. It calls no function but the Hessian.
	Correction(d []float64) (fall float64, known bool)
}

// Steps that shrink by this factor show a regular solution, which leaves nothing to look for along the next.
// They shrink by a half at an inflection, and not at all on a slope that a shift hides.
const FastConvergence = 0.1

// The curvature along a step is the problem's own if it is this many times the shift of the method's Hessian.
const OwnCurvature = 10

// ClearIfConverged clears a model's step if it is far shorter than the last one, in the maximum norm.
func ClearIfConverged(d []float64, last float64) {
	if vec.MaxAbs(d) < FastConvergence*last {
		clear(d)
	}
}
