package descent

import (
	"math"

	"github.com/saddleopt/saddle/internal/solve/stall"
)

// patience is how many iterations in a row may lower neither f nor the residual.
const patience = 200

// Watch tells when a descent method has stalled.
type Watch struct {
	stall.Watch
	lowestF float64
}

// NewWatch returns a Watch that has seen no iterate.
func NewWatch() Watch { return Watch{stall.NewWatch(patience, 1), math.Inf(1)} }

// Record takes an iterate's objective and optimality. Any fall in either is progress.
func (w *Watch) Record(f, residual float64) {
	w.Observe(residual, f < w.lowestF)
	w.lowestF = min(w.lowestF, f)
}
