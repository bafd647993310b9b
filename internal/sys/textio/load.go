// Package textio reads text files as people save them: gzipped or not, in UTF-8
// or UTF-16, with any line ending, blank lines and Fortran exponents.
package textio

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/saddleopt/saddle/internal/sys/sysmem"
)

// MaxSize is the limit for a model or a matrix, after decompression. Any count
// of items that such a file really holds fits an int32.
const MaxSize = 1<<31 - 1

const (
	// headSize is how much of a file Load's caller sees before the rest is read.
	headSize = 1 << 16

	// Any machine can read a file of this size.
	modestSize = 16 << 20

	// What a file describes takes several times its size, so it may have this share of the memory.
	memoryShare = 1.0 / 6

	// Text expands about tenfold, and only a run of one pattern much more than a hundredfold.
	maxExpansion = 400
)

// Load returns all of r, decompressed if it is gzip, converted to UTF-8 if it is UTF-16, and without a
// byte-order mark. Other bytes pass unchanged. It refuses more than limit bytes, or than the memory can take.
// If recognise is not nil it sees the start of the result first, and its error
// ends the load: a large file of the wrong kind is refused at once.
func Load(r io.Reader, limit int64, recognise func(head []byte) error) ([]byte, error) {
	source := &counter{Reader: r}
	in, size := bufio.NewReaderSize(source, headSize), sizeOf(r)
	if magic, _ := in.Peek(2); string(magic) == "\x1f\x8b" {
		unzipped, err := gzip.NewReader(in)
		if err != nil {
			return nil, readError(err)
		}
		in = bufio.NewReaderSize(unzipped, headSize)
	}
	head, err := in.Peek(headSize)
	if err != nil && err != io.EOF {
		return nil, readError(err)
	}
	if recognise != nil {
		if err := recognise(decode(head)); err != nil {
			return nil, err
		}
	}
	if err := checkSize(size, limit); err != nil {
		return nil, err
	}
	// A file of known size fills one piece. Pieces are never copied before the size has proved acceptable.
	var pieces [][]byte
	total, room := int64(0), size+bytes.MinRead
	for {
		piece := sysmem.Make[byte](int(room), int(room))
		n, err := fill(piece, in)
		pieces = append(pieces, piece[:n])
		total += int64(n)
		if total > modestSize && total > maxExpansion*source.count {
			return nil, fmt.Errorf("the compressed data expands past the limit of %d times; unpack it first", maxExpansion)
		}
		if err := checkSize(total, limit); err != nil {
			return nil, err
		}
		switch {
		case err == io.EOF && len(pieces) == 1:
			return decode(pieces[0]), nil
		case err == io.EOF:
			return decode(slices.Concat(pieces...)), nil
		case err != nil:
			return nil, readError(err)
		}
		room = min(total, modestSize)
	}
}

// fill is io.ReadFull that leaves the reader's own errors as they are.
func fill(piece []byte, in io.Reader) (filled int, err error) {
	for filled < len(piece) && err == nil {
		var n int
		n, err = in.Read(piece[filled:])
		filled += n
	}
	return filled, err
}

type counter struct {
	io.Reader
	count int64
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.count += int64(n)
	return n, err
}

func checkSize(size, limit int64) error {
	if size > limit {
		return fmt.Errorf("the file is larger than the limit of %s", sysmem.Format(float64(limit)))
	}
	if size <= modestSize {
		return nil
	}
	if memory := float64(sysmem.Limit()); float64(size) > memoryShare*memory {
		return fmt.Errorf("the file is larger than %s, which is the limit with %s of usable memory",
			sysmem.Format(memoryShare*memory), sysmem.Format(memory))
	}
	return nil
}

// CheckMemory refuses what a file declares if its bytes would take more than half of the memory.
func CheckMemory(bytes float64) error {
	if bytes <= modestSize {
		return nil
	}
	if memory := float64(sysmem.Limit()); bytes > memory/2 {
		return fmt.Errorf("reading it needs %s, which is past the limit with %s of usable memory", sysmem.Format(bytes), sysmem.Format(memory))
	}
	return nil
}

func sizeOf(r io.Reader) int64 {
	if file, ok := r.(fs.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			return info.Size()
		}
	}
	return 0
}

func readError(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("the compressed data is cut short: %w", err)
	}
	return err
}

// decode removes a byte-order mark and converts UTF-16. Without a mark, UTF-16
// shows by the zero bytes of its first two characters, which are ASCII in every
// format read here.
func decode(data []byte) []byte {
	var order binary.ByteOrder
	switch {
	case len(data) < 2:
	case data[0] == 0xff && data[1] == 0xfe:
		order = binary.LittleEndian
	case data[0] == 0xfe && data[1] == 0xff:
		order = binary.BigEndian
	case len(data) < 4:
	case data[0] != 0 && data[1] == 0 && data[2] != 0 && data[3] == 0:
		order = binary.LittleEndian
	case data[0] == 0 && data[1] != 0 && data[2] == 0 && data[3] != 0:
		order = binary.BigEndian
	}
	if order != nil {
		text := make([]byte, 0, len(data)/2)
		for ; len(data) >= 2; data = data[2:] {
			r := rune(order.Uint16(data))
			if utf16.IsSurrogate(r) && len(data) >= 4 {
				data = data[2:]
				r = utf16.DecodeRune(r, rune(order.Uint16(data)))
			}
			text = utf8.AppendRune(text, r)
		}
		data = text
	}
	return bytes.TrimPrefix(data, []byte("\ufeff"))
}
