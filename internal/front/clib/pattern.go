// Package clib holds what the two C libraries share and what needs no cgo.
package clib

import (
	"fmt"

	"github.com/saddleopt/saddle/sparse"
)

// Pattern converts the triplets of a height×width matrix, whose first index is base.
func Pattern(rows, cols []int32, base, height, width int) (*sparse.Pattern, error) {
	if base != 0 && base != 1 {
		return nil, fmt.Errorf("the base of the indices is %d, and must be 0 or 1", base)
	}
	p := new(sparse.Pattern)
	for k := range rows {
		i, j := int(rows[k])-base, int(cols[k])-base
		if i < 0 || i >= height || j < 0 || j >= width {
			return nil, fmt.Errorf("entry %d of the pattern is (%d, %d), outside a %d×%d matrix with base %d", k+base, rows[k], cols[k], height, width, base)
		}
		p.Add(i, j)
	}
	return p, nil
}
