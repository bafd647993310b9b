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
	"unicode/utf16"
	"unicode/utf8"
)

// MaxSize is the most bytes that Load accepts, after decompression. It keeps
// every count that a file can back up within an int32.
const MaxSize = 1<<31 - 1

var errTooLarge = errors.New("the file is larger than the limit of 2 GiB")

// headSize is how much of a file Load's caller sees before the rest is read.
const headSize = 512

// Load returns all of r, decompressed if it is gzip, converted to UTF-8 if it
// is UTF-16, and without a byte-order mark. Other bytes pass unchanged.
// If recognise is not nil it sees the start of the result first, and its error
// ends the load: a large file of the wrong kind is refused at once.
func Load(r io.Reader, recognise func(head []byte) error) ([]byte, error) {
	size := sizeOf(r)
	if size > MaxSize {
		return nil, errTooLarge
	}
	in := bufio.NewReader(r)
	if magic, _ := in.Peek(2); string(magic) == "\x1f\x8b" {
		unzipped, err := gzip.NewReader(in)
		if err != nil {
			return nil, readError(err)
		}
		in = bufio.NewReader(unzipped)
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
	all := bytes.NewBuffer(make([]byte, 0, min(size, MaxSize-bytes.MinRead)+bytes.MinRead))
	read, err := all.ReadFrom(io.LimitReader(in, MaxSize+1))
	if err != nil {
		return nil, readError(err)
	}
	if read > MaxSize {
		return nil, errTooLarge
	}
	return decode(all.Bytes()), nil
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
