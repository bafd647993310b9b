package saddle

import (
	"io"

	"github.com/saddleopt/saddle/internal/table"
)

// PrintIterations returns a function for [Settings.Progress] that writes the saddle command's table of
// iterations to w. Each solve begins a new table. The function serves one solve at a time, and never
// stops it, even if a write fails. With a nil w it prints nothing.
func PrintIterations(w io.Writer) func(Iteration) (proceed bool) {
	if w == nil {
		w = io.Discard
	}
	t := table.New(w)
	return func(it Iteration) bool {
		if it.Number == 0 {
			t.Reset()
		}
		t.Print(it)
		return true
	}
}
