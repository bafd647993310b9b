package sparse

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/saddleopt/saddle/internal/sys/textio"
)

// maxEmptyRows bounds the dimensions that a file may declare beyond its own size
// in bytes, so that a few bytes cannot ask for gigabytes of row starts.
const maxEmptyRows = 1 << 24

// The memory that reading takes, for each row and for each entry of a coordinate file.
const bytesPerRow, bytesPerEntry = 32, 64

// ReadMatrixMarket reads a matrix in Matrix Market format: coordinate or array;
// real, integer or pattern; general, symmetric or skew-symmetric. The result has
// both triangles; [NewSymmetric] keeps one.
//
// The input may be gzipped and holds at most 2 GiB and a sixth of the memory. A dimension may exceed the
// file's size in bytes by at most 2²⁴.
func ReadMatrixMarket(r io.Reader) (*CSR, error) {
	data, err := textio.Load(r, textio.MaxSize, recogniseMarket)
	if err != nil {
		return nil, fmt.Errorf("sparse: %w", err)
	}
	m := marketReader{Scanner: textio.Scanner{Data: data, Comment: '%'}}
	m.banner()
	m.entries(m.size())
	if more := m.NextLine(); more {
		m.Fail("more entries than the size line declares")
	}
	if m.Err != nil {
		return nil, fmt.Errorf("sparse: %w", m.Err)
	}
	return FromTriplets(m.r, m.c, &m.pattern, m.values)
}

func recogniseMarket(head []byte) error {
	head = bytes.TrimSpace(head)
	if !bytes.HasPrefix(bytes.ToLower(bytes.TrimLeft(head, "%")), []byte("matrixmarket")) {
		return fmt.Errorf("not a Matrix Market file: it starts with %s, not with %%%%MatrixMarket", textio.Quote(head))
	}
	return nil
}

type marketReader struct {
	textio.Scanner
	array, valued bool
	mirror        float64 // the factor from one triangle to the other; 0 for a general matrix
	r, c          int
	pattern       Pattern
	values        []float64
}

func (m *marketReader) banner() {
	m.Pos = bytes.IndexAny(m.Data, "mM")
	m.Word()
	m.keyword("matrix")
	m.array = m.keyword("coordinate", "array") == "array"
	m.valued = m.keyword("real", "double", "integer", "pattern") != "pattern"
	symmetry := m.keyword("general", "symmetric", "skew-symmetric")
	switch symmetry {
	case "symmetric":
		m.mirror = 1
	case "skew-symmetric":
		m.mirror = -1
	}
	if m.array && !m.valued {
		m.Fail("an array cannot be a pattern")
	}
	m.EndLine()
}

func (m *marketReader) keyword(choices ...string) string {
	word := m.Word()
	for _, choice := range choices {
		if strings.EqualFold(string(word), choice) {
			return choice
		}
	}
	m.Fail("the banner has %s where %s is expected", textio.Quote(word), strings.Join(choices, " or "))
	return ""
}

// size reads the size line and returns the number of entries that follow.
func (m *marketReader) size() int {
	m.NextLine()
	m.r, m.c = m.Int(), m.Int()
	count := float64(m.r) * float64(m.c)
	if !m.array {
		count = float64(m.Int())
	} else if m.mirror != 0 {
		count = (count + m.mirror*float64(m.r)) / 2
	}
	m.EndLine()
	switch {
	case min(m.r, m.c) < 0 || count < 0:
		m.Fail("negative size")
	case max(m.r, m.c)-maxEmptyRows > len(m.Data):
		m.Fail("a %d×%d matrix is too large for a file of %d bytes", m.r, m.c, len(m.Data))
	case m.mirror != 0 && m.r != m.c:
		m.Fail("a symmetric matrix cannot be %d×%d", m.r, m.c)
	case count > float64(m.Left()):
		m.Fail("the file is too short for the %.0f entries that it declares", count)
	}
	need := bytesPerRow * float64(m.r)
	if !m.array {
		need += bytesPerEntry * count * (1 + math.Abs(m.mirror))
	}
	if err := textio.CheckMemory(need); err != nil {
		m.Fail("%w", err)
	}
	if m.Err != nil {
		return 0
	}
	return int(count)
}

func (m *marketReader) entries(count int) {
	i, j := m.firstRow(0)-1, 0
	below, above := false, false
	for k := 0; k < count && m.Err == nil; k++ {
		if more := m.NextLine(); !more {
			m.Fail("the file ends after %d of %d entries", k, count)
		}
		if m.array {
			i, j = m.after(i, j)
		} else {
			i, j = m.Int()-1, m.Int()-1
		}
		v := 1.0
		if m.valued {
			v = m.Float()
		}
		below, above = below || i > j, above || i < j
		switch {
		case uint(i) >= uint(m.r) || uint(j) >= uint(m.c):
			m.Fail("entry (%d, %d) is outside the %d×%d matrix; indices start at 1", i+1, j+1, m.r, m.c)
		case m.mirror != 0 && below && above:
			m.Fail("a symmetric file holds one triangle, but this one has entries in both")
		case m.mirror < 0 && i == j && v != 0:
			m.Fail("a skew-symmetric matrix has a zero diagonal")
		}
		m.EndLine()
		if m.array && v == 0 {
			continue
		}
		m.add(i, j, v)
		if m.mirror != 0 && i != j {
			m.add(j, i, m.mirror*v)
		}
	}
}

// after returns the place that follows (i, j) in an array file.
func (m *marketReader) after(i, j int) (row, column int) {
	if i+1 == m.r {
		return m.firstRow(j + 1), j + 1
	}
	return i + 1, j
}

// firstRow returns the row at which an array file starts column j.
func (m *marketReader) firstRow(j int) int {
	switch m.mirror {
	case 1:
		return j
	case -1:
		return j + 1
	}
	return 0
}

func (m *marketReader) add(i, j int, v float64) {
	m.pattern.Add(i, j)
	m.values = append(m.values, v)
}

// WriteMatrixMarket writes a in coordinate format, with digits that read back exactly.
func (a *CSR) WriteMatrixMarket(w io.Writer) error { return writeMarket(w, a, "general") }

// WriteMatrixMarket writes s in symmetric coordinate format, with digits that read back exactly.
func (s *Symmetric) WriteMatrixMarket(w io.Writer) error { return writeMarket(w, s.lower, "symmetric") }

func writeMarket(w io.Writer, a *CSR, symmetry string) error {
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "%%%%MatrixMarket matrix coordinate real %s\n%d %d %d\n", symmetry, a.r, a.c, a.NNZ())
	for i := range a.r {
		cols, values := a.Row(i)
		for k, j := range cols {
			if math.IsNaN(values[k]) {
				return fmt.Errorf("sparse: element (%d, %d) is NaN", i, j)
			}
			line := append(strconv.AppendInt(out.AvailableBuffer(), int64(i+1), 10), ' ')
			line = append(strconv.AppendInt(line, int64(j+1), 10), ' ')
			out.Write(append(strconv.AppendFloat(line, values[k], 'g', -1, 64), '\n'))
		}
	}
	return out.Flush()
}
