// Package atomicfile replaces a file whole or not at all. It follows symbolic links, keeps
// a file's mode, and writes straight to what cannot be replaced, such as a pipe or a device.
package atomicfile

import (
	"bufio"
	"cmp"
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
	t, err := find(path)
	if err == nil {
		err = t.write(t.beside(rand.Text()), fill, false) // not os.CreateTemp, whose mode 0600 would ignore the user's umask
	}
	return describe(path, err)
}

// WriteDurably is Write for a file that is replaced again and again, and must outlast a crash of the machine.
// Its temporary name is always the same, so that killed processes leave at most one such file.
func WriteDurably(path string, fill func(io.Writer) error) error {
	t, err := find(path)
	if err != nil {
		return describe(path, err)
	}
	if err := t.write(t.beside(filepath.Base(t.path)), fill, true); err != nil {
		return describe(path, err)
	}
	if folder, err := os.Open(filepath.Dir(t.path)); err == nil {
		folder.Sync() // its error is ignored, as not every system can sync a folder
		folder.Close()
	}
	return nil
}

// CheckWritable returns the error that Write would meet first, and changes nothing.
// It does not open a pipe, whose reader would take that for the end.
func CheckWritable(path string) error {
	t, err := find(path)
	if err != nil || t.stream {
		return describe(path, err)
	}
	file, err := t.create(t.beside(rand.Text()))
	if err == nil {
		file.Close()
		os.Remove(file.Name())
	}
	return describe(path, err)
}

func (t target) write(temporary string, fill func(io.Writer) error, durably bool) error {
	if t.stream {
		file, err := os.OpenFile(t.path, os.O_WRONLY|os.O_APPEND, 0)
		if err != nil {
			return err
		}
		return fillAndClose(file, fill, false)
	}
	os.Remove(temporary)
	file, err := t.create(temporary)
	if err != nil {
		return err
	}
	err = fillAndClose(file, fill, durably)
	if err == nil {
		err = os.Rename(temporary, t.path)
	}
	if err != nil {
		os.Remove(temporary)
	}
	return err
}

func fillAndClose(file *os.File, fill func(io.Writer) error, durably bool) error {
	buffered := bufio.NewWriterSize(file, bufferBytes)
	err := fill(buffered)
	if err == nil {
		err = buffered.Flush()
	}
	if err == nil && durably {
		err = file.Sync()
	}
	return cmp.Or(err, file.Close())
}

// describe names the user's path in place of the temporary one.
func describe(path string, err error) error {
	if err == nil {
		return nil
	}
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	} else if e, ok := errors.AsType[*os.LinkError](err); ok {
		err = e.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
