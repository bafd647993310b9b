package presolve

import (
	"cmp"
	"math"
	"slices"
)

type hashedRow struct {
	hash uint64
	row  int
}

// removeDuplicates gives the limits of each row to the first one that it is a multiple of.
func (r *Reduction) removeDuplicates() {
	r.hashed = r.hashed[:0]
	for i := range r.affine {
		if cols, values := r.jacobian.Row(i); r.isCandidate(i) && len(cols) > 1 && values[0] != 0 {
			r.hashed = append(r.hashed, hashedRow{hashOf(cols, values), i})
		}
	}
	slices.SortFunc(r.hashed, func(a, b hashedRow) int { return cmp.Or(cmp.Compare(a.hash, b.hash), a.row-b.row) })
	var first hashedRow
	for k, h := range r.hashed {
		if k == 0 || h.hash != first.hash {
			first = h
			continue
		}
		if multiple := r.multipleOf(h.row, first.row); multiple != 0 {
			r.tighten(move{row: h.row, to: first.row, toRow: true, multiple: multiple}, r.constant[h.row]-multiple*r.constant[first.row], r.Limits)
		}
	}
}

// hashOf is an FNV-style hash of a row over its first entry. The ratios are rounded, so that rounding seldom parts two multiples.
func hashOf(cols []int, values []float64) (hash uint64) {
	const prime = 1099511628211
	for k, j := range cols {
		hash = (hash ^ uint64(j)) * prime
		hash = (hash ^ uint64(math.Float32bits(float32(values[k]/values[0])))) * prime
	}
	return hash
}

// multipleOf returns the factor that makes row i of the other one, or 0 if there is none.
func (r *Reduction) multipleOf(i, other int) float64 {
	const rounding = 1e-15
	cols, values := r.jacobian.Row(i)
	otherCols, otherValues := r.jacobian.Row(other)
	if !slices.Equal(cols, otherCols) {
		return 0
	}
	multiple := values[0] / otherValues[0]
	for k, v := range values {
		if math.Abs(v-multiple*otherValues[k]) > rounding*math.Abs(v) {
			return 0
		}
	}
	return multiple
}
