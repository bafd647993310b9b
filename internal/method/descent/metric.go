package descent

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/linesearch"
)

// Steering finds directions in an inner product that is not diagonal. A projection onto the bounds is then no longer the nearest
// point, so it holds the variables that press on a bound, and turns the gradient of the others (Gafni and Bertsekas 1984).
type Steering struct {
	*eval.Metric
	state *State
	Free  []bool
	Work  []float64
}

// newSteering returns nil if the plain inner product serves. A user's projection allows no other.
func newSteering(s *State) *Steering {
	metric := s.Run.VarMetric()
	if metric == nil || s.Run.Projected() {
		return nil
	}
	return &Steering{Metric: metric, state: s, Free: make([]bool, len(s.Direction)), Work: make([]float64, len(s.Direction))}
}

// FreeGradient chooses the free variables, and sets dst to the gradient in them.
func (t *Steering) FreeGradient(dst []float64) {
	now, bounds := t.state.Now, t.state.Run.Bounds
	for j, g := range now.Grad {
		t.Free[j] = g < 0 && now.X[j] < bounds.Upper[j] || g >= 0 && now.X[j] > bounds.Lower[j]
		dst[j] = g * vec.Flag(t.Free[j])
	}
}

// Turn replaces v by M⁻¹ v, with the held variables left out of both.
func (t *Steering) Turn(v []float64) {
	vec.Confine(v, t.Free)
	t.Solve(v, v)
	vec.Confine(v, t.Free)
}

// SquaredNorm returns that of the last step.
func (t *Steering) SquaredNorm() float64 {
	s := t.state
	floats.SubTo(t.Work, s.Now.X, s.Old.X)
	return t.Squared(t.Work)
}

// Aim describes the search along the state's direction, which leaves out what it pushes against a bound.
func (t *Steering) Aim() linesearch.Start {
	s := t.state
	slope, corner := 0.0, math.Inf(1)
	for j, d := range s.Direction {
		if reach := Reach(s.Now.X[j], d, s.Run.Bounds.Lower[j], s.Run.Bounds.Upper[j]); reach > 0 {
			slope += s.Now.Grad[j] * d
			corner = min(corner, reach)
		}
	}
	sums, maxima := s.Run.Combined(eval.Maxima{slope}, eval.Maxima{-corner})
	return linesearch.Start{Slope: sums[0], Corner: -maxima[0] * (1 + Overshoot)}
}
