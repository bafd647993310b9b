package descent

import "math"

// patience is how many iterations in a row may lower neither f nor the residual.
const patience = 200

// Watch tells when a descent method has stalled.
type Watch struct {
	lowestF, lowestResidual float64
	idle                    int
}

// NewWatch returns a Watch that has seen no iterate.
func NewWatch() Watch { return Watch{lowestF: math.Inf(1), lowestResidual: math.Inf(1)} }

// Stalled records an iterate's objective and optimality, and reports whether neither has fallen for too long.
func (w *Watch) Stalled(f, residual float64) bool {
	w.idle++
	if f < w.lowestF || residual < w.lowestResidual {
		w.idle = 0
	}
	w.lowestF, w.lowestResidual = min(w.lowestF, f), min(w.lowestResidual, residual)
	return w.idle > patience
}
