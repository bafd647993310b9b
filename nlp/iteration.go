package nlp

import (
	"time"

	"github.com/saddleopt/saddle/internal/solve"
)

// Iteration describes an iterate and the step that led to it.
type Iteration struct {
	Number    int       // 0 for the start
	Method    string    // which may change, under the automatic choice
	X         []float64 // to be read only, and only during the call
	F         float64
	Residuals Residuals
	Gap       float64 // of the best point so far; see Result.Gap
	Elapsed   time.Duration
	Step

	ConsMultipliers []float64 // as in Result; to be read only, and only during the call

	driver *solve.Run
}

// BoundMultipliers returns those of the iterate, as in [Result], in the storage of dst, which may be nil.
// They are computed on request, and only during the call of Progress.
func (it Iteration) BoundMultipliers(dst []float64) []float64 {
	if it.driver == nil {
		return dst[:0]
	}
	return it.driver.LastBoundMultipliers(dst)
}

// Step is a method's account of a step. What does not apply to a method is zero.
type Step struct {
	Kind           string  // a word for an unusual step
	Norm           float64 // the largest magnitude in the direction
	Length         float64 // the share of the direction that was taken
	DualLength     float64 // the same for the bound multipliers
	Trials         int     // the points that the line search tried
	Barrier        float64 // μ
	Penalty        float64 // ρ
	Regularization float64 // δ, added to the Hessian's diagonal
}
