package sparse

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// CSR is a matrix in compressed sparse row form.
type CSR struct {
	r, c   int
	start  []int
	cols   []int
	values []float64
}

// NewCSR returns the r×c matrix whose row i has values[k] in column cols[k] for
// start[i] <= k < start[i+1]. It shares the slices if the columns of every row
// strictly ascend. Otherwise it makes a sorted copy in which repeats are summed.
func NewCSR(r, c int, start, cols []int, values []float64) (*CSR, error) {
	if err := checkDims(r, c); err != nil {
		return nil, err
	}
	if len(start) != r+1 || start[0] != 0 || start[r] != len(cols) || len(values) != len(cols) {
		return nil, fmt.Errorf("sparse: %d rows need %d row starts that run from 0 to the number of entries; got %d starts, %d columns and %d values",
			r, r+1, len(start), len(cols), len(values))
	}
	for i := range r {
		if start[i] > start[i+1] {
			return nil, fmt.Errorf("sparse: row %d starts at %d, after its end at %d", i, start[i], start[i+1])
		}
	}
	a := &CSR{r, c, start, cols, values}
	for i := range r {
		previous := -1
		for _, j := range cols[start[i]:start[i+1]] {
			if j <= previous || j >= c {
				return FromTriplets(r, c, a.Pattern(), values)
			}
			previous = j
		}
	}
	return a, nil
}

// Dims returns the numbers of rows and columns.
func (a *CSR) Dims() (r, c int) { return a.r, a.c }

// NNZ returns the number of stored entries, explicit zeros included.
func (a *CSR) NNZ() int { return len(a.cols) }

// At returns the element in row i and column j.
func (a *CSR) At(i, j int) float64 {
	if uint(i) >= uint(a.r) {
		panic(mat.ErrRowAccess)
	}
	if uint(j) >= uint(a.c) {
		panic(mat.ErrColAccess)
	}
	cols, values := a.Row(i)
	if k, found := slices.BinarySearch(cols, j); found {
		return values[k]
	}
	return 0
}

// T returns a view of the transpose.
func (a *CSR) T() mat.Matrix { return mat.Transpose{Matrix: a} }

// Row returns the storage of row i. Only the values may be changed.
func (a *CSR) Row(i int) (cols []int, values []float64) {
	from, to := a.start[i], a.start[i+1]
	return a.cols[from:to:to], a.values[from:to:to]
}

// Raw returns the storage, laid out as for [NewCSR]. Only the values may be changed.
func (a *CSR) Raw() (start, cols []int, values []float64) { return a.start, a.cols, a.values }

// Values returns the stored entries, row by row. They may be changed.
func (a *CSR) Values() []float64 { return a.values }

// Pattern returns the coordinates of [CSR.Values] in new storage.
func (a *CSR) Pattern() *Pattern {
	rows := make([]int, len(a.cols))
	for i := range a.r {
		for k := a.start[i]; k < a.start[i+1]; k++ {
			rows[k] = i
		}
	}
	return &Pattern{Rows: rows, Cols: slices.Clone(a.cols)}
}

// DoNonZero calls fn for each stored entry that is not zero, row by row.
func (a *CSR) DoNonZero(fn func(i, j int, v float64)) {
	for i := range a.r {
		cols, values := a.Row(i)
		for k, j := range cols {
			if values[k] != 0 {
				fn(i, j, values[k])
			}
		}
	}
}

// Transpose returns Aᵀ in new storage.
func (a *CSR) Transpose() *CSR {
	t := &CSR{r: a.c, c: a.r, start: bucketStarts(a.c, a.cols), cols: make([]int, len(a.cols)), values: make([]float64, len(a.cols))}
	next := slices.Clone(t.start)
	for i := range a.r {
		cols, values := a.Row(i)
		for k, j := range cols {
			t.cols[next[j]], t.values[next[j]] = i, values[k]
			next[j]++
		}
	}
	return t
}

// Apply sets dst = A x.
func (a *CSR) Apply(dst, x []float64) {
	checkShape(dst, x, a.r, a.c)
	a.applyRows(dst, x, 0, a.r)
}

func (a *CSR) applyRows(dst, x []float64, from, to int) {
	for i := from; i < to; i++ {
		cols, values := a.Row(i)
		sum := 0.0
		for k, j := range cols {
			sum += values[k] * x[j]
		}
		dst[i] = sum
	}
}

// ApplyTrans sets dst = Aᵀ x.
func (a *CSR) ApplyTrans(dst, x []float64) {
	checkShape(dst, x, a.c, a.r)
	clear(dst)
	for i, xi := range x {
		cols, values := a.Row(i)
		for k, j := range cols {
			dst[j] += values[k] * xi
		}
	}
}
