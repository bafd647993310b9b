package sparse

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// Symmetric is a symmetric matrix stored as its lower triangle.
type Symmetric struct {
	lower *CSR
}

// NewSymmetric returns the symmetric matrix that a stands for. If a is lower
// triangular it is shared. If it is upper triangular or symmetric it is copied.
// Anything else is an error.
//
// Symmetry need only hold up to rounding, as it does in a computed product BᵀDB: aᵢⱼ and aⱼᵢ may differ by
// 1e-12 times the largest of |aᵢⱼ|, |aⱼᵢ| and √|aᵢᵢ aⱼⱼ|. The lower triangle is then the one that is kept.
func NewSymmetric(a *CSR) (*Symmetric, error) {
	if a.r != a.c {
		return nil, fmt.Errorf("sparse: a symmetric matrix cannot be %d×%d", a.r, a.c)
	}
	below, above := false, false
	for i := range a.r {
		if cols, _ := a.Row(i); len(cols) > 0 {
			below = below || cols[0] < i
			above = above || cols[len(cols)-1] > i
		}
	}
	switch {
	case !above:
		return &Symmetric{a}, nil
	case !below:
		return &Symmetric{a.Transpose()}, nil
	}
	lower := &CSR{r: a.r, c: a.c, start: make([]int, a.r+1)}
	for i := range a.r {
		cols, values := a.Row(i)
		for k, j := range cols {
			if j != i && !a.mirrored(i, j, values[k]) {
				return nil, fmt.Errorf("sparse: the matrix is not symmetric: (%d, %d) is %v but (%d, %d) is %v", i, j, values[k], j, i, a.At(j, i))
			}
			if j <= i {
				lower.cols, lower.values = append(lower.cols, j), append(lower.values, values[k])
			}
		}
		lower.start[i+1] = len(lower.cols)
	}
	return &Symmetric{lower}, nil
}

// symmetryTolerance covers the worst rounding error in a sum of some thousands of products.
const symmetryTolerance = 1e-12

// mirrored reports whether v, the element (i, j), equals the element (j, i) up to rounding. The diagonal
// gives the size of the terms that may have cancelled in v, in a way that does not depend on the units of the rows.
func (a *CSR) mirrored(i, j int, v float64) bool {
	image := a.At(j, i)
	if v == image {
		return true
	}
	diagonal := math.Sqrt(math.Abs(a.At(i, i))) * math.Sqrt(math.Abs(a.At(j, j)))
	return math.Abs(v-image)/max(math.Abs(v), math.Abs(image), diagonal) <= symmetryTolerance && !math.IsInf(diagonal, 1)
}

// AssembleSymmetric is [Assemble] for a symmetric n×n matrix. An entry of p may
// lie in either triangle and stands for its mirror image too, so list each pair once.
func AssembleSymmetric(n int, p *Pattern) (s *Symmetric, position []int, err error) {
	if err := p.check(n, n); err != nil {
		return nil, nil, err
	}
	folded := &Pattern{Rows: make([]int, p.Len()), Cols: make([]int, p.Len())}
	for k, i := range p.Rows {
		folded.Rows[k], folded.Cols[k] = max(i, p.Cols[k]), min(i, p.Cols[k])
	}
	lower, position, err := Assemble(n, n, folded)
	if err != nil {
		return nil, nil, err
	}
	return &Symmetric{lower}, position, nil
}

// Lower returns the stored triangle. A change to its values changes s.
func (s *Symmetric) Lower() *CSR { return s.lower }

// Dims returns the numbers of rows and columns.
func (s *Symmetric) Dims() (r, c int) { return s.lower.Dims() }

// SymmetricDim returns the number of rows.
func (s *Symmetric) SymmetricDim() int { return s.lower.r }

// At returns the element in row i and column j.
func (s *Symmetric) At(i, j int) float64 { return s.lower.At(max(i, j), min(i, j)) }

// T returns s.
func (s *Symmetric) T() mat.Matrix { return s }

// DoNonZero calls fn for each element that is not zero, in both triangles.
func (s *Symmetric) DoNonZero(fn func(i, j int, v float64)) {
	s.lower.DoNonZero(func(i, j int, v float64) {
		fn(i, j, v)
		if i != j {
			fn(j, i, v)
		}
	})
}

// Apply sets dst = S x.
func (s *Symmetric) Apply(dst, x []float64) {
	checkShape(dst, x, s.lower.r, s.lower.r)
	for i, xi := range x {
		cols, values := s.lower.Row(i)
		sum := 0.0
		for k, j := range cols {
			sum += values[k] * x[j]
			dst[j] += values[k] * xi // on the diagonal this is overwritten below
		}
		dst[i] = sum
	}
}

// ApplyTrans is the same as Apply.
func (s *Symmetric) ApplyTrans(dst, x []float64) { s.Apply(dst, x) }
