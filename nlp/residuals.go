package nlp

import (
	"fmt"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/examine"
)

// Residuals says how far a point and its multipliers y are from the
// Karush–Kuhn–Tucker conditions of the problem as the user wrote it.
//
// The bound multipliers are not free to choose: z = -(∇f + Jᵀy) in each variable
// that is closer than 1 to the bound that this sign calls for, and zero elsewhere.
type Residuals struct {
	// Feasibility is the largest violation of a bound or a constraint limit,
	// over the larger of 1 and the size of that limit. That of a constraint
	// that complements xⱼ is |xⱼ - P(xⱼ - cᵢ)|, where P projects onto the bounds.
	Feasibility float64

	// Stationarity is the largest |∇f + Jᵀy + z|ⱼ / max(1, |∇f|ⱼ). Each variable
	// has its own scale, so that one steep variable cannot hide the others.
	// With Problem.Project, it is ‖P(x - ∇f - Jᵀy) - x‖∞.
	Stationarity float64

	// Complementarity is the largest product of a multiplier and its distance, up
	// to 1, from the limit that its sign calls for. That of zⱼ is over
	// max(1, |∇f|ⱼ), and that of yᵢ over max(1, min(|yᵢ|, ‖∇f‖∞)).
	Complementarity float64
}

// Optimality returns the larger of Stationarity and Complementarity.
func (r Residuals) Optimality() float64 { return max(r.Stationarity, r.Complementarity) }

// Measure returns the residuals of the point that was last through
// [Evaluator.Derivatives]. No status is Optimal unless they are within the tolerances.
func Measure(e *Evaluator, p *Point) Residuals {
	e.gradient = vec.Resize(e.gradient, len(p.X))
	return Residuals(examine.ResidualsAt(e.real, (*eval.Point)(p), e.gradient))
}

// MeasureAt is [Measure] for a point x within the bounds, and multipliers y with the signs of a Result's.
func MeasureAt(problem Problem, x, y []float64) (Residuals, error) {
	e, err := eval.New(eval.Problem(problem), len(x), nil)
	if err != nil {
		return Residuals{}, err
	}
	if _, m := e.Dims(); len(y) != m {
		return Residuals{}, fmt.Errorf("there are %d multipliers for %d constraints", len(y), m)
	}
	for j, v := range x {
		if !(e.Bounds.Lower[j] <= v && v <= e.Bounds.Upper[j]) {
			return Residuals{}, fmt.Errorf("%s is %v, outside its bounds", e.VarName(j), v)
		}
	}
	p := e.NewPoint()
	copy(p.X, x)
	copy(p.Y, y)
	e.Orient(p.Y)
	if finite := e.Evaluate(p); !finite {
		return Residuals{}, e.Fault()
	}
	return Residuals(examine.ResidualsAt(e, p, make([]float64, len(x)))), nil
}
