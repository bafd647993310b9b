package ampl

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
	"unicode/utf8"

	"github.com/saddleopt/saddle/internal/sys/textio"
)

// source reads the records of an .nl file. The binary format has the same fields
// as the text format, without the separators.
type source struct {
	textio.Scanner
	order        binary.ByteOrder // nil for text
	shortOpcodes bool
	record       int // where the current binary record began
}

func (s *source) fail(format string, args ...any) {
	if s.order != nil && s.Err == nil {
		s.Err = fmt.Errorf("byte %d: %w", s.record, fmt.Errorf(format, args...))
	}
	s.Fail(format, args...)
}

// more moves to the next record and reports whether there is one.
func (s *source) more() bool {
	if s.order != nil {
		s.record = s.Pos
		return s.Left() > 0
	}
	if d, at := s.Data, s.Pos; at+1 < len(d) && d[at] == '\n' && d[at+1] >= '0' { // by far the most common case
		s.Pos++
		return true
	}
	s.EndLine()
	return s.NextLine()
}

// next moves to a record that must be there.
func (s *source) next(what string) {
	if found := s.more(); !found {
		s.fail("the file ends where %s is expected", what)
	}
}

// key reads the character that starts the next record.
func (s *source) key(what string) byte {
	s.next(what)
	if s.Err != nil {
		return 0
	}
	s.Pos++
	return s.Data[s.Pos-1]
}

// plain reads the next record if it is a line of text with just an operator or a variable, and otherwise returns the key 0.
// Most of a file is such lines.
func (s *source) plain() (key byte, number int) {
	d, at := s.Data, s.Pos
	if s.order != nil || at+2 >= len(d) || d[at] != '\n' || d[at+1] != 'o' && d[at+1] != 'v' {
		return 0, 0
	}
	number, end := textio.Digits(d, at+2)
	if end == at+2 || end == len(d) || d[end] != '\n' {
		return 0, 0
	}
	s.Pos = end
	return d[at+1], number
}

// fold returns a letter of a text file in lower case. The format has letters that differ only
// in case, but one of each pair starts a segment and the other a part of an expression.
func (s *source) fold(key byte) byte {
	if s.order == nil && 'A' <= key && key <= 'Z' {
		return key | lowerCase
	}
	return key
}

// take returns the next n bytes of a binary file, or nil.
func (s *source) take(n int) []byte {
	if n < 0 || n > s.Left() {
		s.fail("the file ends inside a record")
		return nil
	}
	s.Pos += n
	return s.Data[s.Pos-n : s.Pos]
}

func (s *source) integer() int {
	if s.order == nil {
		return s.Int()
	} else if b := s.take(4); b != nil {
		return int(int32(s.order.Uint32(b)))
	}
	return 0
}

func (s *source) short() int {
	if s.order == nil {
		return s.Int()
	} else if b := s.take(2); b != nil {
		return int(int16(s.order.Uint16(b)))
	}
	return 0
}

func (s *source) number() float64 {
	if s.order == nil {
		return s.Float()
	} else if b := s.take(8); b != nil {
		if v := math.Float64frombits(s.order.Uint64(b)); v == v {
			return v
		}
		s.fail("expected a number, found NaN")
	}
	return 0
}

func (s *source) name() string {
	if s.order == nil {
		return string(s.Word())
	}
	return string(s.take(s.integer()))
}

// literal reads a string. In a text file it follows its length and a colon, and may hold any character.
func (s *source) literal() string {
	if s.order != nil {
		return s.name()
	}
	digits, rest, found := bytes.Cut(s.Data[s.Pos:], []byte(":"))
	length, err := strconv.Atoi(string(digits))
	if !found || err != nil || length < 0 {
		s.fail("expected the length of a string and a colon, found %s", textio.Quote(s.Word()))
		return ""
	}
	if length > len(rest) {
		s.fail("the file ends inside a string")
		return ""
	}
	// The length is in bytes, but Pyomo counts characters.
	endsLine := func(at int) bool { return at == len(rest) || rest[at] == '\n' || rest[at] == '\r' }
	end := 0
	for range length {
		_, size := utf8.DecodeRune(rest[end:])
		end += size
	}
	if endsLine(length) || !endsLine(end) {
		end = length
	}
	s.Pos += len(digits) + len(":") + end
	return string(rest[:end])
}

// index reads a number below limit. If it returns false, the source has failed.
func (s *source) index(what string, limit int) (i int, ok bool) {
	i = s.integer()
	if uint(i) >= uint(limit) {
		s.failIndex(what, i, limit)
	}
	return i, s.Err == nil
}

func (s *source) failIndex(what string, i, limit int) {
	s.fail("there is no %s %d: the header declares %d", what, i, limit)
}

// count reads the number of records that follow.
func (s *source) count() int {
	n := s.integer()
	if n < 0 {
		s.fail("the count %d is negative", n)
	} else if n > s.Left() {
		s.fail("the file ends before the %d entries that this count announces", n)
	}
	if s.Err != nil {
		return 0
	}
	return n
}
