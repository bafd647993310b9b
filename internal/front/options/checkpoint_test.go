package options

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func TestAFullDiskKeepsTheLastCheckpoint(t *testing.T) {
	c, folder := Default(), t.TempDir()
	c.Checkpoint = filepath.Join(folder, "checkpoint")
	var warning error
	if _, err := c.OpenCheckpoint(func(err error) { warning = err }); err != nil {
		t.Fatal(err)
	}
	for i, failure := range []error{nil, syscall.ENOSPC} {
		if err := c.Settings.Checkpoint.Save(func(w io.Writer) error { w.Write(make([]byte, (1+i)<<17)); return failure }); err != nil {
			t.Fatal(err)
		}
	}
	kept, err := os.ReadFile(c.Checkpoint)
	if files, _ := os.ReadDir(folder); err != nil || len(kept) != 1<<17 || len(files) != 1 || !errors.Is(warning, syscall.ENOSPC) {
		t.Errorf("%d bytes among %d files, error %v, warning %v", len(kept), len(files), err, warning)
	}
}
