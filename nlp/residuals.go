package nlp

import (
	"fmt"
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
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
	var r Residuals
	var slackness float64
	constrained := e.m > 0 || e.reducer != nil
	if constrained {
		e.JacTransProd(e.reduced, p, p.Y)
	}
	for i, c := range p.C {
		lower, upper, size := e.Limits.Lower[i], e.Limits.Upper[i], math.Abs(p.Y[i])
		product := size * distance(p.Y[i], c, lower, upper)
		vec.Raise(&r.Feasibility, e.rowViolation(i, c, p.X))
		vec.Raise(&r.Complementarity, product/max(1, size))
		vec.Raise(&slackness, product)
	}
	steepest := e.measureVariables(&r, p, constrained)
	if e.problem.Project != nil {
		vec.Raise(&r.Feasibility, e.projectedChange(p.X, 0))
		r.Stationarity = e.projectedChange(p.X, 1)
	}
	if e.reducer != nil {
		m := &e.maxima
		*m = [...]float64{r.Feasibility, r.Stationarity, r.Complementarity, slackness, steepest, float64(e.interrupt)}
		e.reducer.Reduce(nil, m[:])
		r, slackness, steepest, e.interrupt = Residuals{m[0], m[1], m[2]}, m[3], m[4], Status(m[5])
	}
	vec.Raise(&r.Complementarity, slackness/max(1, steepest))
	return r
}

// measureVariables raises the residuals by those of the variables, and returns ‖∇f‖∞ or 1, whichever is larger.
func (e *Evaluator) measureVariables(r *Residuals, p *Point, constrained bool) (steepest float64) {
	n := len(p.X)
	lower, upper, reduced, grad := e.Bounds.Lower[:n], e.Bounds.Upper[:n], e.reduced[:n], p.Grad[:n]
	stationarity, complementarity, extent := 0.0, r.Complementarity, 0.0
	steepest = 1
	for j, x := range p.X {
		g := grad[j]
		if constrained {
			g += reduced[j]
		}
		reduced[j] = g
		size, scale := math.Abs(g), math.Abs(grad[j])
		if x > extent || -x > extent {
			extent = math.Abs(x)
		}
		if scale > 1 {
			size /= scale
			vec.Raise(&steepest, scale)
		}
		if !(x-lower[j] >= 0 && upper[j]-x >= 0) {
			vec.Raise(&r.Feasibility, violation(x, lower[j], upper[j]))
		}
		if gap := distance(-g, x, lower[j], upper[j]); gap < 1 {
			vec.Raise(&complementarity, size*gap)
		} else {
			vec.Raise(&stationarity, size)
		}
	}
	r.Stationarity, r.Complementarity, e.extent = stationarity, complementarity, extent
	return steepest
}

// MeasureAt is [Measure] for a point x within the bounds, and multipliers y with the signs of a Result's.
func MeasureAt(problem Problem, x, y []float64) (Residuals, error) {
	e, err := newEvaluator(problem, len(x))
	if err != nil {
		return Residuals{}, err
	}
	if len(y) != e.m {
		return Residuals{}, fmt.Errorf("there are %d multipliers for %d constraints", len(y), e.m)
	}
	for j, v := range x {
		if !(e.Bounds.Lower[j] <= v && v <= e.Bounds.Upper[j]) {
			return Residuals{}, fmt.Errorf("%s is %v, outside its bounds", e.VarName(j), v)
		}
	}
	p := e.NewPoint()
	copy(p.X, x)
	copy(p.Y, y)
	if e.orient(p.Y); !e.Values(p) || !e.Derivatives(p) {
		return Residuals{}, e.Fault()
	}
	return Measure(e, p), nil
}

func violation(v, lower, upper float64) float64 {
	switch {
	case v < lower:
		return (lower - v) / max(1, math.Abs(lower))
	case v > upper:
		return (v - upper) / max(1, math.Abs(upper))
	}
	return v - v // NaN unless v is finite
}

// distance returns how far v is, up to 1, from the limit that a multiplier of this sign belongs to.
func distance(multiplier, v, lower, upper float64) float64 {
	return vec.Clip(vec.BySign(multiplier, v-lower, upper-v), 0, 1)
}

// projectedChange returns ‖P(x - step (∇f + Jᵀy)) - x‖∞.
func (e *Evaluator) projectedChange(x []float64, step float64) (largest float64) {
	for j, v := range x {
		e.spare[j] = v - step*e.reduced[j]
	}
	e.problem.Project(e.spare)
	for j, v := range x {
		// Where x is so large that the step is lost to rounding, the step itself counts.
		lost := (v - step*e.reduced[j]) - v + step*e.reduced[j]
		vec.Raise(&largest, math.Abs(e.spare[j]-v)+math.Abs(lost))
	}
	return largest
}

// boundMultipliers turns ∇f + Jᵀy at x into z.
func (e *Evaluator) boundMultipliers(z, x []float64) {
	for j, reduced := range z {
		if z[j] = 0; distance(-reduced, x[j], e.Bounds.Lower[j], e.Bounds.Upper[j]) < 1 {
			z[j] = -reduced
		}
	}
}
