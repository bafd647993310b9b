// Package stall has the one test for an iteration that has stopped making progress.
package stall

import (
	"math"

	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

// Watch counts the iterations since an error last fell.
type Watch struct {
	patience int
	share    float64

	Least float64 // the least error at an iterate that counted as progress
	Idle  int     // iterations since the last such iterate
}

// NewWatch returns a Watch for which progress is an error below the given share of the
// least one, and a stall is more than patience iterations in a row without progress.
func NewWatch(patience int, share float64) Watch {
	return Watch{patience: patience, share: share, Least: math.Inf(1)}
}

// Observe records an iterate's error. The method says whether it has seen progress of another kind.
func (w *Watch) Observe(err float64, otherProgress bool) {
	w.Idle++
	if err < w.share*w.Least || otherProgress {
		w.Least = min(w.Least, err)
		w.Idle = 0
	}
}

// Stalled reports whether the method has gone too long without progress.
func (w *Watch) Stalled() bool { return w.Idle > w.patience }

// Persist visits the state.
func (w *Watch) Persist(a *snapshot.Archive) {
	snapshot.Values(a, &w.Least)
	snapshot.Ints(a, &w.Idle)
}
