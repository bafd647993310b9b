package nlp

import (
	"io"
	"time"
)

// Checkpoint makes a solve save its state, so that another process can go on from there.
// The interior, classical, Newton and L-BFGS-B methods then reach the bits that the first would have.
// Other methods start again from their last iterate.
type Checkpoint struct {
	// Save, if not nil, is called at the first iterate, every so often, and when a limit or the context ends the
	// solve. It should call write, and keep the result only if that succeeds. Its error ends the solve.
	Save func(write func(io.Writer) error) error

	// Every is the time between saves. The default is ten minutes.
	Every time.Duration

	// Resume, if not nil, holds a checkpoint for the first solve, which must have the problem and
	// the start of the solve that wrote it. The counts go on from it, and the time starts anew.
	Resume io.Reader

	// Path, if not empty, takes the place of Save and Resume, and is the only way for a solve that is spread over processes.
	// Each process then keeps two files, Path.Rank.a and Path.Rank.b, and the first solve resumes from the last save that
	// all have completed. Rank numbers the processes from 0. If a save after the first fails, that is logged and the solve goes on.
	Path string
	Rank int
}
