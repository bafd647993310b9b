package options

import (
	"fmt"
	"io"
	"os"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/sys/atomicfile"
)

// SpreadCheckpoint is OpenCheckpoint for one of the processes that a problem is spread over.
func (c *Config) SpreadCheckpoint(rank int) {
	if c.Checkpoint != "" {
		c.Settings.Checkpoint = &saddle.Checkpoint{Every: c.checkpointEvery, Path: c.Checkpoint, Rank: rank}
	}
}

// OpenCheckpoint sets Settings.Checkpoint to use the file that the options name, if any. A first save
// that fails ends the solve, and a later one is only a warning, as the solve may yet finish.
// Call done after the solve.
func (c *Config) OpenCheckpoint(warn func(error)) (done func(), err error) {
	if c.Checkpoint == "" {
		return func() {}, nil
	}
	path, first := c.Checkpoint, true
	if err := atomicfile.CheckWritable(path); err != nil {
		return nil, err
	}
	c.Settings.Checkpoint = &saddle.Checkpoint{Every: c.checkpointEvery, Save: func(write func(io.Writer) error) error {
		err := atomicfile.WriteDurably(path, write)
		if err != nil && !first {
			warn(fmt.Errorf("the last checkpoint stands: %w", err))
			return nil
		}
		first = false
		return err
	}}
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return func() {}, nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	c.Settings.Checkpoint.Resume = file
	first = false
	return func() { file.Close() }, nil
}
