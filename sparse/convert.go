package sparse

import (
	bowman "github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"
)

// From returns m as a CSR. It shares storage with a *CSR, and with a canonical
// CSR of github.com/james-bowman/sparse. Other sparse matrices (that module's
// CSC, COO and DOK, and any [mat.NonZeroDoer]) are copied in time proportional
// to their entries, and repeats are summed. Of a dense matrix it keeps the nonzeros.
func From(m mat.Matrix) (*CSR, error) {
	r, c := m.Dims()
	var p Pattern
	var values []float64
	add := func(i, j int, v float64) {
		p.Add(i, j)
		values = append(values, v)
	}
	switch m := m.(type) {
	case *CSR:
		return m, nil
	case *bowman.CSR:
		raw := m.RawMatrix()
		return fromCompressed(r, c, raw.Indptr, raw.Ind, raw.Data)
	case *bowman.CSC:
		raw := m.RawMatrix()
		return transposed(fromCompressed(c, r, raw.Indptr, raw.Ind, raw.Data))
	case mat.Transpose:
		return transposed(From(m.Matrix))
	case mat.NonZeroDoer:
		m.DoNonZero(add)
	default:
		for i := range r {
			for j := range c {
				if v := m.At(i, j); v != 0 {
					add(i, j, v)
				}
			}
		}
	}
	return FromTriplets(r, c, &p, values)
}

// fromCompressed allows what james-bowman's own methods leave behind: no row
// starts in an empty matrix, and spare storage after the last row.
func fromCompressed(r, c int, start, cols []int, values []float64) (*CSR, error) {
	if len(start) == 0 && len(cols) == 0 {
		return FromTriplets(r, c, &Pattern{}, nil)
	}
	if r >= 0 && len(start) > r && uint(start[r]) <= uint(min(len(cols), len(values))) {
		cols, values = cols[:start[r]], values[:start[r]]
	}
	return NewCSR(r, c, start, cols, values)
}

func transposed(a *CSR, err error) (*CSR, error) {
	if err != nil {
		return nil, err
	}
	return a.Transpose(), nil
}

// ToCSR returns a as a github.com/james-bowman/sparse matrix that shares its
// storage. Setting an element outside the pattern there corrupts a.
func (a *CSR) ToCSR() *bowman.CSR { return bowman.NewCSR(a.r, a.c, a.start, a.cols, a.values) }

// ToCSC returns a copy of a as a github.com/james-bowman/sparse matrix.
func (a *CSR) ToCSC() *bowman.CSC {
	t := a.Transpose()
	return bowman.NewCSC(a.r, a.c, t.start, t.cols, t.values)
}

// ToCOO returns a copy of a as a github.com/james-bowman/sparse matrix.
func (a *CSR) ToCOO() *bowman.COO {
	if a.NNZ() == 0 {
		return bowman.NewCOO(a.r, a.c, nil, nil, nil) // it panics on a mix of nil and empty slices
	}
	p := a.Pattern()
	return bowman.NewCOO(a.r, a.c, p.Rows, p.Cols, append([]float64(nil), a.values...))
}

// ToDOK returns a copy of a as a github.com/james-bowman/sparse matrix.
func (a *CSR) ToDOK() *bowman.DOK {
	dok := bowman.NewDOK(a.r, a.c)
	a.DoNonZero(dok.Set)
	return dok
}
