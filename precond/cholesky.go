package precond

import (
	"errors"
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/sparse"
)

// These apply to the matrix after its diagonal has been scaled to ±1.
const (
	leastPivot              = 1e-8 // one that is no larger counts as a breakdown
	firstShift, shiftGrowth = 1e-3, 4
)

// IncompleteCholesky is Cholesky's factorisation restricted to the pattern of the matrix.
// Where that breaks down, the scaled matrix is shifted until it does not (Manteuffel 1980).
// It suits discretised elliptic operators. A solve costs about as much as a product.
type IncompleteCholesky struct {
	start, cols []int
	l           []float64 // in the pattern of the lower triangle; its diagonal is not used
	pivot       []float64 // reciprocals of the diagonal
	scale, row  []float64
}

// Update factorises a, whose pattern must not change while it is in use.
func (p *IncompleteCholesky) Update(a *sparse.Symmetric) error {
	n := a.SymmetricDim()
	start, cols, values := a.Lower().Raw()
	p.start, p.cols = start, cols
	if vec.FirstNonFinite(values) >= 0 {
		return errors.New("precond: the matrix is not finite")
	}
	p.l = vec.Resize(p.l, len(values))
	p.pivot, p.scale, p.row = vec.Resize(p.pivot, n), vec.Resize(p.scale, n), vec.Resize(p.row, n)
	for i := range n {
		p.scale[i] = 1 / math.Sqrt(usable(a.At(i, i)))
	}
	// The loop ends at the latest when the shift makes the matrix diagonally dominant.
	for shift := 0.0; ; shift = max(shiftGrowth*shift, firstShift) {
		if ok := p.factorize(values, shift); ok {
			return nil
		}
		if math.IsInf(shift, 1) {
			return errors.New("precond: the matrix is too badly scaled")
		}
	}
}

// below returns the range of row i without its diagonal.
func (p *IncompleteCholesky) below(i int) (from, to int) {
	from, to = p.start[i], p.start[i+1]
	if to > from && p.cols[to-1] == i {
		to--
	}
	return from, to
}

func (p *IncompleteCholesky) factorize(values []float64, shift float64) bool {
	row := p.row
	clear(row)
	for i, scale := range p.scale {
		from, to := p.below(i)
		diagonal := shift
		if to < p.start[i+1] {
			diagonal += values[to] * scale * scale
		}
		for e := from; e < to; e++ {
			j := p.cols[e]
			sum := values[e] * scale * p.scale[j]
			for f, end := p.below(j); f < end; f++ {
				sum -= p.l[f] * row[p.cols[f]]
			}
			row[j] = sum * p.pivot[j]
			p.l[e] = row[j]
			diagonal -= row[j] * row[j]
		}
		for _, j := range p.cols[from:to] {
			row[j] = 0
		}
		if !(diagonal > leastPivot) {
			return false
		}
		p.pivot[i] = 1 / math.Sqrt(diagonal)
	}
	return true
}

// Solve sets dst = M⁻¹ r.
func (p *IncompleteCholesky) Solve(dst, r []float64) {
	for i, scale := range p.scale {
		sum := scale * r[i]
		for e, end := p.below(i); e < end; e++ {
			sum -= p.l[e] * dst[p.cols[e]]
		}
		dst[i] = sum * p.pivot[i]
	}
	for i := len(p.scale) - 1; i >= 0; i-- {
		x := dst[i] * p.pivot[i]
		for e, end := p.below(i); e < end; e++ {
			dst[p.cols[e]] -= p.l[e] * x
		}
		dst[i] = x * p.scale[i]
	}
}
