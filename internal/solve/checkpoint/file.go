// Package checkpoint reads and writes the file that docs/hpc.md describes.
package checkpoint

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

const (
	magic   = "Saddle checkpoint\n"
	version = 1

	// stateLayout rises with the fields of any Persist method, which must still read the layouts from oldestWhole on.
	// Of an earlier one, only the best point and the counts are read, and the solve goes on from the last iterate.
	stateLayout, oldestWhole = LayoutWithRisingBarrier, 2

	// countsSize is the bytes of the counts with which every layout ends.
	countsSize = 13 * 8

	writeBuffer = 1 << 16
)

// LayoutWithEstimates is the first that has the estimates of the objective's error.
const LayoutWithEstimates = 3

// LayoutWithRisingBarrier is the first in which the interior method's μ can go back up.
const LayoutWithRisingBarrier = 4

// LayoutWithWidths is the first that has the widths of the features that differences have met.
const LayoutWithWidths = LayoutWithRisingBarrier

// LayoutPruned is the first whose lists of attempts have only one other start.
const LayoutPruned = LayoutWithRisingBarrier

// File has what every release and every method can use, and then the state of one method in one layout.
type File struct {
	Identity Identity
	Method   string

	// The last iterate.
	X, Y             []float64
	Barrier, Penalty float64

	layout int // 0 if no state follows
	rest   *snapshot.Archive
	body   []byte
}

func (f *File) persist(a *snapshot.Archive) {
	snapshot.Fixed(a, f.Identity.structure[:])
	snapshot.Fixed(a, f.Identity.probe[:])
	snapshot.Lists(a, &f.X, &f.Y)
	snapshot.Values(a, &f.Barrier, &f.Penalty)
	snapshot.Ints(a, &f.layout)
	snapshot.Strings(a, &f.Method)
}

// State returns nil unless the file has a state that the named method can load.
func (f *File) State(method string) *snapshot.Archive {
	if f.layout < oldestWhole || f.layout > stateLayout || f.Method != method {
		return nil
	}
	f.rest.Layout = f.layout
	return f.rest
}

// EarlierState returns the two ends of a state that the named method wrote in an earlier layout, or nils.
func (f *File) EarlierState(method string) (head, counts *snapshot.Archive) {
	if f.layout == 0 || f.layout >= oldestWhole || f.Method != method || len(f.body) < countsSize {
		return nil, nil
	}
	return f.rest, snapshot.Loading(f.body[len(f.body)-countsSize:])
}

func castagnoli() *crc32.Table { return crc32.MakeTable(crc32.Castagnoli) }

// Write writes the file, with a method's state unless that is nil.
func (f File) Write(w io.Writer, state func(*snapshot.Archive)) error {
	sum := crc32.New(castagnoli())
	buffered := bufio.NewWriterSize(io.MultiWriter(w, sum), writeBuffer)
	buffered.WriteString(magic)
	a := snapshot.Saving(buffered)
	snapshot.Ints(a, new(version))
	if state != nil {
		f.layout, a.Layout = stateLayout, stateLayout
	}
	f.persist(a)
	if state != nil {
		state(a)
	}
	a.Fail(buffered.Flush())
	if a.Err() != nil {
		return a.Err()
	}
	return binary.Write(w, binary.LittleEndian, sum.Sum32())
}

// Read reads a file, and refuses one that is damaged or is not of the given problem.
func Read(r io.Reader, id Identity) (*File, error) {
	body, err := readBody(r)
	if err != nil {
		return nil, err
	}
	f := &File{rest: snapshot.Loading(body), body: body}
	found := 0
	snapshot.Ints(f.rest, &found)
	if found != version {
		return nil, fmt.Errorf("the checkpoint has version %d, and this Saddle reads up to %d", found, version)
	}
	f.persist(f.rest)
	if f.rest.Err() != nil || !f.Identity.matches(id) {
		return nil, errors.New("the checkpoint is of another problem, or of another start")
	}
	return f, nil
}

// readBody returns what lies between the first line and the checksum.
func readBody(r io.Reader) ([]byte, error) {
	var buffer bytes.Buffer
	if _, err := io.CopyN(&buffer, r, int64(len(magic))); err != nil && err != io.EOF {
		return nil, err
	}
	if buffer.String() != magic {
		return nil, errors.New("it is not a Saddle checkpoint")
	}
	if _, err := buffer.ReadFrom(r); err != nil {
		return nil, err
	}
	data := buffer.Bytes()
	end := len(data) - crc32.Size
	if end < len(magic) || crc32.Checksum(data[:end], castagnoli()) != binary.LittleEndian.Uint32(data[end:]) {
		return nil, errors.New("the checkpoint is damaged: its checksum is wrong")
	}
	return data[len(magic):end], nil
}
