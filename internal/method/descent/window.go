package descent

import (
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

// Window remembers the last few values of a function, for the nonmonotone rule
// of Grippo, Lampariello and Lucidi (1986).
type Window struct {
	values []float64
	next   int
}

// NewWindow returns a window with room for so many values. Reset starts it.
func NewWindow(size int) Window { return Window{values: make([]float64, 0, size)} }

// Reset starts a window of the given size, which is at least 1, at a first value.
func (w *Window) Reset(size int, value float64) {
	w.values = vec.Resize(w.values, max(size, 1))
	w.next = 0
	vec.Fill(w.values, value)
}

// Push adds the current value and returns how far the window's largest is above it: the Slack of a linesearch.Start.
func (w *Window) Push(value float64) (slack float64) {
	w.values[w.next] = value
	w.next = (w.next + 1) % len(w.values)
	return slices.Max(w.values) - value
}

// Persist visits the values.
func (w *Window) Persist(a *snapshot.Archive) {
	snapshot.Lists(a, &w.values)
	snapshot.Ints(a, &w.next)
}
