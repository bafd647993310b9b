package sparse

import (
	"fmt"
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/sys/sysmem"
)

// maxDim is the most rows or columns of a matrix.
const maxDim = math.MaxInt32 - 1

// Pattern lists the places of a matrix's entries: entry k is in row Rows[k] and
// column Cols[k], counting from zero. The order is free, and entries in the same
// place add up.
type Pattern struct {
	Rows, Cols []int
}

// Add appends an entry in row i and column j.
func (p *Pattern) Add(i, j int) {
	p.Rows, p.Cols = append(p.Rows, i), append(p.Cols, j)
}

// Len returns the number of entries.
func (p *Pattern) Len() int { return len(p.Rows) }

// FromTriplets returns the r×c matrix that has values[k] at entry k of p.
func FromTriplets(r, c int, p *Pattern, values []float64) (*CSR, error) {
	if len(values) != p.Len() {
		return nil, fmt.Errorf("sparse: %d values for a pattern of %d entries", len(values), p.Len())
	}
	a, position, err := Assemble(r, c, p)
	if err != nil {
		return nil, err
	}
	for k, v := range values {
		a.values[position[k]] += v
	}
	return a, nil
}

// Assemble returns a zero r×c matrix with pattern p, for filling many times:
// entry k of p is stored in a.Values()[position[k]].
func Assemble(r, c int, p *Pattern) (a *CSR, position []int, err error) {
	if err := p.check(r, c); err != nil {
		return nil, nil, err
	}
	start := bucketStarts(r, p.Rows)
	if p.isCanonical() {
		position = sysmem.Make[int](p.Len(), p.Len())
		for k := range position {
			position[k] = k
		}
		return &CSR{r, c, start, append(sysmem.Make[int](0, p.Len()), p.Cols...), sysmem.Floats(p.Len())}, position, nil
	}
	byRow := make([]int, p.Len())
	next := slices.Clone(start)
	for k, i := range p.Rows {
		byRow[next[i]] = k
		next[i]++
	}

	a = &CSR{r: r, c: c, start: next, cols: make([]int, 0, p.Len())}
	position = make([]int, p.Len())
	byColumn := func(k, l int) int { return p.Cols[k] - p.Cols[l] }
	for i := range r {
		a.start[i] = len(a.cols)
		row := byRow[start[i]:start[i+1]]
		slices.SortFunc(row, byColumn)
		previous := -1
		for _, k := range row {
			if p.Cols[k] != previous {
				previous = p.Cols[k]
				a.cols = append(a.cols, previous)
			}
			position[k] = len(a.cols) - 1
		}
	}
	a.start[r] = len(a.cols)
	a.values = make([]float64, len(a.cols))
	return a, position, nil
}

// isCanonical reports whether the entries are in the order of a CSR, each once.
func (p *Pattern) isCanonical() bool {
	for k := 1; k < len(p.Rows); k++ {
		if p.Rows[k] < p.Rows[k-1] || p.Rows[k] == p.Rows[k-1] && p.Cols[k] <= p.Cols[k-1] {
			return false
		}
	}
	return true
}

func (p *Pattern) check(r, c int) error {
	if err := checkDims(r, c); err != nil {
		return err
	}
	if len(p.Rows) != len(p.Cols) {
		return fmt.Errorf("sparse: the pattern has %d rows but %d columns", len(p.Rows), len(p.Cols))
	}
	for k, i := range p.Rows {
		if j := p.Cols[k]; uint(i) >= uint(r) || uint(j) >= uint(c) {
			return fmt.Errorf("sparse: entry %d, at (%d, %d), is outside the %d×%d matrix", k, i, j, r, c)
		}
	}
	return nil
}

func checkDims(r, c int) error {
	if uint(r) > maxDim || uint(c) > maxDim {
		return fmt.Errorf("sparse: the dimensions %d×%d are not between 0 and %d", r, c, maxDim)
	}
	return nil
}

// bucketStarts returns where each of n keys begins once keys is sorted, and the total.
func bucketStarts(n int, keys []int) []int {
	start := make([]int, n+1)
	for _, key := range keys {
		start[key+1]++
	}
	for i := range n {
		start[i+1] += start[i]
	}
	return start
}
