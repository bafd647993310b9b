package eval

import (
	"math"
	"time"

	"github.com/saddleopt/saddle/internal/linalg/difference"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/sparse"
)

// A pattern is sought up to this many entries, or this many for each variable.
const mostFound, mostFoundPerVariable = 1 << 20, 30

// DiscoverJacobian finds the pattern of a Jacobian that came without one, from the constraints' values near some points.
// If it succeeds, Derivatives fills a matrix until the next Reset.
func (e *Evaluator) DiscoverJacobian(points ...[]float64) (found bool) {
	defer e.timed(time.Now())
	f := difference.Function{Rows: e.nonlinear, Lower: e.Bounds.Lower, Upper: e.Bounds.Upper, Call: e.constraints}
	start, cols, found := difference.FindPattern(f, append(points, e.beside(points[0])), max(mostFound, mostFoundPerVariable*e.n))
	if !found || e.Exhausted {
		return false
	}
	e.discovered = new(sparse.Pattern)
	for i := range e.nonlinear {
		for _, j := range cols[start[i]:start[i+1]] {
			e.discovered.Add(i, j)
		}
	}
	_, err := e.Jacobian()
	return err == nil
}

// beside returns a point near x without its zeros, which hide the other factors of products.
func (e *Evaluator) beside(x []float64) []float64 {
	const share = 1e-3
	moved := make([]float64, len(x))
	for j, v := range x {
		move := share * vec.Uneven(3*j) * max(1, math.Abs(v))
		if v+move > e.Bounds.Upper[j] {
			move = -move
		}
		moved[j] = vec.Clip(v+move, e.Bounds.Lower[j], e.Bounds.Upper[j])
	}
	return moved
}

// HasDiscovered reports whether the Jacobian has such a pattern, which may lack entries.
func (e *Evaluator) HasDiscovered() bool { return e.discovered != nil }

func (e *Evaluator) forgetDiscovery() {
	if e.discovered != nil {
		e.discovered, e.jacobian = nil, nil
		e.planSweeps()
	}
}
