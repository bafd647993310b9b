package textio

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
)

// Scanner reads fields from lines of text. Lines end in LF, CRLF or CR.
//
// The first error sticks: it moves the Scanner to the end of the data, and all
// later reads return zero. A parser can thus read a whole record, or loop while
// Err is nil, and check once.
type Scanner struct {
	Data    []byte
	Pos     int
	Comment byte // starts a comment that runs to the end of its line
	Err     error
}

// Fail records an error at the current line, unless there is one already.
func (s *Scanner) Fail(format string, args ...any) {
	if s.Err == nil {
		s.Err = fmt.Errorf("line %d: %w", s.line(), fmt.Errorf(format, args...))
	}
	s.Pos = len(s.Data)
}

// line counts on demand, so that reading a sound file never does.
func (s *Scanner) line() int {
	before := s.Data[:s.Pos]
	return 1 + bytes.Count(before, []byte("\n")) + bytes.Count(before, []byte("\r")) - bytes.Count(before, []byte("\r\n"))
}

// Left returns the number of unread bytes.
func (s *Scanner) Left() int { return len(s.Data) - s.Pos }

// NextLine moves from the start or the end of a line to the next field, past
// blank lines and comments, and reports whether there is one.
func (s *Scanner) NextLine() bool {
	for s.Pos < len(s.Data) {
		switch c := s.Data[s.Pos]; {
		case c == s.Comment:
			s.SkipLine()
		case isSpace(c):
			s.Pos++
		default:
			return true
		}
	}
	return false
}

// SkipLine moves to the end of the line and returns what it passed.
func (s *Scanner) SkipLine() []byte {
	start := s.Pos
	for s.Pos < len(s.Data) && !isLineEnd(s.Data[s.Pos]) {
		s.Pos++
	}
	return s.Data[start:s.Pos]
}

// More moves to the next field of this line and reports whether there is one.
func (s *Scanner) More() bool {
	for ; s.Pos < len(s.Data); s.Pos++ {
		if c := s.Data[s.Pos]; c != ' ' && c != '\t' {
			return !isSpace(c) && c != s.Comment
		}
	}
	return false
}

// EndLine fails if the line has a further field.
func (s *Scanner) EndLine() {
	if more := s.More(); more {
		s.Fail("unexpected %s at the end of the line", Quote(s.Word()))
	}
}

// Word returns the next field of the line, which is empty if there is none.
func (s *Scanner) Word() []byte {
	s.More()
	start := s.Pos
	for !s.endsField(s.Pos) {
		s.Pos++
	}
	return s.Data[start:s.Pos]
}

// Digits reads the digits from text[at] on, but no more than fit any int.
func Digits(text []byte, at int) (value, end int) {
	const safeDigits = 9
	for text = text[:min(len(text), at+safeDigits)]; at < len(text) && text[at]-'0' <= 9; at++ {
		value = 10*value + int(text[at]-'0')
	}
	return value, at
}

// Int reads the next field as an integer.
func (s *Scanner) Int() int {
	s.More()
	if value, end := Digits(s.Data, s.Pos); end > s.Pos && s.endsField(end) {
		s.Pos = end
		return value
	}
	word := s.Word()
	value, err := strconv.Atoi(string(word))
	if err != nil {
		s.expected("an integer", word)
		return 0
	}
	return value
}

// Float reads the next field as ParseFloat does.
func (s *Scanner) Float() float64 {
	s.More()
	if value, length := decimal(s.Data[s.Pos:]); length > 0 && s.endsField(s.Pos+length) {
		s.Pos += length
		return value
	}
	word := s.Word()
	value, ok := ParseFloat(word)
	if !ok {
		s.expected("a number", word)
	}
	return value
}

func (s *Scanner) expected(what string, word []byte) {
	switch {
	case len(word) > 0:
		s.Fail("expected %s, found %s", what, Quote(word))
	case s.Left() == 0:
		s.Fail("the file ends where %s is expected", what)
	default:
		s.Fail("the line ends where %s is expected", what)
	}
}

func (s *Scanner) endsField(pos int) bool {
	return pos >= len(s.Data) || isSpace(s.Data[pos]) || s.Data[pos] == s.Comment
}

func isLineEnd(c byte) bool { return c == '\n' || c == '\r' }

// isSpace includes the Ctrl-Z that some Windows tools put at the end of a file.
func isSpace(c byte) bool {
	return c <= ' ' && (c == ' ' || c == '\t' || isLineEnd(c) || c == 0x1a)
}

// ParseFloat reads a number or an infinity, with E or Fortran's D as the exponent
// letter, or with none before the sign of three digits, as Fortran writes 1.5-100. A
// value too large for a float64 is infinite. NaN is refused.
func ParseFloat(word []byte) (float64, bool) {
	value, err := strconv.ParseFloat(string(word), 64)
	if err != nil {
		if at := bytes.IndexAny(word, "dD"); at > 0 {
			value, err = strconv.ParseFloat(string(word[:at])+"e"+string(word[at+1:]), 64)
		} else if at := bareExponent(word); at > 0 {
			value, err = strconv.ParseFloat(string(word[:at])+"e"+string(word[at:]), 64)
		}
		if err != nil && !errors.Is(err, strconv.ErrRange) {
			return 0, false
		}
	}
	if value != value {
		return 0, false
	}
	return value, true
}

// bareExponent returns the place of the sign in a word such as 1.5-100, or 0.
func bareExponent(word []byte) int {
	at := len(word) - len("-100")
	if at > 0 && (word[at] == '+' || word[at] == '-') && word[at-1]-'0' <= 9 && bytes.IndexByte(word[:at], '.') >= 0 {
		return at
	}
	return 0
}

// Quote returns a piece of input in a form that is safe and short enough for a message.
func Quote(text []byte) string {
	const longest = 40
	if len(text) > longest {
		return strconv.Quote(string(text[:longest])) + "..."
	}
	return strconv.Quote(string(text))
}
