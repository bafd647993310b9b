package ampl

import (
	"encoding/binary"
	"fmt"

	"github.com/saddleopt/saddle/internal/sys/textio"
)

const (
	maxOptions = 9
	lowerCase  = 0x20 // the bit of an ASCII letter

	// When the second option has this value, a bound tolerance follows the options.
	withBoundTolerance = 3

	// maxCount keeps the sum of the counts on a line within a 32-bit int.
	maxCount = textio.MaxSize / 8
)

// header holds what is needed of the first ten lines, which are text in both formats.
type header struct {
	options        []int   // to be echoed in the .sol
	boundTolerance float64 // likewise, if hasBoundTolerance

	vars, cons, objectives, defined  int
	logical, functions, integers     int
	jacobianEntries, gradientEntries int

	wantsSuffixes bool // and the code, in the .sol
}

func (h *header) hasBoundTolerance() bool {
	return len(h.options) >= 2 && h.options[1] == withBoundTolerance
}

// readHeader leaves the source at the first segment.
func (s *source) readHeader() (h header) {
	s.NextLine()
	format := s.Data[s.Pos] | lowerCase
	s.Pos++
	s.readOptions(&h)

	sizes := s.headerLine(3)
	h.vars, h.cons, h.objectives, h.logical = sizes[0], sizes[1], sizes[2], sizes[5]
	s.headerLine(2) // nonlinear and complementarity constraints, which show in their segments
	s.headerLine(2) // network constraints, which are ordinary ones too
	s.headerLine(2) // nonlinear variables
	machine := s.headerLine(2)
	h.functions, h.wantsSuffixes = machine[1], machine[3]&1 != 0
	h.integers = total(s.headerLine(2))
	entries := s.headerLine(2)
	h.jacobianEntries, h.gradientEntries = entries[0], entries[1]
	s.headerLine(2) // name lengths
	h.defined = total(s.headerLine(5))
	s.SkipLine()

	if format != 'g' && s.Err == nil {
		s.beginBinary(format, machine[2])
	}
	return h
}

// readOptions reads the rest of the first line, which may end before any field.
func (s *source) readOptions(h *header) {
	if more := s.More(); !more {
		return
	}
	count := s.Int()
	if count < 0 || count > maxOptions {
		s.Fail("the number of options is %d, and the most is %d", count, maxOptions)
	}
	for len(h.options) < count && s.More() {
		h.options = append(h.options, s.Int())
	}
	if !h.hasBoundTolerance() {
		return
	}
	if more := s.More(); more {
		h.boundTolerance = s.Float()
	}
}

// beginBinary sets the encoding of a binary file's records, and moves past the header's last line break.
func (s *source) beginBinary(format byte, arithmetic int) {
	const bigEndianIEEE = 2
	s.shortOpcodes = format == 'z'
	s.order = binary.LittleEndian
	if arithmetic == bigEndianIEEE {
		s.order = binary.BigEndian
	} else if arithmetic > bigEndianIEEE {
		s.Fail("the numbers are in arithmetic %d, which is not IEEE", arithmetic)
	}
	for _, end := range []byte("\r\n") {
		if s.Left() > 0 && s.Data[s.Pos] == end {
			s.Pos++
		}
	}
}

// headerLine reads the counts on the next line. Older writers leave out the later ones.
func (s *source) headerLine(required int) (counts [6]int) {
	s.SkipLine()
	if found := s.NextLine(); !found {
		s.Fail("the file ends inside the header")
	}
	for i := range counts {
		optional := i >= required
		if optional {
			if more := s.More(); !more {
				break
			}
		}
		count := s.Int()
		// Some writers give -1 for an optional count that they do not know.
		if count < 0 && !optional || count > maxCount {
			s.Fail("the count %d is out of range", count)
		}
		counts[i] = max(count, 0)
	}
	return counts
}

func total(counts [6]int) (sum int) {
	for _, n := range counts {
		sum += n
	}
	return sum
}

// checkSize refuses a header that the rest of the file cannot back up, before its counts are trusted with memory.
func (h *header) checkSize(left int) error {
	// In either format a variable or a constraint takes at least a byte, and anything else a record.
	const leastRecordBytes = 4
	need := float64(h.vars) + float64(h.cons) + leastRecordBytes*(float64(h.objectives)+float64(h.defined)+float64(h.jacobianEntries)+float64(h.gradientEntries))
	if need > float64(left)+1 {
		return fmt.Errorf("the header declares %d variables, %d defined variables, %d constraints, %d objectives and %d nonzeros, "+
			"which the remaining %d bytes cannot hold; is the file cut short?",
			h.vars, h.defined, h.cons, h.objectives, h.jacobianEntries+h.gradientEntries, left)
	}
	// The least memory that a variable or a function, and a nonzero, take once they are read.
	const itemBytes, entryBytes = 24, 16
	memory := itemBytes*float64(h.vars+h.cons+h.objectives+h.defined) + entryBytes*float64(h.jacobianEntries+h.gradientEntries)
	if err := textio.CheckMemory(memory); err != nil {
		return fmt.Errorf("the header declares %d variables and %d constraints: %w", h.vars, h.cons, err)
	}
	return nil
}
