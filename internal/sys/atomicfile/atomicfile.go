// Package atomicfile replaces a file whole or not at all.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

const bufferBytes = 1 << 16

// Write gives fill a temporary file beside path and renames it to path once it
// is complete. After an error, an earlier file at path is untouched.
func Write(path string, fill func(io.Writer) error) error {
	// Not os.CreateTemp, whose mode 0600 would ignore the user's umask.
	temporary := filepath.Join(filepath.Dir(path), ".saddle-"+rand.Text())
	return write(path, temporary, fill, false)
}

// WriteDurably is Write for a file that is replaced again and again, and must outlast a crash of the machine.
// Its temporary name is always the same, so that killed processes leave at most one such file.
func WriteDurably(path string, fill func(io.Writer) error) error {
	temporary := filepath.Join(filepath.Dir(path), ".saddle-"+filepath.Base(path))
	os.Remove(temporary)
	if err := write(path, temporary, fill, true); err != nil {
		return err
	}
	if folder, err := os.Open(filepath.Dir(path)); err == nil {
		folder.Sync() // its error is ignored, as not every system can sync a folder
		folder.Close()
	}
	return nil
}

func write(path, temporary string, fill func(io.Writer) error, durably bool) error {
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return describe(path, err)
	}
	buffered := bufio.NewWriterSize(file, bufferBytes)
	err = fill(buffered)
	if err == nil {
		err = buffered.Flush()
	}
	if err == nil && durably {
		err = file.Sync()
	}
	if closeErr := file.Close(); err == nil {
		err = closeErr
	}
	if err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		os.Remove(temporary)
		return describe(path, err)
	}
	return nil
}

// describe names the user's path in place of the temporary one.
func describe(path string, err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	} else if e, ok := errors.AsType[*os.LinkError](err); ok {
		err = e.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
